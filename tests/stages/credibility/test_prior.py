"""The GLM prior and the client level, on books where they are known to matter."""

import numpy as np
import pandas as pd
import pytest

from tests.stages.credibility.books import reasons, selected, simulate

ONE_POWER = {"weight_powers": (1,)}


def factor(book, name, valid_from=None, **values):
    rows = book.frames["contract_terms"][["line", "contract_id"]]
    return rows.assign(
        factor=name, valid_from=pd.Timestamp(valid_from), **{"category": None, "quantity": np.nan} | values
    )


def test_a_rating_factor_is_recovered_and_wins_the_backtest():
    has_flat_roof = np.arange(3000) % 2 == 0
    book = simulate(size=3000, power=0.7, risk_variance=0.05, relativity=np.where(has_flat_roof, 0.4, 0.2))
    roofs = factor(book, "roof", category=np.where(has_flat_roof, "flat", "tiled"))

    tables = book.with_frames(contract_factors=roofs).close(**ONE_POWER)

    assert selected(tables, "credibility_backtests")["model"].item() == "glm"
    terms = (
        tables["prior_coefficients"].fillna({"category": ""}).set_index(["term", "category"])["coefficient"]
    )
    assert np.exp(terms["factor(roof)", "flat"] - terms["factor(roof)", "tiled"]) == pytest.approx(2, rel=0.1)
    assert terms["log(premium)", ""] == pytest.approx(0.7, abs=0.05)
    assert selected(tables, "credibility_loads")["expected_claims"].sum() == pytest.approx(
        book.true_claims.sum(), rel=0.05
    )


def test_a_clients_record_informs_its_new_contract():
    clients = np.arange(2000) // 5
    levels = np.random.default_rng(2).gamma(1 / 0.3, 0.3, 400)[clients]
    book = simulate(size=2000, risk_variance=0.05, relativity=levels)
    terms = book.frames["contract_terms"].assign(client_id=clients.astype(str))
    is_new = terms.index % 5 == 0
    terms.loc[is_new, "completed_years"] = 0

    tables = book.with_frames(contract_terms=terms).close(**ONE_POWER)

    new = selected(tables, "credibility_loads")[is_new]
    assert set(new["model"]) == {"glm"}
    assert not new["z"].any()
    assert np.corrcoef(new["collective_rate"], levels[is_new])[0, 1] > 0.8
    assert selected(tables, "credibility_fits")["client_variance"].iloc[0] == pytest.approx(0.3, rel=0.25)


def test_a_factor_changed_in_the_course_of_a_year_does_not_predict_that_year():
    book = simulate(size=600)
    claims = book.frames["contract_claims"]
    history = [factor(book, "claimed", category="no")]
    for year, of_year in claims.groupby(claims["occurred_on"].dt.year):
        has_claimed = book.frames["contract_terms"]["contract_id"].isin(of_year["contract_id"])
        history += [
            factor(book, "claimed", f"{year}-01-01", category="no"),
            factor(book, "claimed", f"{year}-11-01", category=np.where(has_claimed, "yes", "no")),
        ]
    settings = ONE_POWER | {"credibility_model": "glm"}

    leaky = book.with_frames(contract_factors=pd.concat(history)).close(**settings)

    pd.testing.assert_frame_equal(
        leaky["credibility_backtests"], book.close(**settings)["credibility_backtests"]
    )


def test_with_too_few_claims_the_prior_stands_down_or_says_why_it_cannot_be_used():
    book = simulate(size=6)
    book = book.with_frames(contract_factors=factor(book, "height", quantity=np.arange(1.0, 7)))

    assert "does not compete" in reasons(book.close(), "fallback", "credibility_model")[0]
    assert "another model" in reasons(book.close(credibility_model="glm"), "skip", "credibility_loads")[0]
