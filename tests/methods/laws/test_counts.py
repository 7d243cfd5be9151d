import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw, dispersion, fit_counts


def test_published_moment_fit_of_as_if_cargo_counts():
    law = fit_counts([12.85, 7.08, 14.64, 9.84, 6.5, 6.82, 4.69], "moments")[0].law

    assert (law.mean, law.variance) == pytest.approx((8.92, 13.4278), rel=5e-4)
    assert law.size == pytest.approx(17.6346, rel=5e-4)


def test_likelihood_matches_a_search_on_scipys_law():
    counts = stats.nbinom.rvs(3, 0.2, size=200, random_state=1)

    def deviance(logs):
        mean, size = np.exp(logs)
        return -stats.nbinom.logpmf(counts, size, size / (size + mean)).sum()

    peer = optimize.minimize(deviance, [2, 1], method="Nelder-Mead", options={"xatol": 1e-7})
    best, poisson = fit_counts(counts)

    assert (best.law.mean, best.law.size, best.log_likelihood) == pytest.approx((*np.exp(peer.x), -peer.fun))
    assert poisson.log_likelihood == pytest.approx(stats.poisson.logpmf(counts, counts.mean()).sum())
    assert poisson.p_value < 0.001 < best.p_value


@pytest.mark.parametrize("estimator", ["likelihood", "moments"])
@pytest.mark.parametrize("counts", [[0, 0, 0], [7], [4, 5, 6, 5]])
def test_counts_with_no_overdispersion_are_poisson(counts, estimator):
    [fit] = fit_counts(counts, estimator)

    assert fit.law == CountLaw(np.mean(counts))
    assert np.isfinite(fit.aic)
    assert np.isnan(fit.p_value)


def test_slight_overdispersion_does_not_pay_for_a_second_parameter():
    assert [fit.law.family for fit in fit_counts([2, 8, 5, 9, 3, 4])] == ["poisson", "negative_binomial"]


def test_the_chi_square_test_holds_its_level():
    p_values = [fit_counts(row)[-1].p_value for row in np.random.default_rng(1).poisson(4, (60, 60))]

    assert np.mean(p_values) == pytest.approx(0.5, abs=0.12)


def test_published_malpractice_counts_are_poisson():
    counts = [22.0, 17.0, 18.0, 21.3, 23.8, 34.9, 27.8, 31.4, 30.3, 25.1, 25.8, 30.9, 32.6]
    policies = [769, 769, 769, 798, 824, 833, 854, 868, 891, 941, 971, 1086, 1240]

    found = dispersion(counts, policies)

    assert (found.index, found.p_value) == pytest.approx((0.85, 0.60), abs=0.005)
    assert found.law(30) == CountLaw(30)
    assert dispersion([0, 20], [1, 1]).law(5).variance == pytest.approx(100)
    assert dispersion([0, 0], [1, 1]).law(0) == CountLaw(0)


def test_a_published_occurrence_curve():
    severity = Law("lognormal", (13.4911852378533, 1.33549557516932), shift=5e5)

    amounts = severity.quantile(1 - CountLaw(9.69422).survival_at([2, 7, 200, 500]))

    assert amounts == pytest.approx([5_612_959, 13_215_574, 58_331_473, 81_312_448], rel=1e-6)


@pytest.mark.parametrize("law", [CountLaw(1e-3), CountLaw(10), CountLaw(5000), CountLaw(40, size=0.3)])
def test_draws_are_the_quantiles_of_their_uniforms(law):
    expected = law.distribution.ppf(np.random.default_rng(1).random(5000))

    assert np.array_equal(law.sample(np.random.default_rng(1), 5000), expected)


@given(st.floats(0.1, 30), st.sampled_from([0.5, 20, np.inf]), st.floats(0.001, 0.2))
def test_the_generating_function_and_return_periods_follow_from_the_probabilities(mean, size, share):
    law, counts = CountLaw(mean, size), np.arange(3000)
    none = (law.distribution.pmf(counts) * (1 - share) ** counts).sum()

    assert law.none_among(share) == pytest.approx(none)
    assert law.return_period(share) == pytest.approx(1 / (1 - none))
    assert law.survival_at(1 / (1 - none)) == pytest.approx(share)
    assert law.sample(np.random.default_rng(1), 50_000).var() == pytest.approx(law.variance, rel=0.1)
