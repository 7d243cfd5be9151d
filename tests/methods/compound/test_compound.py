import tracemalloc
from dataclasses import fields
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lossbook.methods.compound.exact import Grid, Moments, by_fft, by_panjer
from lossbook.methods.compound.quantile_table import QuantileTable
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import Losses, Source, above, collective
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.streams import random_stream
from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.terms import BadTerms, Cover, Programme

DANISH = Law("gpd", (0.5, 7), shift=10)
DANISH_LAYER = Programme((Cover("layer", retention=20, limit=30, annual_deductible=10, annual_limit=90),))


def source(count, severity=DANISH, name="fire", **traits):
    return collective(count, severity, partial(random_stream, 1, "test", name, "losses"), **traits)


def assert_mean(values, expected):
    assert values.mean() == pytest.approx(expected, abs=4 * values.std() / np.sqrt(len(values)))


@pytest.mark.parametrize("method", [by_fft, by_panjer])
def test_the_danish_layer_on_a_grid_matches_r_actuar(method, reference):
    expected = reference["xl_layer.danish"]["values"]
    claim = Grid.of_layer(DANISH, 20, 30, steps=3000)

    total = by_fft(CountLaw(10), claim) if method is by_fft else by_panjer(CountLaw(10), claim, 15_000)
    ceded = total.layer(10, 90)

    assert total.value_at_risk(0.995) == pytest.approx(expected["q995_before_aggregate_terms"])
    assert 10 * claim.mean == pytest.approx(expected["mean_before_aggregate_terms"], rel=1e-7)
    assert (ceded.mean, ceded.standard_deviation) == pytest.approx(
        (expected["mean"], expected["sd"]), rel=1e-7
    )
    assert ceded.cdf(0) == pytest.approx(expected["probability_zero"], rel=1e-7)


def test_the_simulated_danish_layer_matches_r_actuar(reference):
    expected = reference["xl_layer.danish"]["values"]

    years = simulate(source(CountLaw(10)), 400_000, DANISH_LAYER)

    assert_mean(years.ceded[:, 0], expected["mean"])
    assert_mean(years.ceded[:, 0] == 0, expected["probability_zero"])
    assert years.ceded.std() == pytest.approx(expected["sd"], rel=0.005)
    [measures] = risk_measures(years.before_annual_terms[:, 0], 0.995)
    assert measures.lower <= expected["q995_before_aggregate_terms"] <= measures.upper


def test_a_malpractice_layer_with_and_without_annual_terms():
    count, severity = CountLaw(32.6), Law("pareto", (1.13, 120_000))
    cover = Cover("layer", retention=2e6, limit=6e6, annual_deductible=1e6, annual_limit=12e6)

    total = by_fft(count, Grid.of_layer(severity, 2e6, 6e6))
    ceded = total.layer(1e6, 12e6)

    assert (total.mean, total.standard_deviation) == pytest.approx((3_442_450, 3_928_108), rel=5e-4)
    inflated = by_fft(count, Grid.of_layer(Law("pareto", (1.13, 1.045 * 120_000)), 2e6, 6e6))
    assert inflated.mean / total.mean == pytest.approx(1.0510, abs=5e-5)
    assert (ceded.mean, ceded.standard_deviation) == pytest.approx((2_707_450, 3_401_054), rel=5e-4)
    years = simulate(source(count, severity), 100_000, Programme((cover,)))
    assert_mean(years.ceded[:, 0], 2_707_450)
    # The grid's mass at zero also holds claims that barely reach the layer, so this one is simulated.
    assert_mean(years.before_annual_terms[:, 0] == 0, 0.2575)


@pytest.mark.parametrize(
    ("mean", "variation", "count", "capital"),
    [
        (0.255, 0.7062, CountLaw.from_moments(5.31, 2.3**2), 2.3),
        (0.33, 0.812, CountLaw(43.53), 7.9),
        (0.68, 0.849, CountLaw.from_moments(68.65, 13.14**2), 29.3),
        (0.5, 0.878, CountLaw.from_moments(31.9, 7.88**2), 14.0),
    ],
)
def test_published_large_loss_capital_by_fft_and_normal_power(mean, variation, count, capital):
    severity = Law.from_moments("gamma", mean, mean * variation)

    total = by_fft(count, Grid.of_layer(severity, 0, 40 * mean, 4000))
    moments = Moments.of(count, *(severity.moment(order) for order in (1, 2, 3)))

    assert total.value_at_risk(0.995) - total.mean == pytest.approx(capital, rel=0.015)
    assert moments.normal_power_quantile(0.995) - moments.mean == pytest.approx(capital, rel=0.02)
    assert moments.normal_power_cdf(moments.normal_power_quantile(0.995)) == pytest.approx(0.995)


@given(st.just(0) | st.floats(0.001, 12), st.sampled_from([0.7, 5, np.inf]), st.integers(5, 300))
def test_fft_panjer_and_the_moments_agree_even_on_a_short_grid(mean, size, points):
    count, claim = CountLaw(mean, size), Grid.of_layer(DANISH, 15, 30, steps=20)

    total = by_fft(count, claim)
    moments = Moments.of(count, *(claim.masses @ claim.amounts**order for order in (1, 2, 3)))

    assert by_fft(count, claim, points).masses == pytest.approx(
        by_panjer(count, claim, points).masses, abs=1e-8
    )
    assert (total.mean, total.standard_deviation**2) == pytest.approx(
        (moments.mean, moments.standard_deviation**2), rel=1e-6, abs=1e-6
    )
    third = total.masses @ (total.amounts - total.mean) ** 3
    assert third == pytest.approx(moments.skewness * moments.standard_deviation**3, rel=1e-4, abs=1e-2)


def test_geometric_sums_of_exponential_claims_have_their_closed_form():
    """With probability 4/5 there is a claim, and the total is then exponential with mean 5."""
    count, severity = CountLaw(4, size=1), Law("exponential", (1,))
    value_at_risk = 5 * np.log(0.8 / 0.01)

    total = by_fft(count, Grid.of_layer(severity, 0, 30, 6000))
    [measures] = risk_measures(simulate(source(count, severity), 200_000).gross, 0.99)

    assert total.tail_value_at_risk(0.99) == pytest.approx(value_at_risk + 5, rel=1e-4)
    assert measures.tail_value_at_risk == pytest.approx(value_at_risk + 5, abs=4 * measures.tail_std_error)


def test_what_a_grid_cannot_tell_is_refused():
    claim = Grid.of_layer(DANISH, 0, 30, 30)
    short = by_fft(CountLaw(10), claim, points=100)

    with pytest.raises(NoFit, match="beyond the grid"):
        short.value_at_risk(0.995)
    with pytest.raises(NoFit, match="beyond the grid"):
        short.layer(10, 500).mean  # noqa: B018
    with pytest.raises(NoFit, match="use the FFT"):
        by_panjer(CountLaw(2000), claim)
    with pytest.raises(NoFit, match="infinite moment"):
        Moments.of(CountLaw(10), *(DANISH.moment(order) for order in (1, 2, 3)))


@pytest.mark.parametrize(
    "law",
    [
        DANISH,
        DANISH.capped(40),
        Law("gpd", (-0.3, 7), shift=10),
        Law("pareto", (1, 100), upper=1e6),
        Law("normal", (100, 10)),
        Law("lognormal", (8, 2)),
        Law("lognormal", (2, 3), lower=1e4),
        Law("gamma", (0.2, 0.01)),
        Law("weibull", (0.2, 1e-3), lower=1e4),
    ],
    ids=str,
)
def test_tabulated_claims_are_those_of_exact_inversion(law):
    exact, tabulated = (each.sample(np.random.default_rng(1), 100_000) for each in (law, QuantileTable(law)))

    np.testing.assert_allclose(tabulated, exact, rtol=1e-5)
    assert tabulated.mean() == pytest.approx(exact.mean(), rel=2e-6)
    assert np.array_equal(tabulated == law.cap, exact == law.cap)


def test_threads_change_nothing_and_blocks_do_not_repeat():
    one, many = (simulate(source(CountLaw(40, 3)), 9001, DANISH_LAYER, threads) for threads in (1, 5))

    for field in fields(one):
        assert np.array_equal(getattr(one, field.name), getattr(many, field.name)), field.name
    assert len(np.unique(one.gross[one.counts > 0])) == np.count_nonzero(one.counts)


TOWER = (
    Cover("first", retention=15, limit=10, reinstatements=1, reinstatement_rates=(1.0,), premium=3),
    Cover("second", retention=25, limit=50, annual_deductible=5, placed_share=0.8),
)


@pytest.mark.parametrize(
    ("covers", "traits"),
    [
        (TOWER, {}),
        ((*TOWER, Cover("under", retention=12, limit=2, inuring_order=2)), {}),
        ((*TOWER, Cover("share", "quota_share", placed_share=0.3, inuring_order=0)), {}),
        ((*TOWER, Cover("stop", "stop_loss", 150, 40, inuring_order=2)), {}),
        ((Cover("indexed", retention=20, limit=30, is_indexed=True),), {"index_factor": 0.7}),
    ],
)
def test_simulated_years_are_ceded_as_actual_ones_are(covers, traits):
    losses, programme = source(CountLaw(3), **traits), Programme(covers, "in_order")
    drawn = losses.draw(0, 500)
    attritional = np.linspace(50, 150, 500)
    expected = cede(programme, drawn.amounts, drawn.counts, attritional=attritional, **traits)

    years = simulate(losses, 500, programme, attritional=attritional)

    for name in ("gross", "ceded", "net", "premium", "reinstatement_premium", "is_pierced", "is_exhausted"):
        assert getattr(years, name) == pytest.approx(getattr(expected, name)), name
    by_year = np.split(drawn.amounts, np.cumsum(drawn.counts)[:-1])
    assert list(years.largest) == [max(each, default=0) for each in by_year]


def test_parts_share_annual_terms_and_keep_their_own_totals():
    def draw(block, years):
        losses = source(CountLaw(10)).draw(block, years)
        is_north = np.random.default_rng(block).random(len(losses.amounts)) < 0.4
        return Losses(losses.counts, losses.amounts[:, None] * np.column_stack([is_north, ~is_north]))

    years = simulate(Source(draw, 10), 100_000, DANISH_LAYER)

    assert_mean(years.ceded[:, 0], 34.98778717)
    assert years.gross_by_part.sum(axis=1) == pytest.approx(years.gross)
    assert np.array_equal(years.largest_by_part.max(axis=1), years.largest)
    assert_mean(years.largest_by_part[:, 0] <= 50, np.exp(-4 * stats.genpareto.sf(50, 0.5, 10, 7)))


def test_a_source_may_bring_events_that_hit_several_entities():
    storms = Source(lambda block, years: Losses(np.array([2, 0]), np.array([[15.0, 20], [40, 0]])), 1)

    years = simulate(storms, 2, DANISH_LAYER)

    assert years.gross_by_part.tolist() == [[55, 20], [0, 0]]
    assert years.ceded.tolist() == [[25], [0]]


@pytest.mark.parametrize(("counts", "amounts"), [([2], [1.0]), ([1, 1], [1.0, 2]), ([1], [np.nan])])
def test_a_faulty_source_is_an_error(counts, amounts):
    with pytest.raises(ValueError, match=r"one count for each year|missing or infinite"):
        simulate(Source(lambda block, years: Losses(np.array(counts), np.array(amounts)), 1), 1)


def test_a_surplus_needs_sums_insured():
    surplus = Programme((Cover("surplus", "surplus", retention=100, limit=900),))

    years = simulate(source(CountLaw(3), sum_insured=400.0), 100, surplus)

    assert years.net == pytest.approx(years.gross / 4)
    with pytest.raises(BadTerms, match="sum insured"):
        simulate(source(CountLaw(3)), 100, surplus)


@pytest.mark.parametrize("count", [CountLaw(10), CountLaw(10, size=2)])
@pytest.mark.parametrize("severity", [DANISH, DANISH.capped(40), DANISH.capped(15)])
def test_the_claims_above_the_retention_give_a_layer_the_same_law(count, severity):
    whole = by_fft(count, Grid.of_layer(severity, 20, 30, 30), 200)

    fewer, larger = above(20, count, severity)

    assert by_fft(fewer, Grid.of_layer(larger, 20, 30, 30), 200).masses == pytest.approx(
        whole.masses, abs=1e-9
    )


def test_no_claims_are_years_of_no_loss():
    years = simulate(source(CountLaw(0)), 20_000, DANISH_LAYER)

    assert not years.gross.any()
    assert not years.ceded.any()


def test_memory_does_not_grow_with_the_claims_drawn():
    """Ten million claims would take 80 MB."""
    simulate(source(CountLaw(1)), 10, DANISH_LAYER)
    tracemalloc.start()
    simulate(source(CountLaw(5000)), 2000, DANISH_LAYER, threads=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert peak < 16e6
