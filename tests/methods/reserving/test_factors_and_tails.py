import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lossbook.methods.chain_ladder import links_of
from lossbook.methods.errors import NoFit
from lossbook.methods.mack import Development
from lossbook.methods.reserving import expected_loss, factor_selection, tails
from lossbook.methods.reserving.blended import blended_factors
from lossbook.methods.reserving.payment_patterns import future_payments, payment_pattern
from tests.reserving import mack_squares, triangle


def exact(factors):
    factors = np.asarray(factors, float)
    return Development(factors, 0 * factors, 0 * factors, np.ones(factors.shape, int))


@pytest.mark.parametrize(
    ("average", "factor"), [("volume", 610 / 300), ("simple", 1.75), ("geometric", 3**0.5)]
)
def test_a_link_from_zero_counts_only_by_volume(average, factor):
    links = links_of(triangle([0, 60], [100, 150], [200, 400], [80]))

    assert factor_selection.average_links(links, average).factors == pytest.approx([factor])


@pytest.mark.parametrize("average", ["volume", "simple", "geometric"])
def test_each_average_has_the_variance_that_it_claims(average):
    squares = mack_squares(1, 20_000, factors=[1.5], sigmas=[3.0])
    found = factor_selection.average_links(links_of(squares), average)

    assert found.factors.var() == pytest.approx(9 * found.unit_variance.mean(), rel=0.03)


def test_extremes_go_only_where_three_ratios_are_known():
    links = links_of(triangle([10, 30, 33], [10, 11, 22], [10, 20], [0, 5], [7]))

    kept = factor_selection.without_extremes(links, highest=True, lowest=True).is_used

    assert kept.T.tolist() == [[False, False, True, True, False], [True, True, False, False, False]]


def test_a_curve_leaves_out_factors_below_one_and_recovers_a_known_tail():
    excess = 0.8 * 0.5 ** np.arange(1, 106)
    factors = 1 + excess[:5]
    factors[2] = 0.95

    tail = tails.curve_tail(exact(factors), "exponential", np.arange(1.0, 6), 100)

    assert tail.factor == pytest.approx(np.prod(1 + excess[5:]))
    assert tail.factor ** tail.timing[0] == pytest.approx(1 + excess[5])


@pytest.mark.parametrize("factors", [(1.4, 0.95), (1.0, 1.0), (1.1, 1.2), (1.5, 1.499)])
@pytest.mark.parametrize("curve", ["exponential", "inverse_power"])
def test_a_curve_with_one_point_or_no_decay_is_refused(factors, curve):
    tail = tails.curve_tail(exact(factors), curve, np.arange(1.0, 3), 100)

    assert (tail.is_refused, tail.factor, tail.sigma, tail.std_error) == (True, 1, 0, 0)


def test_a_curves_standard_error_is_the_spread_of_its_estimates():
    ages = np.arange(1.0, 10)
    factors = 1 + np.exp(-0.4 * ages + np.random.default_rng(1).normal(0, 0.1, (5_000, 9)))

    tail = tails.curve_tail(exact(factors), "exponential", ages, 50)

    assert np.sqrt(np.mean(tail.std_error**2)) == pytest.approx(tail.factor.std(), rel=0.05)


def test_a_given_tail_is_as_uncertain_as_a_step_of_its_size():
    excess = np.array([0.8, 0.2, 0.0125])
    development = Development(1 + excess, 100 * excess**0.5, excess / 10, np.ones(3, int))

    tail = tails.constant_tail(development, 1.05, np.arange(1.0, 4), 100)

    assert (tail.sigma, tail.std_error) == pytest.approx((100 * 0.05**0.5, 0.005))


def test_the_blend_smooths_favourable_development_and_extends_the_curve():
    curve = 1.0001 + 0.6 * np.exp(-0.5 * np.arange(7))
    observed = np.where(np.arange(7) == 4, 0.97, curve)

    found = blended_factors(links_of(np.cumprod([[100, *observed]], axis=1)), 0.5, 1.0001, 0.95, 2)

    assert_allclose(found, [*curve, curve[-4:].mean() ** 2], rtol=1e-6)


def test_the_blend_weighs_its_two_averages_and_adds_a_margin_to_the_tail():
    links = links_of(triangle([100, 400, 480, 528, 580], [300, 300]))

    found, without_margin = (blended_factors(links, 0.25, 1.0001, level, 1) for level in (0.95, 0))

    assert found[0] == pytest.approx(0.25 * 1.75 + 0.75 * 2)
    assert found[-1] > without_margin[-1] + 0.05


@pytest.mark.parametrize("row", [[100, 150, 160, 160], [100, 101, 110, 150]])
def test_a_blend_without_a_decaying_curve_is_refused(row):
    with pytest.raises(NoFit):
        blended_factors(links_of(triangle(row)), 0.5, 1.0001, 0.95, 1)


def test_cape_cod_recovers_a_trend_and_ignores_origins_without_premium():
    ratios, to_ultimate = 0.6 * 1.05 ** np.arange(4), np.array([1, 1.2, 2, 5])
    latest = 1000 * ratios / to_ultimate * [9, 1, 1, 1]
    premium = np.array([np.nan, 1000, 1000, 1000])

    assert_allclose(expected_loss.cape_cod_loss_ratios(latest, to_ultimate, premium, 0.05, 0.7), ratios)


def test_cape_cod_with_a_fast_decay_is_the_chain_ladder():
    latest, to_ultimate = np.array([90.0, 20]), np.array([1, 3.0])

    found = expected_loss.cape_cod_loss_ratios(latest, to_ultimate, np.full(2, 100.0), decay=1e-9)

    assert_allclose(found, [0.9, 0.6])


def test_payments_follow_the_pattern_into_the_tail():
    pattern = payment_pattern(np.array([2, 1.25, 1.44]), np.array([0.5, 0.5]))

    assert_allclose(pattern, [1 / 3.6, 1 / 1.8, 1 / 1.44, 1 / 1.2, 1])
    assert_allclose(future_payments(np.array([44.0]), np.array([2]), pattern), [[20, 24, 0, 0]])


@given(st.lists(st.sampled_from([-1, 0, 0.9, 1, 1.0000000000001, 1.3, 4]), min_size=4, max_size=4))
def test_payments_add_up_to_the_reserve_and_keep_its_sign_whatever_the_factors(factors):
    reserves = np.array([5.0, -7, 11, 13])

    payments = future_payments(reserves, np.arange(4), payment_pattern(np.array(factors, float), np.ones(1)))

    assert_allclose(payments.sum(axis=1), reserves)
    assert (payments / reserves[:, None] >= 0).all()
