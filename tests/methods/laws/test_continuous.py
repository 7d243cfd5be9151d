import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lossbook.methods.laws.continuous import Law

PEERS = {
    ("normal", (5, 2)): stats.norm(5, 2),
    ("lognormal", (1, 1.5)): stats.lognorm(1.5, scale=np.e),
    ("gamma", (0.4, 0.1)): stats.gamma(0.4, scale=10),
    ("weibull", (0.6, 4)): stats.weibull_min(0.6, scale=4),
    ("exponential", (4,)): stats.expon(scale=4),
    ("gpd", (0.2, 3)): stats.genpareto(0.2, scale=3),
    ("gpd", (-0.3, 3)): stats.genpareto(-0.3, scale=3),
    ("pareto", (3.5, 1.5)): stats.pareto(3.5, scale=1.5),
}
PROBABILITIES = np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])


@pytest.mark.parametrize("ends", [(-np.inf, np.inf), (3, np.inf), (3, 9), (-np.inf, 20)])
@pytest.mark.parametrize("key", PEERS, ids=str)
def test_shifted_and_truncated_laws_match_scipy(key, ends):
    peer, law = PEERS[key], Law(*key, shift=1, lower=ends[0], upper=ends[1])
    low, high = max(ends[0] - 1, peer.support()[0]), min(ends[1] - 1, peer.support()[1])
    kept = peer.cdf(high) - peer.cdf(low)
    amounts = 1 + peer.ppf(peer.cdf(low) + kept * PROBABILITIES)

    assert law.quantile(PROBABILITIES) == pytest.approx(amounts, rel=1e-9)
    assert law.cdf(amounts) == pytest.approx(PROBABILITIES, rel=1e-6)
    assert law.log_density(amounts) == pytest.approx(peer.logpdf(amounts - 1) - np.log(kept))
    assert list(law.cdf([-1e9, 1e300])) == [0, 1]
    assert law.mean == pytest.approx(1 + peer.expect(lb=low, ub=high, conditional=True), rel=1e-7)


@pytest.mark.parametrize("key", PEERS, ids=str)
def test_moments_match_closed_forms_and_give_the_law_back(key):
    peer, law = PEERS[key], Law(*key)

    assert (law.variance, law.moment(3)) == pytest.approx((peer.var(), peer.moment(3)), rel=1e-9)
    assert Law.from_moments(key[0], peer.mean(), peer.std()).parameters == pytest.approx(key[1])


@pytest.mark.parametrize(
    ("law", "quantiles", "mean", "deviation"),
    [
        (
            Law("lognormal", (13.4911852378533, 1.33549557516932), shift=5e5),
            [2_279_714, 4_503_549, 23_048_833],
            2_263_762,
            3_924_493,
        ),
        (
            Law("gpd", (0.547726730093717, 878919.611251895), shift=5e5),
            [2_324_190, 4_559_185, 28_118_067],
            2_443_338,
            np.inf,
        ),
        (
            Law("weibull", (0.759142212890006, 1421181.4594685), shift=5e5),
            [2_685_306, 4_763_710, 13_280_248],
            2_175_523,
            2_236_525,
        ),
        (
            Law("pareto", (0.919683550345844, 5e5), upper=1e9),
            [2_250_639, 6_059_041, 132_284_101],
            4_821_256,
            27_586_720,
        ),
    ],
)
def test_published_cargo_severities(law, quantiles, mean, deviation):
    assert law.quantile([0.75, 0.9, 0.995]) == pytest.approx(quantiles, abs=1)
    assert (law.mean, np.sqrt(law.variance)) == pytest.approx((mean, deviation), abs=1)


@given(st.floats(0.3, 4).filter(lambda alpha: abs(alpha - 1) > 0.01), st.floats(0.5, 1e6))
def test_a_cap_is_a_mass_and_gives_a_pareto_law_a_mean(alpha, multiple):
    law = Law("pareto", (alpha, 100)).capped(100 * multiple)
    expected = 100 + 100 / (alpha - 1) * (1 - multiple ** (1 - alpha)) if multiple > 1 else 100 * multiple

    assert law.mean == pytest.approx(expected, rel=1e-9)
    assert law.survival(law.cap) == 0
    assert law.at_hazard(200) == law.cap


def test_a_cap_beyond_the_end_of_a_law_changes_nothing():
    assert Law("gpd", (-0.5, 3), cap=100).mean == pytest.approx(2)
    assert Law("exponential", (2,), cap=1e9).variance == pytest.approx(4)


def test_the_mean_of_a_pareto_layer():
    assert 32.6 * Law("pareto", (1.13, 120_000)).layer_mean(2e6, 6e6) == pytest.approx(3_442_450, abs=1)
    assert Law("pareto", (1.0, 10)).layer_mean(20, 30) == pytest.approx(10 * np.log(50 / 20))
    assert Law("pareto", (1.0, 10)).mean == np.inf


@pytest.mark.parametrize(
    ("family", "parameters"),
    [("cauchy", (0, 1)), ("gamma", (1,)), ("gamma", (1, -1)), ("lognormal", (np.nan, 1)), ("gpd", (0, 0))],
)
def test_an_impossible_law_is_refused(family, parameters):
    with pytest.raises(ValueError, match=family):
        Law(family, parameters)
