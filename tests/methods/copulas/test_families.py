import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.archimedean import Clayton, Frank, Gumbel
from lossbook.methods.copulas.elliptical import Gaussian, Student, equicorrelation
from lossbook.methods.copulas.families import FITTED, make_copula, matching, spearman_rho
from lossbook.methods.errors import NoFit

# The parameters of the windstorm study, with values worked out from the closed forms.
STUDY = {"clayton": 2.63903, "frank": 2.41072, "gumbel": 2.5}


@pytest.mark.parametrize(
    ("family", "cdf", "density", "log_density_in_eleven"),
    [
        ("clayton", 0.272950, 0.780244, -15.714803),
        ("frank", 0.181699, 0.950752, -1.143201),
        ("gumbel", 0.262662, 0.849463, -7.414406),
    ],
)
def test_cdf_and_density_match_worked_values(family, cdf, density, log_density_in_eleven):
    three, point = make_copula(family, STUDY[family], 3), np.array([[0.3, 0.5, 0.7]])
    eleven = make_copula(family, STUDY[family], 11)

    assert three.cdf(point) == pytest.approx(cdf, abs=1e-6)
    assert np.exp(three.log_density(point)) == pytest.approx(density, abs=1e-6)
    assert eleven.log_density(np.arange(1, 12)[None] / 12) == pytest.approx(log_density_in_eleven, abs=1e-6)


def test_parameters_and_tail_match_the_windstorm_study():
    expected = {"gaussian": 0.891007, "gumbel": 10 / 3, "clayton": 14 / 3, "survival_clayton": 14 / 3}
    for family, parameter in expected.items():
        assert matching(family, 0.7).parameters[0] == pytest.approx(parameter, abs=1e-6)
    assert Gumbel(2.5).tails == pytest.approx((0, 0.680492), abs=1e-6)


def test_multivariate_tau_and_its_inverse_match_worked_values():
    assert Clayton(2, 4).multivariate_tau == pytest.approx(3 * 2 * 18 / (7 * 4 * 8), abs=1e-12)
    assert Frank(2.41072, 11).multivariate_tau == pytest.approx(0.095785, abs=1e-5)
    assert Gumbel(2.5, 11).multivariate_tau == pytest.approx(0.449492, abs=1e-5)
    for family, theta in {"clayton": 2.639007, "frank": 7.35374, "gumbel": 2.33558}.items():
        assert matching(family, 0.41611, 11, "multivariate_tau").theta == pytest.approx(theta, abs=1e-5)


@pytest.mark.parametrize("rule", ["trapezoid", "simpson"])
def test_integrating_kendalls_function_gives_claytons_closed_form(rule):
    copula = Clayton(2, 4)
    assert ranks.tau_by_quadrature(copula.kendall_function, 4, rule) == pytest.approx(0.482142857, abs=1e-7)


def test_sample_multivariate_tau_matches_a_count_by_hand():
    sample = np.array([(1, 2, 1), (2, 1, 3), (3, 4, 2), (4, 3, 5), (5, 6, 4), (6, 5, 6)])

    assert ranks.kendall_scores(sample, unbiased=False) * 6 == pytest.approx([1, 1, 2, 3, 4, 5])
    assert ranks.multivariate_tau(sample, unbiased=False) == pytest.approx(23 / 27, abs=1e-12)
    assert ranks.multivariate_tau(sample) == pytest.approx(5 / 9, abs=1e-12)


def test_conditional_inversion_matches_closed_forms():
    point = np.array([[0.3, 0.6]])

    assert Clayton(2).from_independent(point)[0] == pytest.approx([0.3, 0.426091], abs=1e-6)
    assert Frank(5).from_independent(point)[0] == pytest.approx([0.3, 0.399968], abs=1e-6)
    assert make_copula("survival_clayton", 2).from_independent(point)[0, 1] == pytest.approx(
        0.393482, abs=1e-6
    )


@pytest.mark.parametrize("family", [*FITTED, "independence", "comonotone"])
@pytest.mark.parametrize("tau", [0.02, 0.5, 0.88])
def test_samples_follow_the_distribution_function(family, tau):
    copula = matching(family, tau, 3)
    random = np.random.default_rng(1)
    sample, points = copula.sample(20_000, random), random.random((30, 3))

    assert min(stats.kstest(column, "uniform").pvalue for column in sample.T) > 1e-4
    assert ranks.empirical_copula(sample, points) == pytest.approx(copula.cdf(points), abs=0.015)
    assert stats.kendalltau(sample[:, 0], sample[:, 2]).statistic == pytest.approx(copula.tau, abs=0.02)


@pytest.mark.parametrize("copula", [Clayton(2, 4), Frank(5, 4), Frank(-4), Gumbel(2, 4)], ids=repr)
def test_both_samplers_agree_with_kendalls_function(copula):
    random, levels = np.random.default_rng(2), np.linspace(0.05, 0.95, 10)
    for sample in (
        copula.sample(3000, random),
        copula.from_independent(random.random((3000, copula.dimension))),
    ):
        empirical = ranks.empirical_kendall_function(sample, levels)
        assert empirical == pytest.approx(copula.kendall_function(levels), abs=0.03)


@given(st.sampled_from(FITTED), st.floats(-0.8, 0.8), st.floats(0.1, 0.9), st.floats(0.1, 0.9))
def test_density_is_the_mixed_derivative_of_the_cdf(family, tau, u, v):
    copula, step = matching(family, tau), 2e-3
    corners = np.array(list(itertools.product([u - step, u + step], [v - step, v + step])))
    mass = copula.cdf(corners) @ [1, -1, -1, 1]

    density = np.exp(copula.log_density(np.array([[u, v]])))[0]
    assert mass / (2 * step) ** 2 == pytest.approx(density, rel=0.02, abs=0.005)


@given(
    st.sampled_from(FITTED),
    st.floats(-1, 1),
    st.lists(st.sampled_from([0, 1e-9, 0.4, 1]), min_size=2, max_size=2),
)
def test_edges_and_extreme_parameters_stay_within_the_frechet_bounds(family, tau, point):
    copula, points = matching(family, tau), np.array([point], dtype=float)

    assert max(sum(point) - 1, 0) - 1e-6 <= copula.cdf(points)[0] <= min(point) + 1e-6
    assert np.isfinite(copula.log_density(points)).all()
    assert np.isfinite(copula.sample(50, np.random.default_rng(0))).all()


@pytest.mark.parametrize("correlation", [-0.95, -0.3, 0, 0.6, 0.99])
def test_elliptical_copulas_match_scipy(correlation):
    matrix = equicorrelation(correlation)
    points = np.array([[0.3, 0.3001], [0.02, 0.9], [0.5, 0.5], [0.97, 0.99], [0.4, 0.61]])
    scores = stats.t.ppf(points, 3.5)
    joint = stats.multivariate_t(shape=matrix, df=3.5, seed=1)

    normal = stats.multivariate_normal(cov=matrix).cdf(special.ndtri(points))
    assert Gaussian(matrix).cdf(points) == pytest.approx(normal, abs=1e-6)
    assert Student(matrix, 3.5).cdf(points) == pytest.approx(joint.cdf(scores, maxpts=20_000), abs=1e-4)
    log_density = joint.logpdf(scores) - stats.t.logpdf(scores, 3.5).sum(axis=1)
    assert Student(matrix, 3.5).log_density(points) == pytest.approx(log_density)
    assert spearman_rho(Gaussian(matrix)) == pytest.approx(6 / np.pi * np.arcsin(correlation / 2), abs=1e-4)


@pytest.mark.parametrize("family", FITTED)
def test_tail_coefficients_are_the_limits_of_tail_concentration(family):
    copula = matching(family, 0.3)
    lower, upper = copula.tail_concentration(np.array([1e-6, 1 - 1e-6]))
    assert (lower[0], upper[1]) == pytest.approx(copula.tails, abs=0.01)


@pytest.mark.parametrize("freedom", [1, 2.5, 100])
def test_tabulated_student_cdf_matches_scipy(freedom):
    scores = np.append(np.random.default_rng(3).standard_cauchy(5000), [0, 32, -32, 1e9])
    tabulated = Student(np.eye(2), freedom).tabulated_cdf(scores)
    assert tabulated == pytest.approx(special.stdtr(freedom, scores), abs=1e-10)


@pytest.mark.parametrize("size", [30, 300])
def test_rank_statistics_match_plain_versions_with_ties(size):
    sample = np.random.default_rng(4).integers(0, 6, (size, 3)).astype(float)

    assert ranks.kendall_matrix(sample)[0, 2] == pytest.approx(stats.kendalltau(*sample.T[::2]).statistic)
    plain = (sample[None] <= sample[:, None]).all(axis=2).mean(axis=1)
    assert ranks.empirical_copula(sample, sample) == pytest.approx(plain)
    assert ranks.tie_share(sample) == pytest.approx(1 - 6 / size)


def test_the_lower_bound_mirrors_its_first_coordinate():
    assert make_copula("countermonotone").sample(9, np.random.default_rng(5)).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("family", "parameter"),
    [
        ("gumbel", 0.5),
        ("clayton", -1),
        ("frank", -2),
        ("gaussian", -0.6),
        ("countermonotone", 0),
        ("gumbel", np.nan),
    ],
)
def test_an_impossible_copula_is_refused(family, parameter):
    with pytest.raises(NoFit):
        make_copula(family, parameter, dimension=3)


def test_a_long_sample_does_not_depend_on_the_cores_and_repeats_no_row(monkeypatch):
    samples = []
    for cores in (1, 3):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        samples.append(Gumbel(2.5).sample(300_000, np.random.default_rng(6)))

    np.testing.assert_array_equal(*samples)
    assert len(np.unique(samples[0][:, 0])) == 300_000
