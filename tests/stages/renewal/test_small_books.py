"""A book small enough to work by hand, closed with every kind of gap that real books have."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from lossbook.stages.renewal.assumptions import PLACEHOLDERS

IDS = [f"c{number:02}" for number in range(40)]
PREMIUM = np.linspace(500, 4400, 40)
OWN_RATES = dict.fromkeys(PLACEHOLDERS, 0) | {
    "expense_rate": 0.25,
    "flat_retention": 0.8,
    "frequency_trend": 0,
}
DEFAULTS = "[defaults]\ncredibility_model = 'jewell'\nweight_power = 1\ncollective_loss_ratio = 0.6\n"
SIGNED = "author = 'finance'\nreason = 'a test'\n"


def fill(insurer, line="home", append=False, **columns):
    """Every claim is 60% of its year's premium, so Z is 0 and expected claims are known."""
    ids = [line + each for each in IDS]
    insurer.store(
        "contracts",
        pd.DataFrame({"contract_id": ids, "line": line, "start_date": "2021-01-01"} | columns),
        append,
    )
    years = pd.concat(
        pd.DataFrame({"contract_id": ids, "year": f"{year}-01-01", "premium": PREMIUM})
        for year in (2021, 2022, 2023)
    )
    insurer.store("premiums", years.rename(columns={"year": "period_start"}), append)
    claims = years.rename(columns={"year": "occurred_on", "premium": "incurred"})
    insurer.store("claims", claims.assign(incurred=claims["incurred"] * 0.6), append)


def rates(**changes):
    lines = (f"{name} = {value}" for name, value in (OWN_RATES | changes).items())
    return DEFAULTS + "threshold = 1e6\ncredibility_cap = 1e6\n" + "\n".join(lines) + "\n"


def override(line, segment, setting, value, valid_from="2000-01-01"):
    scope = f"segment = '{segment}'\n" if segment else ""
    change = f"setting = '{setting}'\nvalue = {value}\nvalid_from = {valid_from}\n"
    return f"[[overrides]]\nline = '{line}'\n{scope}{change}{SIGNED}"


def reasons(insurer, kind, subject):
    return " ".join(insurer.table("decisions").query("kind == @kind and subject == @subject")["reason"])


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    insurer.configure(
        rates()
        + "[lines.home]\ngrade_steps = [0.04, 0.02, 0, -0.01, -0.02]\n"
        + "target_increase = 0.05\nbooked_ecr = [0.7, 0.72]\n"
        + "[lines.shop]\nexpense_rate = 0.45\ntarget_increase = 0.06\n"
        + override("home", "flat", "commission_rate", 0.1)
        + override("home", "small", "commission_rate", 0.05)
        + override("home", "small", "max_increase", 0.1)
        + override("home", "falt", "tax_rate", 0.3)
        + override("home", "smal", "horizon", 10)
        + override("home", "flat", "mid_load", 0.3)
        + override("home", "small", "experience_years", 3)
        + override("home", None, "discount_rate", 0.1, "2023-01-01")
    )
    holders = {"client_id": IDS[:20] * 2, "distributor_id": IDS[:10] * 4}
    fill(insurer, product=["flat"] * 20 + [None] * 20, segment=["small"] * 10 + [None] * 30, **holders)
    fill(insurer, "shop", append=True, distributor_id=IDS[:10] * 4)
    insurer.store(
        "distributors", "distributor_id,tier,other_premium,other_value\nc03,1,1000,-1000000\nc04,1,,"
    )
    random = np.random.default_rng(1)
    increase = random.uniform(0, 0.2, 8000)
    lapsed = random.random(8000) < expit(-2 + 6 * np.log1p(increase))
    offers = {
        "expiring_premium": 1000.0,
        "offered_premium": 1000 * (1 + increase),
        "lapsed": lapsed.astype(int),
    }
    insurer.store("renewal_offers", pd.DataFrame(offers).assign(line="shop", decided_on="2022-06-30"))
    insurer.close("2022-12-31")
    insurer.close("2023-12-31")
    return insurer


def test_a_segments_rate_outranks_its_products_and_values_follow_in_closed_form(closed):
    values = closed.table("contract_values").query("line == 'home'").sort_values("contract_id")

    ecr = 0.85 + np.repeat([0.05, 0.1, 0], [10, 10, 20])
    q = 0.8 / 1.1
    assert values["ecr"].to_numpy() == pytest.approx(ecr)
    assert values["value"].to_numpy() == pytest.approx(PREMIUM * (1 - ecr) * q * (1 - q**30) / (1 - q))
    assert not values["has_placeholder"].any()
    assert not reasons(closed, "placeholder", "renewal_assumptions")
    assert "71.0%" in reasons(closed, "warning", "booked_ecr")


def test_an_override_that_reaches_no_contract_draws_a_warning_and_no_other_does(closed):
    warnings = closed.table("decisions").query("kind == 'warning'")

    idle = warnings[warnings["reason"].str.contains("has no effect")]

    assert sorted(idle["subject"]) == ["experience_years", "horizon", "max_increase", "mid_load", "tax_rate"]


@pytest.mark.parametrize("table", ["contract_values", "client_values", "distributor_values"])
def test_the_five_figures_multiply_out(closed, table):
    rows = closed.table(table)

    q = 0.8 / (1 + np.array([0.1, 0]))
    lowest, highest = q * (1 - q**30) / (1 - q)
    assert (rows["pv_premium"] / rows["premium"]).between(lowest - 1e-9, highest + 1e-9).all()
    assert (rows["pv_premium"] * (1 - rows["mean_ecr"])).tolist() == pytest.approx(rows["value"].tolist())
    assert rows["duration"].to_numpy() == pytest.approx((1 - 0.8**30) / 0.2)


def test_the_bridge_books_a_new_discount_rate_to_that_step_alone(closed):
    moves = closed.table("value_movements").query("line == 'home'")

    steps = moves.filter(like="from_").abs().sum()
    assert steps.drop("from_discount_rate").to_numpy() == pytest.approx(0, abs=1e-6)
    assert steps["from_discount_rate"] == pytest.approx((moves["previous_value"] - moves["value"]).sum())
    assert moves["has_new_claim"].all()
    assert not moves["has_revised_claim"].any()


def test_a_point_more_of_lapses_has_its_closed_form(closed):
    shocked = closed.table("value_sensitivities").query(
        "line == 'shop' and subject == 'lapse_rate' and shock > 0"
    )

    assert shocked["value"].sum() == pytest.approx(-0.05 * PREMIUM.sum() * 0.79 * (1 - 0.79**30) / 0.21)


def test_increases_follow_grades_and_meet_the_target(closed):
    rows = closed.table("renewals").query("line == 'home' and product == 'flat'")

    steps = dict(enumerate([0.04, 0.02, 0, -0.01, -0.02], 1))
    base = (
        rows["suggested_increase"]
        - rows["client_grade"].map(steps)
        - rows["distributor_grade"].map(steps) / 3
    )
    assert base.to_numpy() == pytest.approx(base.iloc[0])
    assert np.average(rows["suggested_increase"], weights=rows["premium"]) == pytest.approx(0.05)
    assert (
        rows["reason"].str.contains("client has a low grade").tolist() == (rows["client_grade"] < 3).tolist()
    )
    assert "no effect of an increase" in reasons(closed, "note", "increase_rule")


def test_offers_give_a_price_sensitivity_that_sets_the_increases(closed):
    (fit,) = closed.table("price_sensitivities").query("is_selected").itertuples()
    rows = closed.table("renewals").query("line == 'shop'")

    assert fit.lower < 6 < fit.upper
    assert set(rows["method"]) == {"value"}
    assert np.average(rows["suggested_increase"], weights=rows["premium"]) == pytest.approx(0.06)
    # Claims of 60 need a premium of 60 / 0.55.
    assert rows[["ecr_break_even_increase", "value_break_even_increase"]].to_numpy() == pytest.approx(
        0.6 / 0.55 - 1
    )


def test_other_business_counts_in_a_distributors_grade_and_a_top_tier_with_the_lowest_is_listed(closed):
    distributors = closed.table("distributor_values").set_index("distributor_id")
    lines = closed.table("distributor_lines").query("line == 'home'")

    assert distributors.query("needs_review").index.tolist() == ["c03"]
    # Without the home line, every distributor is left with the loss-making shops.
    assert lines["grade_without_line"].max() == 3 < lines["grade"].max()


def test_claims_with_no_history_are_said_not_to_be_developed(closed):
    assert "may be too low" in reasons(closed, "fallback", "develop_experience")


def test_a_book_with_no_clients_index_or_lapses_is_valued_on_placeholders_and_says_so(insurer):
    insurer.configure(DEFAULTS)
    fill(insurer)
    insurer.close("2022-12-31")
    insurer.close("2023-12-31")

    assert insurer.table("renewals")["has_placeholder"].tolist() == [True] * 40
    said = reasons(insurer, "placeholder", "renewal_assumptions")
    assert all(name in said for name in ("expense_rate", "cost_trend", "flat_retention"))
    # Nothing is set aside, so a charge for it would count those claims twice.
    assert not insurer.table("contract_values")[["climatic_cost", "atypical_cost"]].any(axis=None)

    insurer.configure(DEFAULTS + "target_increase = 0.2\n")
    assert "max_increase of 0.15" in insurer.close("2024-01-31", "monthly", code=2).err


def test_new_business_in_a_monthly_close_is_scored_as_in_the_annual_one(insurer):
    models = ["glm", "buhlmann", "jewell"]
    by_line = "".join(f"[lines.{model}]\ncredibility_model = '{model}'\n" for model in models)
    insurer.configure("[defaults]\ncost_trend = 0\nthreshold = 2000\n" + by_line)
    for line in models:
        fill(insurer, line, append=True, segment=["a", "b"] * 20)
        twins, days = [f"{line} early", f"{line} late"], ["2023-12-01", "2024-01-05"]
        contracts = pd.DataFrame({"contract_id": twins, "line": line, "segment": "a", "start_date": days})
        insurer.store("contracts", contracts, append=True)
        insurer.store(
            "premiums",
            pd.DataFrame({"contract_id": twins, "period_start": days, "premium": 900.0}),
            append=True,
        )
        factors = {"contract_id": [line + each for each in IDS] + twins, "quantity": [*PREMIUM**2, 7, 7]}
        insurer.store("rating_factors", pd.DataFrame(factors).assign(factor="area"), append=True)
    insurer.close("2023-12-31")
    insurer.close("2024-01-31", "monthly")

    values = insurer.table("contract_values").set_index("contract_id")["expected_claims"]
    assert values.filter(like="late").tolist() == pytest.approx(values.filter(like="early").tolist())
    assert values.filter(like="late").nunique() == 3


def test_a_monthly_close_keeps_each_override_to_its_own_segments_and_warns_of_old_premiums(insurer):
    trends = ("cost_trend", "price_trend", "frequency_trend")
    overrides = "".join(override("home", segment, name, 0.08) for segment in "ab" for name in trends)
    insurer.configure(DEFAULTS + "inflation = 0.01\n" + overrides)
    fill(insurer, segment=["a", "b", "c", "c"] * 10)
    insurer.store(
        "contracts", "contract_id,line,start_date,segment\nforgotten,home,2021-01-01,c", append=True
    )
    insurer.store("premiums", "contract_id,period_start,premium\nforgotten,2021-01-01,700", append=True)
    insurer.close("2023-09-30")
    insurer.close("2023-10-31", "monthly")

    for table in ("renewal_assumptions", "projection_curves"):
        annual, monthly = (insurer.table(table, day).iloc[:, 2:] for day in ("2023-09-30", "2023-10-31"))
        pd.testing.assert_frame_equal(annual, monthly)
    kept = insurer.table("renewal_assumptions").set_index("segment")["cost_trend"]
    assert kept.to_dict() == pytest.approx({"a": 0.08, "b": 0.08, "c": 0.01}, abs=1e-4)
    assert "1 contracts in force earned no premium" in reasons(insurer, "warning", "contract_values")


@pytest.mark.parametrize("first_claims", ["2022-01", "2021-07"])
def test_premium_from_before_the_claims_begin_does_not_pass_for_claim_free(insurer, first_claims):
    insurer.configure(rates().replace("collective_loss_ratio = 0.6\n", ""))
    fill(insurer)
    monthly = pd.DataFrame({"contract_id": ["home" + each for each in IDS], "incurred": PREMIUM * 0.05})
    days = pd.DataFrame({"occurred_on": pd.date_range(first_claims, "2023-12", freq="MS")})
    insurer.store("claims", monthly.merge(days, how="cross"))

    insurer.close("2023-12-31")

    assert insurer.table("contract_values")["loss_ratio"].to_numpy() == pytest.approx(0.6)
    assert insurer.table("renewals")["recent_loss_ratio"].to_numpy() == pytest.approx(0.6)
    assert "2021-12" in reasons(insurer, "warning", "experience_years")


@pytest.mark.parametrize(
    ("at_year_end", "since", "climatic_rate", "is_counted_twice"),
    [
        ("", "set_aside_causes = ['storm']\n", 0, False),
        ("set_aside_causes = ['storm']\n", "", PLACEHOLDERS["climatic_rate"], False),
        ("", "set_aside_causes = ['storm']\nclimatic_rate = 0.05\n", 0.05, True),
    ],
)
def test_a_monthly_close_charges_apart_what_its_calibration_set_aside(
    insurer, at_year_end, since, climatic_rate, is_counted_twice
):
    insurer.configure(DEFAULTS + at_year_end)
    fill(insurer)
    insurer.close("2022-12-31")
    insurer.configure(DEFAULTS + since)

    insurer.close("2023-01-31", "monthly")

    assert insurer.table("renewal_assumptions")["climatic_rate"].item() == climatic_rate
    assert bool(reasons(insurer, "warning", "climatic_rate")) == is_counted_twice
