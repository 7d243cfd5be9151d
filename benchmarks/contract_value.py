"""Valuing contracts over 30 years: time should grow no faster than the book."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, peak_memory_gb, timed
from lossbook.methods.contract_value import Basis
from lossbook.stages.renewal.assumptions import PLACEHOLDERS
from lossbook.stages.renewal.bases import Bases
from lossbook.stages.renewal.valuation import contract_values

MOST_MEMORY_GB = 2
SEGMENTS = list("ABCDEFG")


def run() -> Iterator[Figure]:
    book, bases = _book(1_000_000), _bases()
    few, few_seconds = timed(lambda: contract_values(book.head(100_000), bases)["value"])
    values, seconds = timed(lambda: contract_values(book, bases)["value"])

    np.testing.assert_array_equal(few, values.head(100_000))
    assert peak_memory_gb() < MOST_MEMORY_GB, f"it took {peak_memory_gb():.1f} GB"
    yield Figure(
        "ECR and 30-year value of a million contracts", seconds, "100,000 of them", few_seconds, at_most=12
    )


def _book(count: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    premium = random.lognormal(7.5, 0.8, count)
    return pd.DataFrame(
        {
            "line": "building",
            "product": "flats",
            "segment": random.choice(SEGMENTS, count),
            "contract_id": pd.RangeIndex(count).astype(str),
            "renewal_date": pd.Timestamp("2026-01-01"),
            "premium": premium,
            "expected_claims": premium * random.gamma(5, 0.09, count),
            "z": random.beta(2, 6, count),
            "completed_years": random.integers(0, 25, count),
        }
    )


def _bases() -> Bases:
    cells = pd.DataFrame({"line": "building", "product": "flats", "segment": SEGMENTS})
    curves = pd.DataFrame({"retention": np.linspace(0.95, 0.85, 55), "frequency_trend": -0.01})
    basis = Basis(*curves.to_numpy().T, trend_fade_years=5, **PLACEHOLDERS)  # type: ignore[arg-type]
    rates = {name: value for name, value in vars(basis).items() if name not in curves}
    return Bases(
        cells.assign(**rates, placeholders="all"),
        cells.merge(curves.assign(policy_year=curves.index + 1), how="cross"),
    )
