import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd import GpdFit, excesses_over, fit_gpd, fit_gpd_path, log_survival
from lossbook.methods.extremes.gpd_goodness import bootstrap_test, tabulated_test
from lossbook.methods.extremes.tail import Tail
from lossbook.methods.goodness_of_fit import anderson_darling, cramer_von_mises, kolmogorov_smirnov


def sample(shape, size, seed, scale=1.0):
    return np.sort(stats.genpareto.rvs(shape, scale=scale, size=size, random_state=seed))


@pytest.mark.parametrize("name", ["danish.5", "danish.10", "danish.20", "secura.2500000"])
def test_fit_errors_and_quantiles_match_r_evd(name, reference, shared_data):
    entry = reference[f"gpd.{name}"]
    losses, expected = pd.read_csv(shared_data / entry["data"])["Loss"], entry["values"]
    threshold, levels = entry["options"]["threshold"], entry["options"]["quantile_levels"]

    excesses = excesses_over(losses, threshold, minimum=30)
    fit = fit_gpd(excesses)
    tail = Tail(threshold, fit, len(excesses) / len(losses))

    assert len(excesses) == expected["n_exceed"]
    assert (fit.shape, fit.scale) == pytest.approx((expected["shape"], expected["scale"]), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], rel=1e-9)
    # evd differentiates numerically.
    assert fit.shape_std_error == pytest.approx(expected["shape_se"], rel=1e-4)
    assert fit.scale_std_error == pytest.approx(expected["scale_se"], rel=1e-4)
    assert [tail.quantile(p).amount for p in levels] == pytest.approx(expected["quantile"], rel=1e-6)
    shortfalls = [tail.expected_shortfall(p) for p in levels]
    assert shortfalls == pytest.approx(expected["expected_shortfall"], rel=1e-6)


@given(st.floats(-0.3, 3), st.integers(50, 500), st.integers(0, 999), st.sampled_from([1e-6, 1.0, 1e9]))
def test_likelihood_is_no_lower_than_scipys_in_any_unit(shape, size, seed, unit):
    excesses = sample(shape, size, seed)
    peer = stats.genpareto.fit(excesses, floc=0)

    fit = fit_gpd(excesses * unit)

    ours = stats.genpareto.logpdf(excesses, fit.shape, scale=fit.scale / unit).sum()
    assert ours >= stats.genpareto.logpdf(excesses, *peer).sum() - 1e-8
    assert fit.log_likelihood == pytest.approx(ours - size * np.log(unit), abs=1e-6)


def test_a_sample_whose_best_fit_is_exponential():
    """The score vanishes at shape zero when the standard deviation equals the mean."""
    drawn = sample(0, 200, seed=3)
    excesses = drawn ** optimize.brentq(lambda power: stats.variation(drawn**power) - 1, 0.5, 2)

    fit, neighbour = fit_gpd(excesses), fit_gpd(excesses**1.001)

    assert fit.shape == pytest.approx(0, abs=1e-6)
    assert fit.scale == pytest.approx(excesses.mean(), rel=1e-6)
    assert fit.shape_std_error == pytest.approx(neighbour.shape_std_error, rel=0.01)


def test_a_path_equals_single_fits_and_is_empty_where_there_is_none():
    amounts = sample(0.4, 20_000, seed=1)
    thresholds = [*np.quantile(amounts, [0, 0.1, 0.5, 0.99]), amounts[-1]]

    shapes, scales = fit_gpd_path(amounts, thresholds)

    singles = [fit_gpd(excesses_over(amounts, threshold, 3)) for threshold in thresholds[:-1]]
    assert list(shapes[:-1]) == [fit.shape for fit in singles]
    assert list(scales[:-1]) == [fit.scale for fit in singles]
    assert np.isnan([shapes[-1], scales[-1]]).all()


@pytest.mark.parametrize("excesses", [[5.0] * 40, [*range(1, 20), *[20] * 30], [1, 2], []])
def test_piled_up_or_too_few_excesses_have_no_fit(excesses):
    with pytest.raises(NoFit, match="lower the threshold"):
        fit_gpd(excesses)


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf])
def test_an_impossible_excess_is_an_error_and_not_a_skip(bad):
    with pytest.raises(ValueError, match="positive and finite") as raised:
        fit_gpd([1, 2, 9, bad])
    assert not isinstance(raised.value, NoFit)


def test_errors_are_withheld_where_the_theory_fails():
    fit = fit_gpd(sample(-0.7, 2000, seed=1))

    assert fit.shape == pytest.approx(-0.7, abs=0.05)
    assert np.isnan(fit.shape_std_error)


def test_a_threshold_that_leaves_nothing_says_what_is_needed():
    with pytest.raises(NoFit, match=r"threshold 8 leaves 0 exceedances .* needs 30, .* largest loss is 8"):
        excesses_over([2, 3, 5, 8], 8, minimum=30)


def test_return_levels_in_closed_form():
    def tail(shape):
        return Tail(100, GpdFit(shape, 50, 0, np.eye(2)), exceedance_share=0.1)

    assert tail(0.5).return_level(200, exceedances_per_year=2).amount == pytest.approx(2000)
    assert tail(0).return_level(200, 2).amount == pytest.approx(100 + 50 * np.log(400))
    assert tail(0).return_level(200, 2).std_error == pytest.approx(
        tail(1e-5).return_level(200, 2).std_error, 1e-4
    )
    assert tail(1).expected_shortfall(0.99) == np.inf
    with pytest.raises(NoFit, match="below the threshold"):
        tail(0.5).quantile(0.8)


def test_the_error_of_a_quantile_is_its_spread_over_samples():
    levels = [Tail(0, fit_gpd(sample(0.3, 1000, seed)), 1).quantile(0.99) for seed in range(300)]

    spread = np.std([level.amount for level in levels])

    assert np.mean([level.std_error for level in levels]) == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.8])
def test_distances_match_scipy(shape):
    excesses = sample(shape, 80, seed=2)
    law = stats.genpareto(shape, scale=1.2)
    logs = log_survival(excesses, shape, 1.2)
    known = {"c": shape, "loc": 0, "scale": 1.2}
    peer = stats.goodness_of_fit(stats.genpareto, excesses, known_params=known, n_mc_samples=1, rng=1)

    assert anderson_darling(logs) == pytest.approx(peer.statistic)
    assert kolmogorov_smirnov(logs) == pytest.approx(stats.kstest(excesses, law.cdf).statistic)
    assert cramer_von_mises(logs) == pytest.approx(stats.cramervonmises(excesses, law.cdf).statistic)


def test_a_claim_beyond_the_end_of_a_law_is_infinitely_far_from_it():
    assert anderson_darling(log_survival(np.array([1.0, 3.0]), -0.5, 1)) == np.inf


@pytest.mark.parametrize(("shape", "size"), [(0, 40), (0.5, 100), (1, 3000)])
def test_the_fit_test_rejects_a_true_law_at_its_level(shape, size):
    p_values = []
    for seed in range(400):
        excesses = sample(shape, size, seed)
        shapes, scales = fit_gpd_path(excesses, [0])
        p_values.append(tabulated_test(excesses, shapes[0], scales[0]))

    assert np.mean(np.array(p_values) < 0.05) == pytest.approx(0.05, abs=0.03)
    assert np.nanmean(p_values) == pytest.approx(0.5, abs=0.05)


def test_the_bootstrap_agrees_with_the_table_and_rejects_a_wrong_law():
    random = np.random.default_rng(1)
    right, wrong = sample(0.5, 800, seed=4), np.sort(random.gamma(3, size=200))
    fit, misfit = fit_gpd(right), fit_gpd(wrong)

    p_value = bootstrap_test(right, fit.shape, fit.scale, random)

    assert p_value == pytest.approx(tabulated_test(right, fit.shape, fit.scale), abs=0.06)
    assert bootstrap_test(wrong, misfit.shape, misfit.scale, random) == pytest.approx(0.001, rel=0.01)
