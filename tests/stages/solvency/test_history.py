"""What needs a ledger or earlier closes: movements of claims, and undertaking-specific parameters."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.methods.solvency.own_parameters import lognormal_sigma
from lossbook.settings.project import Settings
from lossbook.stages.solvency import STAGE
from tests.stages.solvency.support import cells_of


def test_the_movements_of_claims_and_unearned_premium_come_from_the_records(insurer):
    insurer.configure("[lines.fire]\nsolvency_line = 7\nreserve_simulations = 0\nunexpired_loss_ratio = 1")
    claims = """claim_id,line,occurred_on,reported_on
        still open,fire,2024-02-01,2024-02-01
        settled,fire,2024-02-01,2024-02-01
        dropped,fire,2024-02-01,2024-02-01
        reopened,fire,2024-02-01,2024-02-01
        late,fire,2024-02-01,2025-02-01
        new,fire,2025-02-01,2025-02-01
        old,fire,2005-02-01,2005-02-01"""
    movements = """claim_id,booked_on,paid,reserve_change
        still open,2024-03-01,10,100
        still open,2025-03-01,30,-20
        settled,2024-03-01,0,50
        settled,2025-03-01,45,-50
        dropped,2024-03-01,0,7
        dropped,2025-03-01,0,-7
        reopened,2024-03-01,5,0
        reopened,2025-03-01,1,9
        late,2025-03-01,12,0
        new,2025-03-01,3,60
        new,2026-01-01,999,0
        old,2005-03-01,2,40
        old,2025-03-01,4,-4"""
    insurer.store("claims", claims)
    insurer.store("claim_movements", movements)
    insurer.store(
        "contracts", "contract_id,line,start_date,end_date\nA,fire,2025-01-01,\nB,fire,2025-01-01,2025-11-30"
    )
    premiums = """contract_id,period_start,period_end,premium
        A,2025-12-01,2027-01-31,427
        B,2025-07-01,2026-06-30,365"""
    insurer.store("premiums", premiums)
    insurer.store("yield_curves", "date,maturity,rate\n2025-12-31,150,0\n2026-01-31,150,0.1")
    insurer.close("2025-12-31")

    moved = cells_of(insurer, "S.20.01", "fire")
    assert list(moved.loc["R0150"]) == [1, 100, 30, 80, 1, 50, 45, 1, 7, 0, 0, 0, 1, 12, 0, 1, 1, 9, 0, 0]
    assert list(moved.loc["R0170"].dropna()) == [1, 3, 60, 0, 0, 0]
    assert list(moved.loc["R0010"][:4]) == [1, 40, 4, 36]
    triangles = cells_of(insurer, "S.19.01", "fire")
    assert list(triangles.loc["R0100", ["C0160", "C0170", "C0550"]]) == [4, 4, 36]
    assert list(triangles.loc["R0240", ["C0010", "C0020", "C0400", "C0410"]]) == [15, 88, 157, 89]
    # A earns 1 a day, and has 396 days to go, of which 31 after next year. B is cancelled.
    assert cells_of(insurer, "S.17.01").loc["R0060", "C0080"] == pytest.approx(396)
    assert cells_of(insurer, "S.26.05").loc["R0130", "C0060"] == pytest.approx(365 + 31)


def test_a_claims_provision_is_complete_only_with_all_payments_to_date(insurer):
    insurer.configure("[defaults]\nsolvency_line = 7\nreserve_simulations = 0")
    cells = pd.DataFrame({"origin": ["2024-01-01", "2024-01-01", "2025-01-01"], "dev": [1, 2, 1]})
    cells = cells.assign(incurred=[100.0, 110, 100], paid=[20.0, 50, 20])
    known = {
        "whole": [True, True, True],
        "no paid": [False, False, False],
        "one year unpaid": [False, False, True],
        "paid is late": [True, False, False],
    }
    lines = [
        cells.assign(line=line, paid=cells["paid"].where(pd.Series(each))) for line, each in known.items()
    ]
    insurer.store("triangles", pd.concat(lines, ignore_index=True))
    insurer.close("2025-12-31")

    claims = insurer.table("technical_provisions").query("provision == 'claims'").set_index("line")
    assert list(claims.index[claims["lacks"].isna()]) == ["whole"]
    assert claims.loc["whole", "gross"] == pytest.approx(220 - 70)
    assert "case reserves are left out" in claims.loc["no paid", "lacks"]
    assert np.isnan(cells_of(insurer, "S.17.01", "undiscounted").loc["R0160", "C0080"])


def test_a_claims_provision_that_holds_claims_yet_to_occur_is_not_complete(insurer):
    """The premium provision holds those claims too."""
    insurer.configure(
        "[defaults]\nsolvency_line = 7\nreserve_simulations = 0\n[lines.told]\nearned_share = 0.5"
    )
    cells = pd.DataFrame(
        {
            "origin": ["2024-01-01", "2024-01-01", "2025-01-01"],
            "valued_on": ["2024-06-30", "2025-06-30", "2025-06-30"],
            "paid": [20.0, 100, 20],
        }
    )
    insurer.store("triangles", pd.concat([cells.assign(line="told"), cells.assign(line="untold")]))
    insurer.close("2025-06-30")

    claims = insurer.table("technical_provisions").query("provision == 'claims'").set_index("line")
    assert list(claims["gross"][["told", "untold"]]) == pytest.approx([50 - 20, 100 - 20])
    assert list(claims.index[claims["lacks"].isna()]) == ["told"]
    assert "earned_share" in claims.loc["untold", "lacks"]


@pytest.fixture
def estimate(small, shared_data):
    """The stage on Merz and Wüthrich's triangle as motor liability, with made-up earlier closes."""
    cells = pd.read_csv(shared_data / "triangle_merz_wuthrich_2008.csv")
    paid = cells.pivot(index=cells.columns[0], columns=cells.columns[1], values=cells.columns[2]).to_numpy()
    year, age = np.nonzero(~np.isnan(paid))
    keys = {
        "line": "motor",
        "origin": pd.to_datetime([f"{2017 + each}-01-01" for each in year]),
        "valued_on": pd.to_datetime([f"{2017 + each}-12-31" for each in year + age]),
    }
    held = pd.DataFrame(keys | {"discounted": 1e6 / (1 + age) + 1e4 * year**2, "ceded_discounted": 0.0})
    held = held.assign(undiscounted=held["discounted"], ceded_undiscounted=0.0)
    latest = held[year + age == 8].assign(premium=5e6 + 1e5 * np.arange(9), ultimate=4e6, reserve=1.0)
    latest = latest.assign(basis="paid", is_paid_known=True)
    frames = {name: rows[:0] if "line" in rows else rows for name, rows in small.context.frames.items()}
    frames |= {
        "triangle_sources": small.context.frames["triangle_sources"]
        .query("line == 'motor'")
        .assign(first_origin=pd.Timestamp("2017-01-01")),
        "selected_reserves": latest,
        "reserve_cash_flows": latest.assign(amount=latest["discounted"], years_ahead=0.0),
        "year_end_claims": pd.DataFrame(
            keys | {"is_ceded": False, "basis": "paid", "amount": paid[year, age]}
        ),
        "past_provisions": held[year + age < 8],
    }

    def estimate(methods, **changes):
        settings = Settings(
            defaults={"solvency_line": 4}, solvency={"own_parameters": {"motor_liability": methods}}
        )
        return STAGE.run(replace(small.context, settings=settings, frames=frames, decisions=[], **changes))

    estimate.cells = held.assign(paid=paid[year, age])
    return estimate


def test_reserve_method_2_is_merz_and_wuthrichs_error_over_the_reserve(estimate):
    """Their Table 4 (CAS E-Forum, 2008): a reserve of 2,237,826 and a one-year error of 81,080."""
    tables = estimate(["reserve_2"])
    expected = 0.67 * 81_080 / 2_237_826 + 0.33 * 0.09
    assert tables["segment_risks"]["reserve_sigma"].item() == pytest.approx(expected, abs=5e-7)

    monthly = estimate(["reserve_2"], valuation_date=date(2026, 3, 31), previous=tables)
    assert monthly["segment_risks"]["reserve_sigma"].item() == tables["segment_risks"]["reserve_sigma"].item()
    assert "partial_scr" in set(monthly["solvency_capital"]["component"])


def test_the_lognormal_methods_read_the_published_closes(estimate):
    fitted = estimate(["premium", "reserve_1"])["own_parameters"].set_index("method")
    cells = estimate.cells.assign(year=lambda rows: rows["valued_on"].dt.year)
    cells["cost"] = cells["paid"] + cells["discounted"]
    first = cells[cells["origin"].dt.year == cells["year"]]
    premium = lognormal_sigma(5e6 + 1e5 * np.arange(9), first["cost"].to_numpy())
    opening = cells[cells["year"] < 2025].groupby("year")[["paid", "discounted"]].sum()
    closing = cells.drop(first.index).groupby("year")["cost"].sum()
    reserve = lognormal_sigma(
        opening["discounted"].to_numpy(), closing.to_numpy() - opening["paid"].to_numpy()
    )
    assert list(fitted.loc[["premium", "reserve_1"], "estimate"]) == pytest.approx([premium, reserve])
    assert list(fitted.loc[["premium", "reserve_1"], "observations"]) == [9, 8]
