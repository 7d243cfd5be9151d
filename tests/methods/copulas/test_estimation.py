import numpy as np
import pandas as pd
import pytest

from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.estimation import (
    bootstrap_std_error,
    fit_copula,
    fit_pairwise,
    information_std_errors,
)
from lossbook.methods.copulas.families import FITTED, make_copula, matching
from lossbook.methods.copulas.goodness import bootstrap_test, chi_square_test
from lossbook.methods.copulas.selection import select_copula
from lossbook.methods.errors import NoFit


def planted(family, size, dimension=2, tau=0.45, seed=1):
    sample = matching(family, tau, dimension).sample(size, np.random.default_rng(seed))
    return ranks.pseudo_observations(sample)


@pytest.mark.parametrize("name", ["danish", "loss_alae", "wind_france"])
def test_canonical_fits_match_pyvinecopulib(name, reference, shared_data):
    entry = reference[f"copula.{name}"]
    sample = pd.read_csv(shared_data / entry["data"])[entry["options"]["columns"]].to_numpy(float)
    sample = sample[(sample > 0).all(axis=1)] if name == "danish" else sample
    uniforms, expected = ranks.pseudo_observations(sample), entry["values"]

    assert ranks.kendall_matrix(sample)[0, 1] == pytest.approx(expected["kendall_tau_b"], abs=1e-9)
    assert ranks.spearman_matrix(sample)[0, 1] == pytest.approx(expected["spearman"], abs=1e-9)
    for family in ("gaussian", "student", "clayton", "gumbel", "frank"):
        fit = fit_copula(family, uniforms)
        assert fit.log_likelihood == pytest.approx(expected[family]["loglik"], abs=1e-5)
        tolerance = 2e-4 if family == "student" else 1e-5
        assert (fit.copula.parameters or (0,)) == pytest.approx(expected[family]["parameters"], rel=tolerance)


@pytest.mark.parametrize("family", FITTED)
@pytest.mark.parametrize("estimator", ["canonical", "tau", "spearman", "multivariate_tau"])
def test_every_estimator_recovers_a_planted_copula(family, estimator):
    fit = fit_copula(family, planted(family, 1500, dimension=4), estimator)

    assert fit.copula.tau == pytest.approx(0.45, abs=0.03)
    assert fit.copula.tails == pytest.approx(matching(family, 0.45).tails, abs=0.06)
    assert not fit.is_on_bound


@pytest.mark.parametrize("family", ["gumbel", "gaussian"])
@pytest.mark.parametrize("estimator", ["canonical", "tau"])
def test_pairs_recover_a_copula_when_no_row_is_complete(family, estimator):
    sample = planted(family, 1600, dimension=4)
    sample[np.arange(1600), np.arange(1600) % 4] = np.nan
    assert fit_pairwise(family, sample, estimator).copula.tau == pytest.approx(0.45, abs=0.03)


@pytest.mark.parametrize("family", FITTED)
@pytest.mark.parametrize("criterion", ["ranks", "aic"])
def test_selection_finds_the_planted_family(family, criterion):
    selection = select_copula(
        planted(family, 3000), np.random.default_rng(1), criterion=criterion, resamples=0
    )
    assert selection.family == family


def test_the_bootstrap_test_keeps_the_true_family_and_rejects_a_wrong_one_even_with_ties():
    tied = np.ceil(planted("clayton", 300) * 15)
    random = np.random.default_rng(2)

    assert bootstrap_test("clayton", tied, random, 99).cramer_von_mises_p > 0.05
    assert bootstrap_test("gumbel", tied, random, 99).cramer_von_mises_p == 0.01


def test_when_every_family_is_rejected_the_prudent_one_is_flagged():
    selection = select_copula(
        planted("clayton", 500), np.random.default_rng(3), ["frank", "gumbel"], "aic", 39
    )

    assert selection.scores["frank"] < selection.scores["gumbel"]
    assert (selection.family, selection.is_adequate) == ("gumbel", False)


def test_chi_square_rejects_the_truth_about_one_time_in_twenty():
    samples = [planted("frank", 400, tau=0.2, seed=seed) for seed in range(200)]
    p_values = [chi_square_test(fit_copula("frank", each, "tau").copula, each).p_value for each in samples]

    assert 0.02 <= np.mean(np.less(p_values, 0.05)) <= 0.1
    assert chi_square_test(matching("gumbel", 0.45), planted("clayton", 1000)).p_value < 1e-6


def test_standard_errors_match_the_gaussian_closed_forms():
    uniforms, correlation = planted("gaussian", 1000, tau=1 / 3), 0.5
    with_ranks = (1 - correlation**2) / np.sqrt(1000)

    information = information_std_errors(fit_copula("gaussian", uniforms), uniforms)
    assert information == pytest.approx(with_ranks / np.sqrt(1 + correlation**2), rel=0.1)
    resampled = bootstrap_std_error("gaussian", uniforms, "canonical", np.random.default_rng(4))
    assert resampled == pytest.approx(with_ranks, rel=0.15)


def test_nineteen_points_estimate_a_correlation_as_poorly_as_the_premium_risk_study_found():
    """Its samples of 19 with a correlation of 0.5 gave a mean of 0.48, and some values near 0."""
    samples = make_copula("gaussian", 0.5).sample(1900, np.random.default_rng(5)).reshape(100, 19, 2)
    estimates = [fit_copula("gaussian", each, "tau").copula.parameters[0] for each in samples]

    assert np.mean(estimates) == pytest.approx(0.48, abs=0.05)
    assert min(estimates) < 0.1


@pytest.mark.parametrize("family", ["clayton", "gumbel", "survival_clayton"])
@pytest.mark.parametrize("estimator", ["canonical", "tau", "spearman", "multivariate_tau"])
def test_a_positive_family_on_negative_dependence_is_independence_on_its_bound(family, estimator):
    fit = fit_copula(family, planted("frank", 200, tau=-0.4), estimator)
    assert (fit.copula.family, fit.is_on_bound, fit.aic) == ("independence", True, 2)


@pytest.mark.parametrize("sample", [np.full((9, 2), 0.5), np.array([[0.2, 0.4], [0.6, 0.8]])])
def test_constant_or_tiny_samples_have_no_fit(sample):
    with pytest.raises(NoFit):
        fit_copula("gumbel", sample)


@pytest.mark.parametrize(("size", "dimension"), [(12, 15), (40, 25)])
@pytest.mark.parametrize("estimator", ["canonical", "spearman"])
def test_few_rows_of_many_risks_keep_a_likelihood_and_do_not_pass_for_heavy_tails(size, dimension, estimator):
    uniforms = planted("gaussian", size, dimension)
    truth = matching("gaussian", 0.45, dimension).log_density(uniforms).sum()
    gaussian, student = (fit_copula(family, uniforms, estimator) for family in ("gaussian", "student"))

    assert gaussian.log_likelihood > truth
    assert 0 < gaussian.repair < 0.15
    assert student.copula.degrees_of_freedom > 4
