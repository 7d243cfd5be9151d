"""Two annual closes and a monthly one of the synthetic building book, against its true parameters."""

import numpy as np
import pandas as pd
import pytest

from lossbook.sample import building

LAST_YEAR, YEAR_END, MONTH_END = "2024-12-31", "2025-12-31", "2026-03-31"
SETTINGS = """
[lines.building]
index = "construction"
set_aside_causes = ["climatic"]
atypical_threshold = 1_200_000
return_on_capital = 0.06
reserve_simulations = 0
capital_split = false
capital_attritional_law = "lognormal"

[premium_risk]
simulations = 2000
resamples = 39
"""


@pytest.fixture(scope="module")
def book():
    (book,) = building.generate(scale=0.6, seed=1)
    return book


@pytest.fixture(scope="module")
def closed(new_insurer, book):
    insurer = new_insurer()
    insurer.configure(SETTINGS)
    for name, rows in book.inputs.items():
        insurer.store(name, rows)
    insurer.close(LAST_YEAR)
    insurer.close(YEAR_END)
    insurer.close(MONTH_END, "monthly")
    return insurer


@pytest.fixture(scope="module")
def values(closed):
    return closed.table("contract_values", YEAR_END).set_index("contract_id")


def test_values_rank_contracts_by_their_true_profitability_better_than_loss_ratios_do(book, values):
    risks = book.truth["building"].contracts.set_index("contract_id").loc[values.index]
    true_margin = -risks["expected_claims"] / values["premium"]

    by_value = values["unit_value"].corr(true_margin, method="spearman")
    by_loss_ratio = (-values["recent_claims"] / values["recent_premium"]).corr(true_margin, method="spearman")

    assert by_value > 0.5
    assert by_value > by_loss_ratio + 0.15


def test_trends_are_those_of_the_true_prices(closed, book):
    days = np.array([f"{year}-07-01" for year in range(2022, 2026)], "datetime64[D]")
    level = book.truth["building"].prices.level(days)
    assumptions = closed.table("renewal_assumptions", YEAR_END).query("product == 'STD'")

    # Earned premium lags the index by half a year.
    earned = book.truth["building"].prices.level(days - np.timedelta64(182, "D"))
    assert assumptions["price_trend"].tolist() == pytest.approx(
        [(earned[1:] / earned[:-1]).mean() - 1] * 5, abs=0.005
    )
    assert (level[-1] / level[-2] - 1) < assumptions["cost_trend"].iloc[0] < 0.04
    assert closed.table("projection_curves", YEAR_END)["frequency_trend"].abs().max() < 0.05
    assert "price_trend" in set(closed.table("decisions", YEAR_END).query("kind == 'warning'")["subject"])


def test_last_years_grades_rank_this_years_loss_ratios(closed):
    outcomes = closed.table("grade_outcomes", YEAR_END).query(
        "holder == 'client' and outcome_period == 'following_year'"
    )

    sums = outcomes.groupby(np.sign(outcomes["grade"] - 3))[["actual", "earned_premium"]].sum()
    low, _, high = sums["actual"] / sums["earned_premium"]
    assert low > 1.2 * high
    graded = closed.table("contract_values", LAST_YEAR)["client_id"].count()
    assert outcomes["contracts"].sum() == graded


def test_a_new_claim_lowers_value_through_the_contracts_own_record(closed):
    moves = closed.table("value_movements", YEAR_END)

    change = moves.groupby("has_new_claim")["from_own_claims"].mean()
    assert change[True] < 0 < change[False]
    assert not moves["from_discount_rate"].any()


def test_a_monthly_close_drops_ended_contracts_and_scores_new_ones_on_the_calibration(closed, book, values):
    monthly = closed.table("contract_values", MONTH_END).set_index("contract_id")
    contracts = book.inputs["contracts"].set_index("contract_id")
    in_force = contracts[(contracts["start_date"] <= MONTH_END) & ~(contracts["end_date"] <= MONTH_END)]
    assert (
        set(monthly.index) == set(in_force.index) == set(closed.table("renewals", MONTH_END)["contract_id"])
    )

    rates = [closed.table("renewal_assumptions", day).iloc[:, 2:] for day in (YEAR_END, MONTH_END)]
    pd.testing.assert_frame_equal(*rates)
    kept, new = monthly.index.intersection(values.index), monthly.index.difference(values.index)
    growth = monthly.loc[kept, "expected_claims"] / values.loc[kept, "expected_claims"]
    assert growth.to_numpy() == pytest.approx((1 + rates[0]["cost_trend"].iloc[0]) ** 0.25)
    assert len(new) > 30
    assert not monthly.loc[new, "z"].any()
    young = values[values["completed_years"] == 0]
    assert monthly.loc[new, "loss_ratio"].median() == pytest.approx(young["loss_ratio"].median(), rel=0.15)


def test_the_risk_of_losing_a_contract_is_a_reason_only_where_it_has_value(closed):
    held_down = closed.table("renewals", YEAR_END).query("suggested_increase == 0")

    assert 0 < (held_down["value"] < 0).mean() < 1
    assert held_down["reason"].str.contains("risk of losing").equals(held_down["value"] >= 0)


def test_every_contract_renews_on_its_anniversary_within_a_year(closed, book):
    renewals = closed.table("renewals", MONTH_END).merge(book.inputs["contracts"], on="contract_id")

    dates = pd.to_datetime(renewals["renewal_date"])
    assert dates.between("2026-04-01", "2027-03-31").all()
    assert (dates.dt.month == renewals["start_date"].dt.month).all()


@pytest.mark.parametrize("day", [YEAR_END, MONTH_END])
def test_contracts_bear_the_return_on_their_lines_allocated_capital(closed, day):
    # A line that is alone bears all of its own capital.
    (line,) = (
        closed.table("risk_measures", YEAR_END)
        .query("model == 'premium_risk' and scope == 'building' and basis == 'gross' and is_selected")
        .itertuples()
    )
    sums = closed.table("contract_values", day)[["risk_cost", "premium"]].sum()

    assert line.capital > 0
    assert sums["risk_cost"] / sums["premium"] == pytest.approx(0.06 * line.capital / line.premium)


def test_the_prior_finds_the_factor_that_matters_and_the_offers_the_true_sensitivity(closed):
    terms = closed.table("prior_coefficients", YEAR_END).set_index("category")["coefficient"]
    (fit,) = closed.table("price_sensitivities", YEAR_END).query("is_selected").itertuples()

    assert terms["good"] + 0.2 < terms["fair"] < terms["poor"] - 0.2
    assert np.ptp(terms[["flats", "offices", "shops"]]) < 0.2
    assert fit.lower < building.parameters.PRICE_SENSITIVITY < fit.upper
