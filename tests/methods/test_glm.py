from functools import partial

import glum
import numpy as np
import pandas as pd
import pytest

from lossbook.methods.errors import NoFit
from lossbook.methods.glm import INTERCEPT, fit_glm


def assert_matches(glm, published, names):
    """R counts numeric terms from zero and not from their mean, which moves only the intercept."""
    terms = glm.terms.set_index((glm.terms["term"] + glm.terms["category"].fillna("")).replace(names))
    slopes = terms.drop(INTERCEPT)
    intercept = terms.loc[INTERCEPT, "coefficient"] - (slopes["coefficient"] * slopes["centre"]).sum()
    found = slopes["coefficient"].to_dict() | {"(Intercept)": intercept}
    assert found == pytest.approx(published["coef"], rel=1e-6, abs=1e-8)
    errors = {name: published["se"][name] for name in slopes.index}
    assert slopes["std_error"].to_dict() == pytest.approx(errors, rel=1e-4)


def test_wisconsin_claim_counts_match_r(shared_data, reference):
    rows = pd.read_csv(shared_data / "lgpif_policies.csv")
    factors = rows[["EntityType"]].assign(
        cover=np.log(rows["BCcov"] / 1e6),
        deductible=np.log(rows["Deduct"]),
        NoClaimCredit=rows["NoClaimCredit"] * 1.0,
    )

    glm = fit_glm(factors, rows["Freq"].to_numpy(float), "poisson")

    names = {"cover": "log(BCcov/1e+06)", "deductible": "log(Deduct)"}
    assert_matches(glm, reference["glm.lgpif.poisson"]["values"], names)
    assert np.exp(glm.linear(factors)).sum() == pytest.approx(rows["Freq"].sum())


def test_french_motor_claim_counts_with_an_offset_match_r(shared_data, reference):
    rows = pd.read_csv(shared_data / "fremtpl2_freq.csv.gz", engine="pyarrow")
    numbers = rows[["VehPower", "VehAge", "DrivAge", "BonusMalus"]].astype(float)
    factors = numbers.join(rows[["Area", "VehGas"]]).assign(density=np.log(rows["Density"]))

    glm = fit_glm(factors, rows["ClaimNb"].to_numpy(float), "poisson", np.log(rows["Exposure"]).to_numpy())

    assert_matches(glm, reference["glm.fremtpl2.poisson"]["values"], {"density": "log(Density)"})


def test_a_ridge_keeps_a_category_without_claims_finite_and_puts_unknown_ones_in_between():
    factors = pd.DataFrame({"roof": ["flat"] * 50 + ["tiled"] * 5})

    glm = fit_glm(factors, np.repeat([1.0, 0.0], [50, 5]), "poisson", ridge=5)

    flat, tiled, unseen, missing = glm.linear(pd.DataFrame({"roof": ["flat", "tiled", "thatched", None]}))
    assert -2 < tiled < unseen == missing < flat < 0


@pytest.mark.parametrize(
    ("factors", "outcome"),
    [
        ({"x": [1.0, 1.0]}, [0, 1]),
        ({"x": [1.0, 2.0]}, [0, 0]),
        ({"x": [0.0, 1, 0, 1], "y": list("abab")}, [0, 1, 1, 0]),
    ],
)
def test_a_model_that_the_data_cannot_settle_is_refused(factors, outcome):
    with pytest.raises(NoFit):
        fit_glm(pd.DataFrame(factors), np.array(outcome, float), "binomial")


@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_a_solver_that_rounding_stalls_at_the_optimum_has_not_failed(family, monkeypatch):
    """On a large book, rounding can keep the gradient above the solver's tolerance. Here it must."""
    random = np.random.default_rng(1)
    factors = pd.DataFrame({"size": random.normal(size=2000), "roof": random.integers(7, size=2000)})
    outcome = (random.random(2000) < 0.3).astype(float)
    plain, regressor = fit_glm(factors, outcome, family, ridge=5), glum.GeneralizedLinearRegressor
    monkeypatch.setattr(
        glum, "GeneralizedLinearRegressor", lambda **options: regressor(**options | {"gradient_tol": 1e-30})
    )

    stalled = fit_glm(factors, outcome, family, ridge=5)

    assert stalled.linear(factors) == pytest.approx(plain.linear(factors), abs=1e-6)


def test_a_fit_that_does_not_converge_is_refused(monkeypatch):
    hurried = partial(glum.GeneralizedLinearRegressor, max_iter=1)
    monkeypatch.setattr(glum, "GeneralizedLinearRegressor", hurried)

    with pytest.raises(NoFit):
        fit_glm(pd.DataFrame({"x": [0.0, 1, 2, 3]}), np.array([1.0, 0, 9, 40]), "poisson")
