"""A few rows that are wrong on purpose, for the quality gate to quarantine. They are in no control total."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.sample.book import Book


def generate(scale: float, seed: int) -> Iterator[Book]:
    day = np.datetime64
    claims = pd.DataFrame(
        [
            ("BAD-REPORTED-EARLY", "motor_damage", None, day("2024-06-12"), day("2024-05-12")),
            ("BAD-NO-DATE", "bodily_injury", None, None, day("2025-02-03")),
            ("BAD-NO-CONTRACT", "building", "BAD-UNKNOWN", day("2025-09-18"), day("2025-09-22")),
        ],
        columns=["claim_id", "line", "contract_id", "occurred_on", "reported_on"],
    )
    movements = pd.DataFrame(
        [("BAD-REPORTED-EARLY", day("2024-07-01"), 840.0), ("BAD-UNKNOWN", day("2025-11-14"), 1_250.0)],
        columns=["claim_id", "booked_on", "paid"],
    )
    premiums = pd.DataFrame(
        [("liability", day("2025-07-01"), day("2025-06-30"), 1_900.0)],
        columns=["line", "period_start", "period_end", "premium"],
    )
    yield Book({"claims": claims, "claim_movements": movements, "premiums": premiums})
