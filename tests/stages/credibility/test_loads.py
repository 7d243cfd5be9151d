"""What is published for each contract, against the truth of synthetic books."""

import numpy as np
import pandas as pd
import pytest

from tests.stages.credibility.books import CAP, MEAN_CLAIM, THRESHOLD, reasons, selected, simulate

FIXED = {"credibility_model": "buhlmann_straub", "weight_power": 1, "weight_powers": (1,)}


@pytest.fixture(scope="module")
def book():
    return simulate(size=600)


def limited_mean(limit):
    return MEAN_CLAIM * (1 - np.exp(-limit / MEAN_CLAIM))


def test_known_parameters_are_recovered():
    book = simulate(size=20_000)

    tables = book.close(**FIXED)

    # In segment b there is one claim a year for each 1,000 of premium.
    rate = limited_mean(CAP) / 1000
    second_moment = 2 * MEAN_CLAIM * (limited_mean(CAP) - CAP * np.exp(-CAP / MEAN_CLAIM))
    fit = selected(tables, "credibility_fits").set_index("segment").loc["b"]
    assert fit["collective_rate"] == pytest.approx(rate, rel=0.03)
    assert fit["between_variance"] == pytest.approx(0.5 * rate**2, rel=0.08)
    assert fit["within_variance"] == pytest.approx(second_moment / 1000, rel=0.04)
    layers = tables["layer_loads"].groupby("layer")["load"].last()
    assert layers["mid"] == pytest.approx(limited_mean(THRESHOLD) / limited_mean(CAP) - 1, rel=0.03)
    assert layers["large"] == pytest.approx(MEAN_CLAIM / limited_mean(THRESHOLD) - 1, rel=0.05)
    loads = selected(tables, "credibility_loads").set_index("contract_id")
    assert loads["expected_claims"].sum() == pytest.approx(book.true_claims.sum(), rel=0.01)
    assert loads["expected_claims"].corr(book.true_claims) > 0.95


@pytest.mark.parametrize("ceiling", [None, 4000])
def test_rates_and_loads_give_back_the_observed_cost(book, ceiling):
    tables = book.close(**FIXED, atypical_threshold=ceiling)

    loads = selected(tables, "credibility_loads")
    past = loads["weight"] * loads["expected_claims"] / loads["annual_premium"]
    assert past.sum() == pytest.approx(book.frames["contract_claims"]["as_if"].clip(upper=ceiling).sum())
    assert len(reasons(tables, "note", "atypical_threshold")) == (ceiling is not None)


def test_new_business_can_be_scored_from_the_stored_calibration_alone(book):
    terms = book.frames["contract_terms"]
    new = terms.head(3).assign(contract_id=["x", "y", "z"], completed_years=0, segment=["a", "unseen", None])
    tables = book.with_frames(contract_terms=pd.concat([terms, new])).close(weight_power=0.5)
    loads = selected(tables, "credibility_loads").set_index("contract_id")
    fits = selected(tables, "credibility_fits").fillna({"segment": ""}).set_index("segment")
    layers = (
        tables["layer_loads"]
        .fillna({"segment": "", "product": ""})
        .set_index(["layer", "segment", "product"])
    )

    for contract, segment in [("x", "a"), ("y", ""), ("z", "")]:
        attritional = fits.loc[segment, "collective_rate"] * loads.loc[contract, "annual_premium"] ** 0.5
        shared = (1 + layers["load"]["mid", segment, ""]) * (1 + layers["load"]["large", "", "flat"])
        assert loads.loc[contract, "expected_claims"] == pytest.approx(attritional * shared)
        assert loads.loc[contract, ["z", "load"]].tolist() == [0, 0]


def test_ended_contracts_are_fitted_but_not_scored_and_young_ones_the_reverse(book):
    terms = book.frames["contract_terms"]
    before = selected(book.close(**FIXED), "credibility_loads")

    ended = book.with_frames(contract_terms=terms.assign(is_in_force=terms.index >= 100)).close(**FIXED)
    young = book.with_frames(contract_terms=terms.assign(completed_years=np.where(terms.index < 100, 0, 5)))

    assert selected(ended, "credibility_loads")["z"].tolist() == before["z"].tolist()[100:]
    assert (selected(young.close(**FIXED), "credibility_loads")["z"] > 0).tolist() == [False] * 100 + [
        True
    ] * 500


def test_half_a_year_weighs_a_half_at_any_power(book):
    loads = selected(book.close(credibility_model="jewell", weight_power=0.5), "credibility_loads")

    assert (loads["weight"] / loads["annual_premium"] ** 0.5).head(2).tolist() == pytest.approx([4.5, 5])


def test_a_thin_segment_with_no_claims_is_not_free_and_keeps_its_own_cap(book):
    terms, claims, thresholds = (
        book.frames[name] for name in ("contract_terms", "contract_claims", "thresholds")
    )
    segment = terms["segment"].where(terms["contract_id"].isin(claims["contract_id"]), "thin")
    own_cap = thresholds.head(1).assign(segment="thin", threshold=2 * THRESHOLD)
    thin = book.with_frames(
        contract_terms=terms.assign(segment=segment), thresholds=pd.concat([thresholds, own_cap])
    )

    tables = thin.close(**FIXED)

    loads = selected(tables, "credibility_loads").query("segment == 'thin'")
    assert (loads["expected_claims"] > 0).all()
    assert loads["expected_capped"].tolist() == loads["expected_attritional"].tolist()
    assert reasons(tables, "fallback", "credibility_fits")


def test_figures_from_outside_replace_those_of_one_segment_or_product(book):
    overrides = [
        {"segment": "a", "setting": "collective_loss_ratio", "value": 0.4},
        {"segment": "a", "setting": "mid_load", "value": 0.1},
        {"segment": "flat", "setting": "large_load", "value": 0.5},
    ]

    loads = selected(book.close(overrides, weight_power=0.5), "credibility_loads")

    by_segment = loads.assign(prior=loads["expected_claims"] / (1 + loads["load"])).groupby("segment")
    ratio = by_segment["prior"].sum() / by_segment["annual_premium"].sum()
    assert ratio["a"] == pytest.approx(0.4 * 1.1 * 1.5)
    assert ratio["b"] > 1


def test_claims_that_cannot_count_change_nothing_and_are_reported(book):
    claims = book.frames["contract_claims"]
    water = claims[claims["cause"] == "water"]
    strays = water.head(3).assign(contract_id=[None, "unknown", "0000001"], as_if=[100, 200, -50])

    clean = book.with_frames(contract_claims=water).close(**FIXED)
    tables = book.with_frames(contract_claims=pd.concat([claims, strays])).close(
        **FIXED, set_aside_causes=["storm", "hial"]
    )

    pd.testing.assert_frame_equal(tables["credibility_loads"], clean["credibility_loads"])
    assert reasons(tables, "warning", "unmatched_claims")[0].startswith("2 claims, costing 300,")
    assert reasons(tables, "note", "negative_claims")[0].startswith("1 claims, costing -50,")
    assert reasons(tables, "note", "set_aside_causes")[0].startswith(f"{len(claims) - len(water):,} claims")
    assert "'hial'" in reasons(tables, "warning", "set_aside_causes")[0]


def test_years_before_the_claims_extract_do_not_pass_for_claim_free(book):
    claims = book.frames["contract_claims"]

    tables = book.with_frames(contract_claims=claims[claims["occurred_on"] >= "2018"]).close(**FIXED)

    shorter = book.close(**FIXED, experience_years=3)
    pd.testing.assert_frame_equal(tables["credibility_loads"], shorter["credibility_loads"])
    assert ["2017-12" in each for each in reasons(tables, "warning", "experience_years")] == [False, True]


def test_past_premiums_are_restated_like_the_claims(book):
    years = book.frames["contract_years"]
    origins = pd.date_range("2016", "2020", freq="YS")
    levels = pd.DataFrame({"line": "home", "origin": origins, "as_if_factor": 1.1 ** np.arange(4, -1, -1)})
    nominal = years.assign(premium=years["premium"] / 1.1 ** years["years_back"])

    tables = book.with_frames(contract_years=nominal, cost_levels=levels).close(**FIXED)

    pd.testing.assert_frame_equal(tables["credibility_loads"], book.close(**FIXED)["credibility_loads"])


def test_without_thresholds_claims_count_in_full(book):
    tables = book.with_frames(thresholds=book.frames["thresholds"].head(0)).close(**FIXED)

    loads = selected(tables, "credibility_loads")
    assert (loads["weight"] * loads["credible_rate"]).sum() == pytest.approx(
        book.frames["contract_claims"]["as_if"].sum()
    )
    assert loads["expected_claims"].tolist() == loads["expected_attritional"].tolist()
    assert reasons(tables, "fallback", "credibility_cap")


@pytest.mark.parametrize(
    ("frame", "change", "settings", "remedy"),
    [
        ("contract_claims", {"contract_id": None}, {}, "load claims with their contract_id"),
        ("contract_claims", {"as_if": 0.0}, {}, "load the claims of those years"),
        ("contract_years", {"premium": 0.0}, {}, "load premiums with their contract_id"),
        ("contract_terms", {"is_in_force": False}, {}, "load premiums up to the valuation date"),
        ("contract_terms", {"completed_years": 0}, {}, "lower min_seniority_years"),
        ("contract_terms", {}, {"weight_basis": "exposure"}, "or use premium"),
    ],
)
def test_a_line_that_cannot_be_fitted_names_the_remedy(book, frame, change, settings, remedy):
    tables = book.with_frames(**{frame: book.frames[frame].assign(**change)}).close(**settings)

    assert list(tables) == ["decisions"]
    assert remedy in reasons(tables, "skip", "credibility_loads")[0]


@pytest.mark.parametrize("seed", range(12))
def test_tiny_ragged_books_get_finite_figures(seed):
    book = simulate(size=4 + seed, years=1 + seed % 5, relativity=3, seed=seed)
    years = book.frames["contract_years"].sample(frac=0.7, random_state=seed)

    loads = book.with_frames(contract_years=years).close(credibility_min_claims=seed % 2)["credibility_loads"]

    assert np.isfinite(loads[["z", "load", "expected_claims"]]).all(axis=None)
    assert loads["is_selected"].sum() == 4 + seed
