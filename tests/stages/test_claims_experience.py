"""Estimated inflation, delays, claim statistics and the month's movement, on claims with known parameters."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lossbook.methods.reserving.claims_inflation import mean_of_largest, yearly_growth
from tests.reserving import remarks
from tests.support import FIGURES

SETTINGS = """
[defaults]
inflation = "estimate"
[lines.understated]
inflation = 0.01
[lines.short]
first_origin = 2018-01-01
[lines.shortest]
first_origin = 2021-01-01
"""


def book():
    """A book that grows by 10% a year, with 6% inflation. A claim waits 1 month, then 2 or 30 more."""
    years = []
    for year in range(12):
        count = 24 * round(5 * 1.1**year)
        sizes = (-np.log((np.arange(count // 24) + 0.5) / (count // 24))).repeat(24)
        month = pd.Period("2012-01") + 12 * year + np.arange(count) % 12
        waits = np.where(np.arange(count) % 24 < 12, 2, 30)
        dates = {"occurred_on": month, "reported_on": month + 1, "closed_on": month + 1 + waits}
        days = {name: pd.PeriodIndex(months).to_timestamp() for name, months in dates.items()}
        years.append(pd.DataFrame(days | {"cost": (1000 * 1.06**year * sizes / sizes.mean()).round(2)}))
    return pd.concat(years, ignore_index=True)


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    insurer.configure(SETTINGS)
    claims = book().merge(pd.DataFrame({"line": ["long", "understated", "short", "shortest"]}), how="cross")
    claims["claim_id"] = claims.index.astype(str)
    insurer.store("claims", claims.drop(columns="cost"))
    opened = {"booked_on": claims["reported_on"], "paid": 0.0, "reserve_change": claims["cost"]}
    settled = {"booked_on": claims["closed_on"], "paid": claims["cost"], "reserve_change": -claims["cost"]}
    insurer.store(
        "claim_movements", pd.concat(claims[["claim_id"]].assign(**each) for each in (opened, settled))
    )
    insurer.store(
        "premiums", "line,contract_id,period_start,premium\nlong,a,2022-07-01,365\nlong,b,2022-01-01,10"
    )
    insurer.close("2023-12-31", "annual", "--only", "triangles")
    return lambda name, line: insurer.table(name, run=1).query("line == @line")


@pytest.mark.parametrize("line", ["long", "short"])
def test_the_estimate_recovers_inflation_in_a_growing_book(closed, line):
    factors = closed("cost_levels", line)["as_if_factor"]

    assert factors.iloc[-2] == pytest.approx(1.06)
    assert ("average cost" in remarks(closed("decisions", line), line, "inflation")) == (line == "short")
    assert not remarks(closed("decisions", line), line, "residual_inflation")


def test_each_age_has_its_trend(closed):
    trends = closed("inflation_trends", "long").query("method == 'large_claims'")

    assert sorted(set(trends["age_months"])) == list(range(12, 97, 12))
    assert_allclose(trends.query("age_months > 36")["estimate"], 0.06, atol=0.003)


def test_a_wrong_rate_and_too_short_a_history_are_said(closed):
    assert "+5.0% a year" in remarks(closed("decisions", "understated"), "understated", "residual_inflation")
    assert "stay nominal" in remarks(closed("decisions", "shortest"), "shortest", "inflation")
    assert closed("cost_levels", "shortest").empty


def test_open_claims_keep_the_settlement_delay_honest(closed):
    delays = closed("claim_delays", "long").query("size_from.isna()")

    assert delays["delay_months"].tolist() == [1, 2, 30]
    assert_allclose(delays["waiting_share"], [0, 0.5, 0])
    assert delays["claims"].iloc[1] > 1.4 * delays["claims"].iloc[2]


def test_claim_statistics_stand_beside_the_premium_earned(closed):
    costs = book().query("occurred_on.dt.year == 2022")["cost"]

    row = closed("claim_statistics", "long").iloc[-2]

    assert (row["claims"], row["open_claims"]) == (len(costs), len(costs) / 2)
    assert [row["median_amount"], row["top_decile_amount"]] == pytest.approx(list(costs.quantile([0.5, 0.9])))
    assert (row["premium"], row["years_of_cover"]) == pytest.approx((184 + 10, (184 + 365) / 365.25))
    assert (row["average_cost"], row["as_if_average_cost"]) == pytest.approx(
        1000 * 1.06 ** np.array([10, 11]), 1e-4
    )


def test_in_a_steady_book_the_month_is_as_expected(closed):
    month = closed("actual_vs_expected", "long").query("basis == 'paid'")

    assert set(month["opening_date"].astype(str)) == {"2023-11-30"}
    assert month["actual"].sum() == pytest.approx(book().groupby("closed_on")["cost"].sum()["2023-12-01"])
    assert_allclose(month["expected"].iloc[1:].astype(float), month["actual"].iloc[1:], atol=0.01)
    assert pd.isna(month["expected"].iloc[0])


def test_a_supplied_diagonal_is_set_against_the_chain_ladder_before_it(insurer):
    cells = "2020-01-01,1,100 2020-01-01,2,140 2020-01-01,3,150 2021-01-01,1,100 2021-01-01,2,160"
    later = "2020-01-01,4,151 2021-01-01,3,170 2022-01-01,1,50 2022-01-01,2,99 2023-01-01,1,7"
    insurer.store("triangles", "line,origin,dev,paid\nfire," + "\nfire,".join(f"{cells} {later}".split()))

    insurer.close("2023-12-31", "monthly", "--only", "triangles")

    year = insurer.table("actual_vs_expected", run=1)
    assert year["actual"].tolist() == [1, 10, 49, 7]
    assert_allclose(year["expected"].astype(float), [np.nan, 160 / 14, 25, np.nan])
    assert year["std_error"][2] ** 2 == pytest.approx(2 * (50 + 50**2 / 200))


def test_supplied_triangles_give_an_average_cost(insurer):
    cells = "fire,2022-01-01,1,100,4\nfire,2022-01-01,2,150,5\nfire,2023-01-01,1,200,8"
    insurer.store("triangles", f"line,origin,dev,paid,claim_count\n{cells}")

    insurer.close("2023-12-31", "monthly", "--only", "triangles")

    assert_allclose(insurer.table("claim_statistics", run=1)["average_cost"], [150 / 5, 300 / 10])


def test_the_mean_of_the_largest_leaves_out_the_top():
    assert mean_of_largest(np.arange(1000.0, 0, -1), 500) == pytest.approx(np.arange(501, 996).mean())


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("mean-paid", [1.092, 1.061, 1.037, 1.037, 1.034, 1.037, 1.035, 1.077]),
        ("mean-incurred-top100", [1.039, 1.015, 1.001, 1.007, 1.012, 1.028, 1.063, 1.085]),
    ],
)
def test_trends_match_those_printed_for_a_medical_liability_book(name, printed):
    rows = pd.read_csv(FIGURES / f"net-reserves-{name}.csv")
    means = rows.query("report_year <= 2010").pivot(
        index="dev_year", columns="report_year", values="mean_amount_eur"
    )

    growth = yearly_growth(means.columns.to_numpy(float), means.to_numpy(float))

    assert_allclose(1 + growth.rate[:8], printed, atol=0.0006)
