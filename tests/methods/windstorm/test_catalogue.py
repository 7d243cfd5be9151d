"""Five storms at two locations, from a French actuarial thesis on the windstorm risk of regional mutuals."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from lossbook.methods.compound.exact import by_fft
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.copulas.families import make_copula
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.streams import random_stream
from lossbook.methods.windstorm.beta import BetaLosses
from lossbook.methods.windstorm.catalogue import Catalogue, LossMoments
from lossbook.methods.windstorm.hours_clause import group_by_hours

RATES = np.array([0.04, 0.03, 0.02, 0.09, 0.01])
MEANS = np.array([8000, 7000, 9000, 10000, 10000, 6000, 5000, 10000, 3600, 6000.0])
DEVIATIONS = np.array([4000, 5000, 2700, 5000, 2000, 4000, 2500, 3700, 4000, 1200.0])
MOMENTS = LossMoments(MEANS, 0.92 * DEVIATIONS, 0.08 * DEVIATIONS, np.repeat([100_000.0, 120_000.0], 5))
STORMS = Catalogue(RATES, np.tile(np.arange(5), 2), np.repeat([0, 1], 5), MOMENTS)
COUNT = CountLaw(0.19)
PRINTED = [0, 1, 2, 4]


def years_of(catalogue, sampler, years, count=COUNT, threads=None):
    source = catalogue.source(count, sampler, lambda purpose, block: random_stream(1, "", "", purpose, block))
    return simulate(source, years, threads=threads)


def tail(losses):
    (measures,) = risk_measures(losses, 0.995)
    return measures.value_at_risk, measures.tail_value_at_risk


def test_merged_locations_are_the_printed_table():
    merged = STORMS.merged().moments
    assert list(merged.mean[PRINTED]) == [14_000, 12_000, 19_000, 16_000]
    assert list(merged.exposure) == [220_000] * 5
    assert merged.correlated[PRINTED] == pytest.approx([640, 600, 512, 256], abs=0.5)
    assert merged.independent[PRINTED] == pytest.approx([5204, 5143, 4214, 2146], abs=0.5)
    assert merged.deviation[PRINTED] == pytest.approx([5844, 5743, 4726, 2402], abs=0.5)
    assert STORMS.frequency == pytest.approx(0.19)


def test_beta_parameters_are_the_printed_ones_which_come_from_rounded_deviations():
    merged = STORMS.merged().moments
    losses = BetaLosses.from_moments(merged.mean, merged.deviation.round(), merged.exposure)
    assert losses.alpha[PRINTED] == pytest.approx([5.31015, 4.07332, 14.68067, 41.07079], abs=1e-5)
    assert losses.beta[PRINTED] == pytest.approx([78.13503, 70.60421, 155.30599, 523.65261], abs=1e-5)


@given(st.lists(st.tuples(st.floats(0, 1e6), st.integers(0, 3)), min_size=1))
def test_merging_in_stages_is_merging_at_once(rows):
    deviations, groups = map(np.array, zip(*rows, strict=True))
    moments = LossMoments(deviations, 0.92 * deviations, 0.08 * deviations, deviations)
    staged = moments.merged(groups).merged(np.zeros(groups.max() + 1, int))
    assert np.allclose(astuple(staged), astuple(moments.merged(0 * groups)))


def test_closed_forms_of_the_merged_table():
    merged = STORMS.merged()
    assert merged.average_annual_loss == pytest.approx(2684)
    variance = RATES @ (merged.moments.mean**2 + merged.losses.variance)
    assert np.sqrt(variance) == pytest.approx(6736.45, abs=0.01)
    assert merged.occurrence_loss(COUNT, 100) == pytest.approx(25_132.40, abs=0.01)
    assert merged.occurrence_loss(COUNT, 200) == pytest.approx(27_932.78, abs=0.01)
    assert merged.occurrence_loss(COUNT, 2) == 0


def alone(entity):
    rows = slice(5 * entity, 5 * entity + 5)
    moments = LossMoments(*(each[rows] for each in astuple(MOMENTS)))
    return Catalogue(RATES, np.arange(5), np.zeros(5, int), moments)


@pytest.mark.parametrize(
    ("catalogue", "family", "expected", "tolerance"),
    [
        (STORMS.merged(), "comonotone", (34_344, 41_114), 2),
        (STORMS, "independence", (34_103, 40_805), 3),
        (STORMS, "comonotone", (38_766, 47_094), 3),
        (alone(0), "comonotone", (23_294, 27_993), 3),
        (alone(1), "comonotone", (16_718, 20_543), 3),
    ],
)
def test_the_tail_by_fft_and_by_a_million_years(catalogue, family, expected, tolerance):
    copula = make_copula(family, dimension=catalogue.rows.shape[1])
    even = qmc.Sobol(2, rng=1).random_base2(21)

    def evenly(size, random):
        nonlocal even
        taken, even = even[:size], even[size:]
        return taken if family == "independence" else taken[:, [0] * copula.dimension]

    exact = by_fft(COUNT, catalogue.occurrences(evenly, None, 2_000_000).grid(2**16))
    assert (exact.value_at_risk(0.995), exact.tail_value_at_risk(0.995)) == pytest.approx(
        expected, abs=tolerance
    )
    assert tail(years_of(catalogue, copula.sample, 1_000_000).gross) == pytest.approx(expected, rel=0.015)


@given(st.lists(st.sampled_from([0, 1e-9, 0.01, 0.25]), max_size=30))
def test_events_are_those_of_a_plain_search_and_never_have_a_rate_of_nil(rates):
    rates = np.array([*rates, 0.25, 0])
    shares = np.cumsum(rates) / np.cumsum(rates)[-1]
    uniforms = np.concatenate([1 - np.random.default_rng(1).random(200), shares[shares > 0], [1e-300]])
    events = Catalogue(rates, None, None, None).events_at(uniforms)
    assert list(events) == list(np.searchsorted(shares, uniforms))
    assert rates[events].all()


def test_copulas_meet_the_same_storms_on_any_number_of_threads():
    clayton, gumbel = make_copula("clayton", 2), make_copula("gumbel", 2)
    certain = STORMS.without_uncertainty()
    assert (
        years_of(certain, clayton.sample, 30_000).gross == years_of(certain, gumbel.sample, 30_000).gross
    ).all()
    one, three = (years_of(STORMS, gumbel.sample, 30_000, threads=threads) for threads in (1, 3))
    assert (one.gross_by_part == three.gross_by_part).all()


def test_clustered_years_keep_the_mean_and_add_its_square_to_the_variance():
    merged = STORMS.merged()
    years = years_of(merged, make_copula("comonotone", dimension=1).sample, 400_000, CountLaw(0.19, size=0.5))
    assert years.gross.mean() == pytest.approx(2684, rel=0.02)
    assert years.gross.var() == pytest.approx(6736.45**2 + 2 * 2684**2, rel=0.04)


def test_the_hours_clause_takes_the_largest_window_first_and_lets_none_overlap():
    hours, amounts = np.array([0, 50, 100, 121, 122, 400]), np.array([1, 10, 10, 3, 2, 1])
    assert list(group_by_hours(hours, amounts, 72)) == [0, 1, 1, 1, 2, 3]
    assert len(group_by_hours(hours[:0], amounts[:0], 72)) == 0


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 9)), min_size=1, max_size=30))
def test_events_are_short_and_in_order_and_the_largest_is_the_best_window(claims):
    claims = pd.DataFrame(claims, columns=["hour", "amount"])
    events = claims.groupby(group_by_hours(claims["hour"].to_numpy(), claims["amount"].to_numpy(), 72))
    first, last = events["hour"].min().to_numpy(), events["hour"].max().to_numpy()
    assert (last - first < 72).all()
    assert (first[1:] > last[:-1]).all()
    best = max(sum(claims["amount"][claims["hour"].between(hour, hour + 71)]) for hour in set(claims["hour"]))
    assert events["amount"].sum().max() == best
