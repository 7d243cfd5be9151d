import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.block_maxima import fit_gev
from lossbook.methods.extremes.estimators import hill, hill_amse, mean_excess, moment, pickands
from lossbook.methods.extremes.gerstengarbe import change_point, sequential_mann_kendall
from lossbook.methods.extremes.plots import claim_plots, maxima_plots

PARETO_QUANTILES = (np.arange(1, 10_001) / 10_001) ** -0.5


def descending(amounts):
    return np.sort(amounts)[::-1]


@pytest.mark.parametrize("name", ["danish", "secura"])
def test_hill_matches_r(name, reference, shared_data):
    entry = reference[f"hill.{name}"]
    losses = descending(pd.read_csv(shared_data / entry["data"])["Loss"])

    path = hill(losses, np.array(entry["options"]["k"]))

    assert path.estimate == pytest.approx(entry["values"]["shape"], rel=1e-9)


@pytest.mark.parametrize(("estimator", "expected"), [(hill, 0.493572), (pickands, 0.5), (moment, 0.456070)])
def test_estimators_on_exact_pareto_quantiles(estimator, expected):
    assert estimator(PARETO_QUANTILES, np.array([200])).estimate == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize(
    ("estimator", "law", "truth"),
    [
        (hill, stats.pareto(2), 0.5),
        (moment, stats.pareto(2), 0.5),
        (moment, stats.genpareto(-0.4, loc=100), -0.4),
        (pickands, stats.pareto(2), 0.5),
        (pickands, stats.expon(), 0),
        (pickands, stats.genpareto(-0.4), -0.4),
        (mean_excess, stats.expon(scale=3), 3),
    ],
)
def test_estimates_centre_on_the_truth_and_spread_as_their_errors_say(estimator, law, truth):
    samples = law.rvs((400, 2000), random_state=1)

    paths = [estimator(descending(each), np.array([800])) for each in samples]

    estimates = [path.estimate[0] for path in paths]
    assert np.mean(estimates) == pytest.approx(truth, abs=0.02)
    assert np.mean([path.std_error for path in paths]) == pytest.approx(np.std(estimates), rel=0.12)


def test_amse_equals_a_regression_of_the_log_spacings():
    claims = descending(stats.lognorm.rvs(1.5, size=500, random_state=1))
    position = np.arange(1, 101)
    spacings = position * np.log(claims[:100] / claims[1:101])
    slope = stats.linregress(position / 101, spacings).slope

    assert hill_amse(claims, np.array([100])) == pytest.approx(spacings.mean() ** 2 / 100 + slope**2 / 4)


@pytest.mark.parametrize("estimator", [hill, moment, pickands])
def test_equal_claims_give_no_estimate(estimator):
    claims = np.array([5000.1] * 50 + [10.0] * 50)

    assert np.isnan(estimator(claims, np.array([1, 8, 40])).estimate).all()


@given(st.lists(st.integers(0, 40), min_size=2, max_size=60))
def test_mann_kendall_equals_the_count_of_pairs(series):
    size = len(series)
    pairs = [(earlier, later) for index, later in enumerate(series) for earlier in series[:index]]
    rising = sum((earlier < later) + (earlier == later) / 2 for earlier, later in pairs)
    expected = (rising - size * (size - 1) / 4) / np.sqrt(size * (size - 1) * (2 * size + 5) / 72)

    forward, backward = sequential_mann_kendall(np.array(series))

    assert forward[-1] == pytest.approx(expected)
    assert backward == pytest.approx(-sequential_mann_kendall(np.array(series[::-1]))[0][::-1])


def test_gerstengarbe_finds_where_the_gaps_start_to_widen():
    gaps = np.random.default_rng(1).random(600) + np.repeat([5, 0], 300)

    found = change_point(np.cumsum(gaps[::-1])[::-1])

    assert found.rank == pytest.approx(300, rel=0.1)
    assert found.forward[-1] == pytest.approx(found.backward[0])
    assert found.forward[-1] < -10
    assert change_point(np.arange(100.0, 0, -1)).rank is None


@pytest.mark.parametrize("shape", [-0.3, 0, 0.4, 1.0])
def test_gev_matches_scipy(shape):
    maxima = stats.genextreme.rvs(-shape, 50, 10, size=150, random_state=1)
    peer = stats.genextreme.fit(maxima, -shape, loc=50, scale=10)

    fit = fit_gev(maxima * 1e6)

    assert (-fit.shape, fit.location / 1e6, fit.scale / 1e6) == pytest.approx(peer, abs=1e-3)
    assert fit.return_level(100) / 1e6 == pytest.approx(stats.genextreme.isf(0.01, *peer), rel=1e-3)


def test_the_error_of_a_gumbel_shape_is_the_asymptotic_one():
    """At shape zero the inverse information gives a variance of 0.4767 / n."""
    fit = fit_gev(stats.gumbel_r.ppf((np.arange(5000) + 0.5) / 5000))

    assert fit.shape_std_error == pytest.approx(np.sqrt(0.4767 / 5000), rel=0.02)


@pytest.mark.parametrize("maxima", [np.arange(1.0, 10), np.full(30, 7.0), np.minimum(np.arange(40.0), 22)])
def test_few_or_capped_maxima_have_no_fit(maxima):
    with pytest.raises(NoFit, match="shorter blocks"):
        fit_gev(maxima)


@pytest.mark.parametrize(("domain", "shape"), [("frechet", 0.5), ("gumbel", 0), ("weibull", -0.8)])
def test_the_straightest_plot_of_maxima_names_their_domain(domain, shape):
    maxima = stats.genextreme.ppf(np.arange(1, 201) / 201, -shape, loc=20, scale=10 if shape > 0 else 3)

    plots = maxima_plots(maxima)

    assert max(plots, key=lambda name: plots[name].r_squared) == f"maxima_{domain}_qq"


def test_pareto_claims_are_straight_on_the_pareto_plot_and_bend_the_exponential_one():
    plots = claim_plots(PARETO_QUANTILES, np.arange(500))

    assert plots["pareto_qq"].y == pytest.approx(0.5 * plots["pareto_qq"].x)
    assert plots["exponential_qq"].bend > 0
    assert plots["frechet_qq"].r_squared > plots["gumbel_qq"].r_squared
