import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.families import FAMILIES
from lossbook.methods.laws.fitting import Candidate, fit_law, plausible_laws, with_p_values
from lossbook.methods.laws.selection import compare_laws, is_rejected, rank_scores

TRUE_LAWS = {
    "normal": (5, 2),
    "lognormal": (1, 1.5),
    "gamma": (2, 0.3),
    "weibull": (0.6, 4),
    "exponential": (4,),
    "gpd": (0.4, 3),
    "pareto": (1.3, 3),
}


def random(seed=1):
    return np.random.default_rng(seed)


def test_fits_match_r_fitdistrplus(reference, shared_data):
    entry = reference["severity.lgpif"]
    claims, expected = pd.read_csv(shared_data / entry["data"])["Claim"], entry["values"]
    lomax = expected["lomax"]
    expected = expected | {"gpd": [1 / lomax["shape"], lomax["scale"] / lomax["shape"], lomax["loglik"]]}

    for family, name in {"lognormal": "lnorm", "gamma": "gamma", "weibull": "weibull", "gpd": "gpd"}.items():
        fit = fit_law(claims[claims > 0], Candidate(family))

        values = expected[name] if name == "gpd" else list(expected[name].values())
        assert [*fit.law.parameters, fit.log_likelihood] == pytest.approx(values, rel=1e-6)


@pytest.mark.parametrize("form", ["truncated", "shifted", "censored", "bounded"])
@pytest.mark.parametrize("family", TRUE_LAWS)
def test_the_truth_is_recovered_and_no_search_finds_a_higher_likelihood(family, form):
    upper = 40 if form == "bounded" else np.inf
    candidate = Candidate(family, threshold=3, is_shifted=form == "shifted", upper=upper)
    truth = candidate.law(TRUE_LAWS[family])
    amounts = truth.sample(random(), 3000)
    amounts = amounts[amounts > 3]  # a shifted normal law reaches below its threshold
    limit = np.quantile(amounts, 0.8) if form == "censored" else np.inf
    censored, estimated = amounts > limit, FAMILIES[family].estimated

    fit = fit_law(np.minimum(amounts, limit), candidate, censored)

    def deviance(logs):
        law = candidate.law((*np.exp(logs), *truth.parameters[estimated:]))
        return -law.log_density(amounts[~censored]).sum() - law.log_survival([limit] * censored.sum()).sum()

    start = np.log(truth.parameters[:estimated])
    assert fit.log_likelihood >= -optimize.minimize(deviance, start, method="Nelder-Mead").fun - 1e-7
    assert fit.law.quantile([0.3, 0.75]) == pytest.approx(truth.quantile([0.3, 0.75]), rel=0.1)


def test_a_censored_weibull_matches_scipy():
    amounts = stats.weibull_min.rvs(1.7, scale=10, size=400, random_state=1)
    ends = random().uniform(0.5, 6, 400)
    seen, censored = np.minimum(amounts, ends), amounts > ends
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(seen, censored), floc=0)

    assert fit_law(seen, Candidate("weibull"), censored).law.parameters == pytest.approx((shape, scale), 1e-4)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "normal"])
def test_one_event_after_all_the_censoring_has_no_maximum_but_an_exponential_fit(family):
    candidates = [Candidate(family), Candidate("exponential")]

    comparison = compare_laws([3, 5, 9], candidates, random(), is_censored=[True, True, False])

    assert "no maximum" in comparison.failures[Candidate(family)]
    assert (comparison.best.law.family, comparison.best.law.mean) == ("exponential", pytest.approx(17))


@given(st.integers(0, 9999), st.integers(20, 400), st.sampled_from(["lognormal", "weibull"]))
def test_a_truncated_fit_exists_just_where_theory_says(seed, size, family):
    """Both laws tend to Pareto's, and beat it only if the log excesses vary less than exponential ones."""
    logs = random(seed).exponential(0.8, size)
    variation = logs.std() / logs.mean()
    candidate = Candidate(family, threshold=1e5)

    if variation < 0.97:
        assert np.isfinite(fit_law(1e5 * np.exp(logs), candidate).log_likelihood)
    elif variation > 1:
        with pytest.raises(NoFit, match="no maximum"):
            fit_law(1e5 * np.exp(logs), candidate)


@given(
    st.sampled_from(list(TRUE_LAWS)), st.sampled_from([1e-4, 1e9]), st.floats(0.003, 1), st.integers(0, 99)
)
def test_a_fit_follows_the_unit_of_money(family, unit, spread, seed):
    amounts = random(seed).lognormal(6, spread, 50)
    threshold = 1.0 if family == "pareto" else 0.0
    with contextlib.suppress(NoFit) if family == "gpd" else contextlib.nullcontext():
        fit = fit_law(amounts, Candidate(family, threshold=threshold or None))

        restated = fit_law(amounts[::-1] * unit, Candidate(family, threshold=threshold * unit or None))

        assert restated.law.quantile(0.9) == pytest.approx(unit * fit.law.quantile(0.9), rel=1e-6)


@pytest.mark.parametrize(
    "candidate",
    [
        *(Candidate(family, "moments", 3, is_shifted=True) for family in TRUE_LAWS),
        Candidate("pareto", "moments", 3, upper=500),
    ],
    ids=lambda candidate: candidate.family,
)
def test_moment_fits_have_the_samples_moments(candidate):
    amounts = 3 + random().lognormal(1, 1, 60)

    law = fit_law(amounts, candidate).law

    assert law.mean == pytest.approx(amounts.mean())
    if FAMILIES[candidate.family].estimated == 2:
        assert law.variance == pytest.approx(amounts.var(ddof=1))


@pytest.mark.parametrize(
    ("amounts", "candidate", "message"),
    [
        ([4, 4, 4, 4], Candidate("normal"), "all 4 amounts are 4"),
        ([1, 2], Candidate("gamma"), "needs 3 amounts"),
        ([], Candidate("gamma"), "has 0"),
        ([0, 1, 2, 5], Candidate("lognormal"), "fit it by moments"),
        ([-9, 1, 2, 5], Candidate("gamma", "moments"), "positive mean"),
        ([2, 3, 5], Candidate("gamma", "moments", 1), "truncated or censored"),
        ([2, 3, 50], Candidate("pareto", threshold=1, upper=10), "upper end"),
        ([7, 8, 9], Candidate("pareto", threshold=1, upper=10), "no maximum"),
        ([7, 8, 9], Candidate("pareto", "moments", 1, upper=10), "has the moments"),
    ],
)
def test_a_sample_that_supports_no_fit_says_why(amounts, candidate, message):
    with pytest.raises(NoFit, match=message):
        fit_law(amounts, candidate)


def test_moments_fit_a_positive_law_to_a_sample_with_a_nil_year():
    candidates = [Candidate(family, "moments") for family in ("lognormal", "gamma", "weibull", "normal")]

    comparison = compare_laws([0, 3, 4, 6, 9, 5], candidates, random(), resamples=99)

    assert [fit.log_likelihood == -np.inf for fit in comparison.fits] == [True, True, True, False]
    assert comparison.best.law.family == "normal"


@pytest.mark.parametrize("test", ["anderson_darling", "kolmogorov_smirnov", "cramer_von_mises"])
@pytest.mark.parametrize("size", [18, 1500])
def test_p_values_match_scipys_bootstrap(test, size):
    amounts = random(3).normal(20, 3, size)
    name = {"anderson_darling": "ad", "kolmogorov_smirnov": "ks", "cramer_von_mises": "cvm"}[test]
    peer = stats.goodness_of_fit(stats.norm, amounts, statistic=name, n_mc_samples=1999, rng=1)

    fit = with_p_values(fit_law(amounts, Candidate("normal", "moments")), random(), 1999)

    assert fit.distances[test] == pytest.approx(peer.statistic)
    assert fit.p_values[test] == pytest.approx(peer.pvalue, abs=0.05)


@pytest.mark.parametrize("rule", ["ranks", "aic", "anderson_darling", "cramer_von_mises"])
def test_every_rule_finds_the_true_family_and_the_wrong_ones_are_rejected(rule):
    amounts = Law("weibull", (0.6, 4), lower=0.1).sample(random(), 2000)
    candidates = [Candidate(family, threshold=0.1) for family in TRUE_LAWS]

    comparison = compare_laws(amounts, candidates, random(), rule, resamples=59)

    assert comparison.best.law.family == "weibull"
    assert [fit.law.family for fit in comparison.fits if not is_rejected(fit)] == ["weibull"]


def test_a_law_with_an_infinite_mean_is_passed_over():
    amounts = Law("gpd", (1.3, 1)).sample(random(), 300)
    candidates = [Candidate("gpd"), Candidate("lognormal")]

    assert compare_laws(amounts, candidates, random(), "ranks", 0).best.law.family == "gpd"
    assert compare_laws(amounts, candidates, random(), "anderson_darling", 0).best.law.family == "lognormal"


def test_rank_scores_of_a_published_motor_study():
    criteria = [
        [7531, 0.36, 20.62, np.inf],
        [6783, 0.15, 3.68, 21.26],
        [6939, 0.23, 8.99, 46.273],
        [6922, 0.25, 7.48, 41.1],
        [6618, 0.5, 30.5, 136.53],
    ]

    assert list(rank_scores(criteria)) == [82, 7, 38, 26, 67]


def test_plausible_laws_spread_as_the_estimator_does():
    fit = fit_law(Law("pareto", (1.5, 10)).sample(random(), 400), Candidate("pareto", threshold=10))

    alphas = [law.parameters[0] for law in plausible_laws(fit, random(), 500)]

    assert np.std(alphas) == pytest.approx(fit.law.parameters[0] / 20, rel=0.1)
    assert (fit.aic, fit.bic) == pytest.approx(np.array([2, np.log(400)]) - 2 * fit.log_likelihood)
