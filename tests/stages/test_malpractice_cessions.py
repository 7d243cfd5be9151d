"""The large-claim models, on synthetic books whose final cessions are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lossbook.sample import malpractice
from lossbook.stages.net_reserves.book import book_of
from lossbook.stages.net_reserves.calibration import calibrate
from lossbook.stages.net_reserves.years import years_of
from tests.cessions import against_truth, close_and_watch, load_books

BOOKS = 4
MONTHLY = ("book0", "book3")
ALTERNATIVES = """
[lines.book3]
cession_method = "conditional_collective"
large_claim_sample = "developed"
large_claim_law = "pareto"
large_claim_count_method = "additive_weighted"
index_clause_method = "average"
size_classes = "maximum"
treaty_erosion = "in_order"
"""


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    truth = load_books(insurer, BOOKS, simulations=1000, settings=ALTERNATIVES)
    insurer.close("2025-12-31")
    # Two books show how a monthly close keeps each kind of model.
    treaties = pd.concat([malpractice.simulate(0.01, 1, line).inputs["treaties"] for line in MONTHLY])
    insurer.store("treaties", treaties)
    return insurer, truth, close_and_watch(insurer, "2026-01-31", "monthly")


def table(closed, name, as_of="2025-12-31"):
    return closed[0].table(name, as_of)


def test_the_true_cession_falls_in_the_published_interval_about_as_often_as_stated(closed):
    years, totals = (
        rows.query("is_selected and method == 'resampling'") for rows in against_truth(*closed[:2])
    )

    assert len(years) == 36
    assert years["is_covered"].mean() >= 0.8  # the years of a book share its parameters' error
    assert totals["ceded"].sum() == pytest.approx(totals["true"].sum(), rel=0.35)
    # An interval could cover by being absurdly wide.
    assert (totals["upper"] < 3 * totals["ceded"]).all()
    assert (totals["lower"] < totals["parameter_lower"]).all()
    assert (totals["parameter_upper"] - totals["parameter_lower"] > 10 * totals["mean_std_error"]).all()


def test_a_young_year_cedes_though_no_claim_has_reached_the_retention(closed):
    years = against_truth(*closed[:2])[0].query("year == 2025 and ceded_incurred == 0").set_index("method")

    assert (years.loc[["resampling"], "ceded"] > 500_000).all()
    assert (years.loc[["paid_proxy"], "ceded"] == 0).all()
    assert years.loc[["paid_proxy"], "caveat"].str.startswith("Unsuitable").all()


def test_recoveries_come_later_than_gross_payments(closed):
    def mean_wait(name, column):
        rows = table(closed, name).query("line == 'book0' and origin == origin.max()")
        return np.average(rows["future_year"], weights=rows[column])

    assert mean_wait("ceded_cash_flows", "ceded") > mean_wait("reserve_cash_flows", "amount") + 1


def test_recoveries_end_with_the_gross_payments_but_for_the_lag(closed):
    ceded, gross = (
        table(closed, name).groupby(["line", "origin"])["future_year"].max()
        for name in ("ceded_cash_flows", "reserve_cash_flows")
    )
    assert (ceded - gross).max() == 1


def test_the_simulated_price_is_the_exact_one_and_each_clause_costs_the_insurer(closed):
    layers = table(closed, "layer_results")
    prices = layers.query("is_projected").set_index(["method", "line", "cover"])
    simulated, exact = prices.loc["collective"], prices.loc["collective_exact"]
    first_years = layers.query("is_selected and origin == origin.min() and ceded > 0")

    assert ((simulated["ceded"] - exact["ceded"]).abs() < 4 * simulated["mean_std_error"]).all()
    assert (first_years[["deductible_effect", "index_effect"]].to_numpy(float) < 0).all()


def test_claims_and_layers_add_up_to_the_selected_cession(closed):
    selected = (
        table(closed, "ceded_ultimates").query("is_selected and caveat.isna()").set_index(["line", "origin"])
    )
    layers = table(closed, "layer_results").query("is_selected").groupby(["line", "origin"])["ceded"].sum()
    claims = table(closed, "large_claims").groupby(["line", "origin"])["ceded_incurred"].sum()

    assert layers[selected.index].to_numpy() == pytest.approx(selected["ceded"].to_numpy())
    assert claims[selected.index].to_numpy() == pytest.approx(selected["ceded_incurred"].to_numpy())


def test_no_simulated_amount_of_a_claim_is_below_what_it_has_been_paid(closed):
    claims = table(closed, "large_claims")
    paths = table(closed, "claim_paths").merge(claims[["line", "claim_id", "paid", "is_open"]])

    assert set(paths["is_open"]) == {True, False}
    assert (paths["amount"] >= paths["paid"]).all()
    assert (claims["lower"] >= claims["paid"]).all()


def test_a_monthly_close_keeps_the_calibration_at_the_new_years_prices(closed):
    annual, monthly = (table(closed, "large_claim_models", day) for day in ("2025-12-31", "2026-01-31"))
    pools = [
        table(closed, "donor_pools", day).query("line == 'book0'") for day in ("2025-12-31", "2026-01-31")
    ]
    ceded = table(closed, "ceded_ultimates", "2026-01-31").query("is_selected")

    assert list(annual["method"]) == [*["resampling"] * 3, "conditional_collective"]
    assert list(monthly["method"]) == ["resampling", "conditional_collective"]
    assert monthly["threshold"].to_numpy() == pytest.approx(120_000 * 1.045)
    assert pools[1]["factor"].to_numpy() == pytest.approx(pools[0]["factor"].to_numpy())
    assert len(ceded) == len(MONTHLY) * 13


def test_a_monthly_close_shows_the_fits_that_it_reuses(closed):
    annual, monthly = (table(closed, "law_fits", day) for day in ("2025-12-31", "2026-01-31"))
    in_use = annual.query("stage != 'net_reserves' or scope in @MONTHLY")

    assert set(in_use["stage"]) == {"net_reserves", "premium_risk"}
    assert monthly["parameters"].tolist() == in_use["parameters"].tolist()


@pytest.mark.parametrize("months", [6, 3, 1])
def test_at_any_grain_a_calibration_is_indexed_from_its_own_last_period(closed, months):
    origins = pd.date_range("2014-01-01", "2026-01-01", freq=f"{months}MS")
    factors = 1.045 ** (np.arange(len(origins))[::-1] * months / 12)
    levels = pd.DataFrame({"line": "book0", "origin": origins, "as_if_factor": factors})
    context = replace(closed[2], frames={**closed[2].frames, "cost_levels": levels}, decisions=[])
    book = book_of(context, "book0")

    models = calibrate(context, book, years_of(context, book)).models

    assert models["resampling"].threshold == pytest.approx(120_000 * 1.045 ** (months / 12))
