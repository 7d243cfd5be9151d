import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook import methods


def test_mack_reserves_of_a_labelled_triangle_match_mack_1993(shared_data):
    cells = pd.read_csv(shared_data / "triangle_taylor_ashe.csv")
    triangle = cells.pivot(index=cells.columns[0], columns=cells.columns[1], values=cells.columns[-1])
    reserves = methods.mack_reserves(triangle)
    assert (reserves.reserve, reserves.std_error) == pytest.approx((18_681_000, 2_447_000), abs=500)
    assert reserves.by_origin.index.equals(triangle.index)
    assert methods.mack_reserves(triangle.to_numpy().tolist()).reserve == reserves.reserve


@pytest.mark.parametrize("triangle", [[[0, 5], [3, None]], [[1, 2], [None, None]], [[1], [2]]])
def test_a_triangle_that_cannot_be_developed_is_refused(triangle):
    with pytest.raises(methods.NoFit):
        methods.mack_reserves(triangle)


def test_credibility_of_two_risks_by_hand():
    """Means 2 and 6, within variance 2, between variance 8 - 2 / 2 = 7, so Z = 2 / (2 + 2 / 7)."""
    amounts = pd.DataFrame([[1, 3], [5, 7]], index=["a", "b"])
    rates = methods.buhlmann_straub(amounts, amounts * 0 + 1)
    assert rates["credible_rate"].to_dict() == pytest.approx({"a": 2.25, "b": 5.75})
    with pytest.raises(ValueError, match="same order"):
        methods.buhlmann_straub(amounts, amounts[::-1])


def test_a_survival_curve_from_a_frame_with_delayed_entry():
    lives = pd.DataFrame({"entry": [0, 0, 0, 2], "exit": [2, 2, 5, 4], "lapsed": [1, 0, 0, 1]}, list("wxyz"))
    curve = methods.survival_curve(lives["exit"], lives["lapsed"], lives["entry"])
    assert curve["survival"].to_dict() == pytest.approx({2: 2 / 3, 4: 1 / 3})
    with pytest.raises(ValueError, match="true or false"):
        methods.survival_curve([1, 2], ["no", "yes"])


def test_a_severity_is_fitted_above_its_threshold():
    amounts = pd.Series([1, 5, 6, 8, 13])
    assert methods.fit_severity(amounts, "exponential", threshold=5).mean == pytest.approx(9)
    with pytest.raises(ValueError, match=r"missing|finite"):
        methods.fit_severity([*amounts, None], "exponential", threshold=5)


def test_a_gaussian_dependence_is_recovered_whatever_the_margins():
    normal = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 3_000)
    copula = methods.fit_dependence(pd.DataFrame(np.exp(normal)), "gaussian")
    assert copula.parameters == pytest.approx([0.6], abs=0.04)


def test_simulated_years_have_the_tail_of_their_compound_law():
    years = methods.annual_losses(2, methods.Law("exponential", (1,)), [methods.Cover("layer", retention=1)])
    assert years["layer"].mean() == pytest.approx(2 / np.e, rel=0.02)
    counts = np.arange(1, 40)
    value_at_risk = methods.tail_measures(years["gross"], 0.99).loc[0.99, "value_at_risk"]
    beyond = (stats.poisson.pmf(counts, 2) * stats.gamma.sf(value_at_risk, counts)).sum()
    assert beyond == pytest.approx(0.01, abs=0.001)
