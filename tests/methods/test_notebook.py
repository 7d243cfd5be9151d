import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook import methods

PAID = pd.DataFrame(
    [[100, 150, 165, 170], [110, 176, 190, None], [120, 170, None, None], [130, None, None, None]],
    index=pd.Index([2021, 2022, 2023, 2024], name="origin"),
    columns=pd.Index([3, 6, 9, 12], name="age"),
)
LAYER = methods.Cover("layer", retention=10, limit=10)
LAW = methods.Law("exponential", (1,))


def test_mack_reserves_of_a_labelled_triangle_match_mack_1993(shared_data):
    cells = pd.read_csv(shared_data / "triangle_taylor_ashe.csv")
    triangle = cells.pivot(index=cells.columns[0], columns=cells.columns[1], values=cells.columns[-1])
    reserves = methods.mack_reserves(triangle)
    assert (reserves.reserve, reserves.std_error) == pytest.approx((18_681_000, 2_447_000), abs=500)
    assert reserves.by_origin.index.equals(triangle.index)
    assert methods.mack_reserves(triangle.to_numpy().tolist()).reserve == reserves.reserve


@pytest.mark.parametrize("triangle", [[[0, 5], [3, None]], [[1, 2], [None, None]], [[1], [2]], []])
def test_a_triangle_that_cannot_be_developed_is_refused(triangle):
    with pytest.raises(methods.NoFit):
        methods.mack_reserves(triangle)


@pytest.mark.parametrize(
    ("triangle", "remedy"),
    [
        (PAID.fillna(0), "NaN and not 0"),
        (PAID.T, "origins down"),
        (PAID.to_numpy()[:, ::-1], "origins down"),
        (PAID.stack().dropna().reset_index().to_numpy(), "origins down"),
        (PAID.reset_index(), "make it the index"),
        (PAID.rename(columns=str).sort_index(axis=1), "sort the columns"),
        (PAID.replace(176, np.inf), "infinite"),
        (PAID.assign(line="fire"), "leave out text"),
    ],
)
def test_a_triangle_in_another_layout_gives_no_reserve(triangle, remedy):
    with pytest.raises(ValueError, match=remedy):
        methods.mack_reserves(triangle)


def test_increments_get_a_warning():
    with pytest.warns(UserWarning, match="accumulate"):
        methods.mack_reserves(PAID - PAID.shift(axis=1, fill_value=0))


def test_a_quarterly_triangle_that_runs_off_within_a_year_has_all_of_its_error_in_that_year():
    reserves = methods.mack_reserves(PAID, ages_a_year=4)
    assert reserves.one_year_std_error == pytest.approx(reserves.std_error)
    assert methods.mack_reserves(PAID).one_year_std_error < 0.99 * reserves.std_error


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: methods.buhlmann_straub([1, 3], [1, 1]), "two periods"),
        (lambda: methods.buhlmann_straub(PAID, np.ones((4, 4))), "write 0"),
        (lambda: methods.survival_curve(pd.Series([1, 2]), pd.Series([1, 0])[::-1]), "same order"),
        (lambda: methods.survival_curve([1, 2], [1, 0], [0]), "same rows"),
        (lambda: methods.survival_curve([1, None], [1, 0]), "missing"),
        (lambda: methods.survival_curve([1, 2], [1, 2]), "true or false"),
        (lambda: methods.survival_curve(pd.to_datetime(["2020", "2021"]), [1, 0]), "text and dates"),
        (lambda: methods.fit_severity(PAID.fillna(1), "gamma", threshold=5), "give one"),
        (lambda: methods.fit_copula(PAID.fillna(1), "gauss"), "choose from"),
        (lambda: methods.fit_copula([1, 2, 3, 4, 5], "gaussian"), "two risks"),
        (lambda: methods.Cover("net"), "another name"),
        (lambda: methods.Cover("layer", limit=1, reinstatements=0.5), "whole number"),
        (lambda: methods.Cover("share", form="quota_share", placed_share=30), "fraction"),
        (lambda: methods.cessions([35], [LAYER, LAYER]), "rename"),
        (lambda: methods.annual_losses(2, pd.Series([1, 2])), "fit_severity"),
        (lambda: methods.annual_losses(2, LAW, simulations=0), "whole number"),
    ],
)
def test_a_wrong_argument_names_its_remedy(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call()


def test_each_term_of_a_cover_reaches_the_engine():
    """The share leaves 30, 15 and 24. The layer sees 10, 5 and 10, of which 4 to 22 are covered."""
    share = methods.Cover("share", form="quota_share", placed_share=0.25)
    terms = {"annual_deductible": 4, "annual_limit": 18, "placed_share": 0.5, "inuring_order": 2}
    layer = methods.Cover("layer", retention=10, limit=10, **terms)
    ceded = methods.cessions(pd.Series([40, 20, 32], list("abc")), [layer, share])
    assert ceded["layer"].to_dict() == {"a": 3, "b": 2.5, "c": 3.5}
    assert list(ceded["net"]) == [27, 12.5, 20.5]


def test_credibility_of_two_risks_by_hand():
    """Means 2 and 6, within variance 2, between variance 8 - 2 / 2 = 7, so Z = 2 / (2 + 2 / 7)."""
    amounts = pd.DataFrame([[1, 3], [5, 7]], index=["a", "b"])
    rates = methods.buhlmann_straub(amounts, amounts * 0 + 1)
    assert rates["credible_rate"].to_dict() == pytest.approx({"a": 2.25, "b": 5.75})
    with_gaps = methods.buhlmann_straub(amounts.reindex(list("abc")), [[1, 1], [1, 1], [0, None]])
    assert with_gaps.loc["c"].tolist() == pytest.approx([0, np.nan, 4, 4], nan_ok=True)
    with pytest.raises(ValueError, match="same order"):
        methods.buhlmann_straub(amounts, amounts[::-1])


def test_a_survival_curve_from_a_frame_with_delayed_entry():
    lives = pd.DataFrame({"entry": [0, 0, 0, 2], "exit": [2, 2, 5, 4], "lapsed": [1, 0, 0, 1]}, list("wxyz"))
    curve = methods.survival_curve(lives["exit"], lives["lapsed"], lives["entry"])
    assert curve["survival"].to_dict() == pytest.approx({2: 2 / 3, 4: 1 / 3})


def test_a_severity_is_fitted_above_its_threshold():
    amounts = pd.Series([1, 5, 6, 8, 13])
    assert methods.fit_severity(amounts, "exponential", threshold=5).mean == pytest.approx(9)
    with pytest.raises(ValueError, match=r"missing|finite"):
        methods.fit_severity([*amounts, None], "exponential", threshold=5)


def test_a_gaussian_dependence_is_recovered_whatever_the_margins():
    normal = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 3_000)
    copula = methods.fit_copula(pd.DataFrame(np.exp(normal)), "gaussian")
    assert copula.parameters == pytest.approx([0.6], abs=0.04)


def test_simulated_years_have_the_tail_of_their_compound_law():
    years = methods.annual_losses(2, LAW, methods.Cover("layer", retention=1))
    assert years["layer"].mean() == pytest.approx(2 / np.e, rel=0.02)
    counts = np.arange(1, 40)
    value_at_risk = methods.tail_measures(years["gross"], 0.99).loc[0.99, "value_at_risk"]
    beyond = (stats.poisson.pmf(counts, 2) * stats.gamma.sf(value_at_risk, counts)).sum()
    assert beyond == pytest.approx(0.01, abs=0.001)


@pytest.mark.parametrize("parameters", [{"mu": 1, "sigma": 1}, 1.5, (1.5,)])
def test_a_law_says_how_its_parameters_are_given(parameters):
    with pytest.raises(ValueError, match="takes mu and sigma, in a tuple"):
        methods.Law("lognormal", parameters)
