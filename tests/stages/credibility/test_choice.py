"""The back-test, and the choice of model and weight."""

import numpy as np
import pandas as pd
import pytest

from tests.stages.credibility.books import CAP, reasons, selected, simulate


@pytest.fixture(scope="module")
def book():
    return simulate()


@pytest.fixture(scope="module")
def tables(book):
    return book.close()


@pytest.mark.parametrize(("basis", "power"), [("premium", 1), ("premium", 0.5), ("exposure", 1), ("time", 0)])
def test_the_backtest_finds_what_claims_grow_with(basis, power):
    book = simulate(size=6000, power=power, by_exposure=basis == "exposure", risk_variance=0.1)

    (winner,) = selected(book.close(weight_powers=(0.5, 1)), "credibility_backtests").itertuples()

    assert (winner.weight_basis, winner.weight_power) == (basis, power or 1)


def test_the_lowest_published_error_is_selected_and_beats_the_loss_ratio(tables):
    errors = tables["credibility_backtests"].set_index("model")["relative_error"]

    assert selected(tables, "credibility_backtests")["relative_error"].item() == pytest.approx(errors.min())
    assert errors.min() < 0.8
    assert errors["loss_ratio"] == 1


def test_a_prediction_is_that_of_a_close_which_never_saw_the_year(book):
    settings = {"credibility_model": "smoothed", "weight_power": 0.75, "credibility_backtest_years": 1}
    years, claims = book.frames["contract_years"], book.frames["contract_claims"]
    is_latest = claims["occurred_on"].dt.year == 2020
    blind = book.with_frames(
        contract_years=years[years["years_back"] > 0], contract_claims=claims[~is_latest]
    )
    expected = selected(blind.close(**settings), "credibility_loads").set_index("contract_id")[
        "expected_attritional"
    ]
    actual = claims[is_latest]["as_if"].clip(upper=CAP).groupby(claims["contract_id"]).sum()

    score = selected(book.close(**settings), "credibility_backtests")

    assert score["squared_error"].item() == pytest.approx((expected.sub(actual, fill_value=0) ** 2).mean())


def test_deciles_add_up_to_the_backtest_and_outcomes_rise_through_them(tables):
    deciles = selected(tables, "credibility_deciles")
    totals = ["contract_years", "actual", "expected"]

    assert deciles[totals].sum().tolist() == pytest.approx(
        selected(tables, "credibility_backtests")[totals].sum().tolist()
    )
    assert np.corrcoef(deciles["actual"] / deciles["premium"], deciles["decile"])[0, 1] > 0.9


def test_overrides_are_used_and_recorded_beside_the_automatic_choice(book):
    overridden = book.close(
        [{"setting": "credibility_model", "value": "smoothed"}, {"setting": "weight_power", "value": 0.3}]
    )

    decisions = overridden["decisions"].query("kind == 'override'").set_index("subject")
    rivals = overridden["credibility_backtests"].query("model == 'smoothed'").set_index("weight_power")
    assert float(decisions.loc["weight_power", "automatic_value"]) == rivals["relative_error"].idxmin()
    assert decisions.loc["weight_power", "value_used"] == "0.3"
    assert decisions.loc["credibility_model", "value_used"] == "smoothed"
    for name in ("credibility_fits", "credibility_backtests"):
        assert set(selected(overridden, name)[["model", "weight_power"]].itertuples(index=False)) == {
            ("smoothed", 0.3)
        }


def test_buhlmann_says_that_it_ignores_a_weight(book):
    tables = book.close(credibility_model="buhlmann", weight_power=0.5)

    assert set(selected(tables, "credibility_loads")["weight"]) == {4.5, 5}
    assert reasons(tables, "warning", "weight_power")


def test_smoothing_raises_z_and_so_wins_by_the_stability_rule(book):
    thresholds = book.frames["thresholds"].assign(threshold=3 * CAP)
    tables = book.with_frames(thresholds=thresholds).close(credibility_rule="stability", weight_power=1)

    loads = {model: rows.reset_index() for model, rows in tables["credibility_loads"].groupby("model")}
    assert (loads["smoothed"]["z"] > loads["buhlmann_straub"]["z"]).all()
    pd.testing.assert_series_equal(loads["smoothed"]["own_rate"], loads["buhlmann_straub"]["own_rate"])
    assert loads["smoothed"]["is_selected"].all()


def test_rate_variation_is_that_of_closes_on_growing_windows(book):
    settings = {"credibility_model": "jewell", "weight_power": 1}
    years = book.frames["contract_years"]
    closes = [
        book.with_frames(contract_years=years[years["years_back"] >= cut]).close(**settings)
        for cut in range(4)
    ]
    rates = np.array([selected(each, "credibility_loads")["credible_rate"] for each in closes])

    variation = selected(closes[0], "credibility_loads")["rate_variation"]

    assert variation.to_numpy() == pytest.approx(rates.std(axis=0, ddof=1) / rates.mean(axis=0))


@pytest.mark.parametrize("years", [1, 2])
def test_too_few_years_fall_back_on_the_hierarchy_by_premium(years):
    tables = simulate(years=years).close()

    fits = selected(tables, "credibility_fits")
    assert set(fits[["model", "weight_basis", "weight_power"]].itertuples(index=False)) == {
        ("jewell", "premium", 1)
    }
    assert (fits["mean_z"].max() > 0) == (years == 2)
    assert "credibility_backtests" not in tables
    assert reasons(tables, "fallback", "credibility_backtests")
