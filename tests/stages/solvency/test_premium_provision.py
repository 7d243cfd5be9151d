"""The automatic ratios of the premium provision, on the worked example's fire line.

It has a loss ratio of 50%, and 15 million of premium next year.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.stages.solvency.flows import _recent

NEXT_YEAR = pd.Timestamp("2026-01-01")


def recoverables(tables):
    return tables["technical_provisions"].set_index(["line", "provision"])["recoverables"]["fire", "premium"]


@pytest.mark.parametrize(
    ("past_cession", "next_cession", "taken_by_layer", "expected"),
    [
        pytest.param(0.5, 0.5, [0.1, 0.1, 0.1], 0.6, id="same programme"),
        pytest.param(0.0, 0.5, [0.1, 0.1, 0.1], 0.6, id="new quota share"),
        pytest.param(0.5, 0.0, [0.1, 0.1, 0.1], 0.1, id="quota share ends"),
        pytest.param(0.0, 0.0, [0.36, 0.0, 0.0], 0.1, id="one old hit"),
        pytest.param(0.0, 0.5, [0.4, 0.4, 0.4], 0.7, id="more than a premium of 10% pays for"),
        pytest.param(0.5, 0.5, [0.0, 0.0, 0.0], 0.5, id="never hit"),
    ],
)
def test_the_ceded_share_follows_next_years_programme(
    rerun, small, past_cession, next_cession, taken_by_layer, expected
):
    terms, ultimates = (small.context.frames[name] for name in ("treaty_terms", "ceded_ultimates"))
    cessions = np.where(terms["origin"] < NEXT_YEAR, past_cession, next_cession)
    quota_shares = terms.assign(placed_share=cessions, inuring_order=2)[cessions > 0]
    layer = {"layer": "Layer", "form": "excess_of_loss", "retention": 1e6, "premium": 1.5e6}
    layers = terms.assign(**layer, placed_share=1.0, commission=0.0, inuring_order=1)
    ultimates = ultimates[ultimates["is_selected"]].sort_values("origin")
    frames = {
        "treaty_terms": pd.concat([layers, quota_shares]),
        "ceded_ultimates": ultimates.assign(ceded=ultimates["gross"] * np.add(past_cession, taken_by_layer)),
    }

    automatic = recoverables(rerun(**frames))

    assert ("expects no recovery" in rerun.said) == (not any(taken_by_layer))
    assert automatic == pytest.approx(
        recoverables(rerun(lines={"fire": {"unexpired_ceded_share": expected}}, **frames))
    )


@pytest.mark.parametrize(
    ("day", "first_year"),
    [("2025-12-31", 2023), ("2026-01-31", 2023), ("2026-11-30", 2023), ("2026-12-31", 2024)],
)
def test_the_loss_ratio_never_rests_on_less_than_three_years(small, day, first_year):
    context = replace(small.context, valuation_date=date.fromisoformat(day))
    origins = pd.DataFrame({"origin": pd.date_range("2020-01-01", day, freq="YS")})
    assert _recent(context, origins)["origin"].min().year == first_year
