"""The premiums of the last and the next twelve months, within a year and where the records fall short."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.stages.solvency.book import read_line
from lossbook.stages.solvency.figures import Figures

NEXT_YEAR = pd.Timestamp("2026-01-01")
LAYER = {"layer": "Layer", "form": "excess_of_loss", "retention": 1e6, "placed_share": 1.0, "commission": 0.0}


@pytest.fixture
def fire(small):
    """The worked example's fire line on a day, with other frames, and figures by item."""

    def fire(day, figures=None, **frames):
        context = replace(small.context, valuation_date=date.fromisoformat(day), decisions=[])
        context.frames = {**small.context.frames, **frames}
        supplied = Figures({(item, "fire"): amount for item, amount in (figures or {}).items()})
        return read_line(context, supplied, "fire")

    return fire


@pytest.mark.parametrize(("old", "new"), [(0.0, 0.5), (0.5, 0.0), (0.2, 0.8)])
@pytest.mark.parametrize(("day", "months"), [("2025-12-31", 0), ("2026-01-31", 1), ("2026-09-30", 9)])
def test_each_of_the_last_twelve_months_is_net_of_its_own_treaties(fire, small, old, new, day, months):
    terms = small.context.frames["treaty_terms"]
    cessions = np.where(terms["origin"] < NEXT_YEAR, old, new)
    treaties = terms.assign(placed_share=cessions)[cessions > 0]

    line = fire(day, {"earned_premium": 1200, "written_premium": 2400}, treaty_terms=treaties)

    kept = (12 - months) * (1 - old) + months * (1 - new)
    assert (line.net_earned, line.net_written) == pytest.approx((100 * kept, 200 * kept))


@pytest.mark.parametrize("earned", [10e6, 20e6, np.nan])
def test_a_flat_treaty_premium_comes_off_written_premium_once(fire, small, earned):
    layers = small.context.frames["treaty_terms"].assign(**LAYER, premium=1e6)
    line = fire("2025-12-31", {"earned_premium": earned, "written_premium": 20e6}, treaty_terms=layers)
    assert line.net_written == pytest.approx(19e6)


@pytest.mark.parametrize("next_year", [4e6, 14e6, 28e6])
def test_a_rated_treaty_costs_its_rate_however_the_book_grows(fire, small, next_year):
    line = fire(
        "2025-12-31",
        {"next_year_premium": next_year},
        treaty_terms=small.context.frames["treaty_terms"].assign(**LAYER, premium_rate=0.1),
        subject_premiums=pd.DataFrame(
            {"line": ["fire"], "origin": pd.Timestamp("2025-01-01"), "premium": 14e6}
        ),
    )
    assert (line.next_ceded_rate, line.next_cost_rate) == pytest.approx((0.1, 0.1))


def test_premiums_that_miss_a_period_with_claims_are_lacking_and_not_nil(insurer):
    insurer.configure("[defaults]\nsolvency_line = 7\nreserve_simulations = 0")
    years_of_premiums = {
        "whole": (2024, 2025, 2026),
        "stopped": (2024, 2025),
        "began late": (2026,),
        "run off": (2024, 2025),
    }
    claims, movements, premiums = [], [], []
    for line, years in years_of_premiums.items():
        premiums += [(line, f"{year}-01-01", 365.0) for year in years]
        for year in (2024, 2025) if line == "run off" else (2024, 2025, 2026):
            claims.append((f"{line} {year}", line, f"{year}-02-01", f"{year}-02-01"))
            movements.append((f"{line} {year}", f"{year}-03-01", 100.0, 0.0))
    insurer.store("claims", pd.DataFrame(claims, columns=["claim_id", "line", "occurred_on", "reported_on"]))
    insurer.store(
        "claim_movements",
        pd.DataFrame(movements, columns=["claim_id", "booked_on", "paid", "reserve_change"]),
    )
    insurer.store("premiums", pd.DataFrame(premiums, columns=["line", "period_start", "premium"]))
    insurer.close("2026-03-31")

    lacks = insurer.table("solvency_capital").set_index("component")["lacks"]["partial_mcr"].split("; ")
    assert {gap for gap in lacks if " premium of " in gap} == {
        *(f"the {kind} premium of stopped" for kind in ("earned", "written", "unearned")),
        *(f"the {kind} premium of began late" for kind in ("earned", "written")),
    }


def test_the_triangles_premium_stands_in_for_premiums_that_stopped_long_ago(fire):
    volumes = pd.DataFrame({"line": ["fire"], "earned": 0.0, "earned_before": 0.0, "written": 0.0})
    line = fire("2025-12-31", premium_volumes=volumes)
    assert line.earned == 14e6
    assert np.isnan([line.written, *line.unexpired]).all()
