import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from lossbook.methods.windstorm.beta import BetaLosses
from lossbook.methods.windstorm.footprints import insured_moments

# From the first uniform that a copula can give to the last, across both ends of the lattice.
PROBABILITIES = special.expit(np.linspace(-27.6, 27.6, 401))


def quantiles(losses, row=0):
    return losses.quantiles(np.full(len(PROBABILITIES), row), PROBABILITIES)


@pytest.mark.parametrize(
    ("alphas", "betas", "tolerance"),
    [
        ((0.4, 7), (1e2, 1e8), 5e-5),
        ((0.01, 0.4), (1, 1e3), 3e-4),
        ((0.01, 0.4), (1e8, 1e13), 3e-4),
        ((0.4, 1e4), (1, 30), 1.5e-4),
        ((1e-4, 0.02), (1e-3, 2), 3e-4),
    ],
)
def test_quantiles_are_scipys_finite_and_rising(alphas, betas, tolerance):
    random = np.random.default_rng(1)
    alpha, beta = (np.exp(random.uniform(*np.log(bounds), 12)) for bounds in (alphas, betas))
    losses = BetaLosses(alpha / (alpha + beta), np.ones(12), alpha, beta, np.zeros(12, bool))
    for row in range(12):
        ours, exact = quantiles(losses, row), stats.beta.ppf(PROBABILITIES, alpha[row], beta[row])
        assert (np.abs(ours - exact) <= tolerance * np.maximum(exact, losses.mean[row])).all()
        assert (np.diff(ours) >= -1e-15).all()


@pytest.mark.parametrize("ratio", [1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("variation", [0.15, 1.0, 1.5, 3.0])
def test_a_tiny_mean_ratio_gives_the_gamma_limit_into_the_far_tail(ratio, variation):
    losses = BetaLosses.from_moments([1.0], [variation], [1 / ratio])
    gamma = stats.gamma.ppf(PROBABILITIES, variation**-2, scale=variation**2)
    assert quantiles(losses) == pytest.approx(gamma, rel=3e-4, abs=1e-4)


@settings(max_examples=15)
@given(ratio=st.floats(-8, -0.3), variation=st.floats(0.01, 0.99))
def test_the_quantiles_integrate_to_the_stated_moments(ratio, variation):
    losses = BetaLosses.from_moments([5.0], [5 * variation], [5 / 10**ratio])
    weights = PROBABILITIES * (1 - PROBABILITIES)
    mean = np.average(quantiles(losses), weights=weights)
    assert mean == pytest.approx(5, rel=1e-4)
    variance = np.average((quantiles(losses) - mean) ** 2, weights=weights)
    assert variance == pytest.approx((5 * variation) ** 2, rel=1e-3)


def test_certain_nil_and_impossible_losses():
    losses = BetaLosses.from_moments([0, 0, 7, 9, 2], [3, 0, 0, 4, 50], [10, 0, 10, 9, 10])
    assert list(losses.quantiles(np.array([0, 1, 2, 3, -1]), np.full(5, 0.9))) == [0, 0, 7, 9, 0]
    assert list(losses.is_capped) == [False, False, False, True, True]
    assert losses.variance[4] == pytest.approx(0.999 * 2 * 8)
    assert list(losses.survival(7)[:4]) == [0, 0, 0, 1]
    with pytest.raises(ValueError, match="between 0 and its exposure"):
        BetaLosses.from_moments([11], [1], [10])


@pytest.mark.parametrize(("deductible", "limit"), [(0, 100), (2, 10), (30, 100), (0.1, 0.5)])
def test_policy_terms_match_the_integrals_of_the_survival_function(deductible, limit):
    losses = BetaLosses.from_moments([5.0], [6.0], [100.0])
    amounts = np.linspace(0, limit, 40_001)
    survival = stats.beta.sf(deductible + amounts, losses.alpha[0], losses.beta[0], scale=100)
    first, second = np.trapezoid(survival, amounts), np.trapezoid(2 * amounts * survival, amounts)
    mean, variance = insured_moments(losses, np.array([deductible]), np.array([limit]))
    assert (mean[0], variance[0]) == pytest.approx((first, second - first**2), rel=1e-4)
