from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.cargo.pooling import objections_to_pooling
from lossbook.methods.cargo.shares import Envelope, PolicyDraw, Terms
from lossbook.methods.cargo.ships import Cargo, Fleet, ValueTable, box_value, ship_curve, ship_loss
from lossbook.methods.cargo.simulation import Accumulation, EventModel, Group
from lossbook.methods.cargo.tails import Spliced, joint_curve, occurrence_curve, through_anchors
from lossbook.methods.compound.exact import Grid, by_fft
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.streams import random_stream
from lossbook.methods.treaties.terms import Cover, Programme

LAW = Law("lognormal", (-0.32, 1.34), shift=0.5)
LIMITS = np.array([2.0, 10, 10, 50, 400])
SHARES = np.array([0.5, 0.4, 0.2, 0.1, 0.05])
DRAW = PolicyDraw.among(np.arange(5), LIMITS, np.array([1.0, 3, 1, 2, 1]), Envelope())
STREAMS = partial(random_stream, 1, "test", "cargo")
FLEET = Fleet(
    np.array([500, 8000]), np.array([2, 0.5]), [Cargo(p, box_value(0.5, 1, 20)) for p in (2e-4, 3e-4)]
)


def anchored(count, amount=103):
    tail = through_anchors(count, 0.5, [occurrence_curve(count, LAW)(15), amount], [15, 200])
    return Spliced(count, LAW, occurrence_curve(count, tail))


def model(severity, shares=1.0, limits=np.inf, cutoff=0.0, ships=()):
    terms = Terms(np.full(5, shares), np.full(5, limits), np.zeros(5))
    return EventModel([Group("all", severity, DRAW)] if severity else [], ships, terms, cutoff, STREAMS)


@pytest.mark.parametrize("count", [CountLaw(9.7), CountLaw(4, size=3), CountLaw(0.08)], ids=str)
def test_simulated_annual_maxima_reproduce_the_spliced_curve(count):
    severity, periods = anchored(count), np.array([15, 20, 30, 50, 200, 1000])

    largest = simulate(model(severity, cutoff=0.6).source(), 100_000).largest

    exceeded = (largest[:, None] > severity.at_period(periods)).sum(axis=0)
    assert (np.abs(exceeded - 100_000 / periods) < 3.5 * np.sqrt(100_000 / periods)).all()


def test_the_annual_loss_above_a_cut_off_matches_the_fft():
    count = CountLaw(6, size=5)
    claim = Grid.of_layer(LAW, 0, 40, steps=4000)
    own = np.where(claim.amounts > 6, claim.masses, 0)
    exact = by_fft(count, Grid(claim.amounts / 2, np.append(1 - own.sum(), own[1:])))

    gross = simulate(model(Spliced(count, LAW), 0.5, 40, cutoff=3).source(), 100_000).gross

    found = risk_measures(gross, 0.995)[0]
    assert abs(found.mean - exact.mean) < 3 * found.mean_std_error
    assert found.lower <= exact.value_at_risk(0.995) <= found.upper


def test_doubling_every_share_doubles_every_year_ships_included():
    ships = [Accumulation("boxes", FLEET, [DRAW, DRAW])]
    single, double = (
        simulate(model(anchored(CountLaw(5)), shares, LIMITS, ships=ships).source(by_part=True), 5_000)
        for shares in (SHARES, 2 * SHARES)
    )

    assert (single.gross_by_part.sum(axis=0) > 0).all()
    assert np.array_equal(double.gross_by_part, 2 * single.gross_by_part)


def test_a_what_if_keeps_its_years_under_a_cut_off_and_on_any_number_of_threads():
    def years(shares, threads=1, tail=103):
        events = model(anchored(CountLaw(30)), shares, LIMITS, cutoff=1)
        return simulate(events.source([anchored(CountLaw(30), tail)]), 25_000, threads=threads).gross

    base = years(SHARES)

    assert np.array_equal(years(SHARES, threads=3), base)
    assert (years(1.01 * SHARES) >= base).all()
    assert 0 < (years(SHARES, tail=150) != base).mean() < 0.1


def test_a_facultative_cover_and_a_surplus_see_the_policy_that_was_hit():
    events = model(Spliced(CountLaw(5), LAW), SHARES, LIMITS)
    others = model(Spliced(CountLaw(5), LAW), SHARES * [1, 1, 1, 1, 1e-12], LIMITS)
    source = events.source(risks=np.array([np.nan] * 4 + [0]))
    without_it = simulate(others.source(), 2_000).gross

    facultative = simulate(source, 2_000, Programme((Cover("fac", "quota_share", risk=0),)))
    surplus = simulate(source, 2_000, Programme((Cover("surplus", "surplus", retention=5),)))

    assert facultative.net == pytest.approx(without_it, abs=1e-8)
    # Only the last policy's line, 5% of 400, is above the retained 5.
    assert surplus.ceded[:, 0] == pytest.approx(0.75 * facultative.ceded[:, 0])


def test_accumulations_are_the_ships_with_both_cargoes():
    years = simulate(model(None, ships=[Accumulation("boxes", FLEET, [DRAW, DRAW])]).source(), 40_000)
    size, rates = FLEET.capacities, FLEET.losses_per_year
    both = 1 - (1 - 2e-4) ** size - (1 - 3e-4) ** size + (1 - 5e-4) ** size
    # A box counts if the other cargo is among the ship's other boxes.
    boxes = size * (2e-4 * (1 - (1 - 3e-4) ** (size - 1)) + 3e-4 * (1 - (1 - 2e-4) ** (size - 1)))

    assert (years.counts.mean(), years.gross.mean()) == pytest.approx((rates @ both, rates @ boxes), rel=0.03)
    assert ship_loss([FLEET]).mean * rates.sum() == pytest.approx(FLEET.boxes_per_year, rel=1e-3)
    assert np.quantile(years.largest, 0.99) == pytest.approx(ship_curve([FLEET])(100), rel=0.08)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gpd"])
@given(mean=st.floats(0.5, 50), ratio=st.floats(1.5, 30))
def test_each_family_meets_two_anchors(family, mean, ratio):
    law = through_anchors(CountLaw(mean), 0.5, [10, 10 * ratio], [7, 200], family)

    assert occurrence_curve(CountLaw(mean), law)([7, 200]) == pytest.approx([10, 10 * ratio], rel=1e-5)


@pytest.mark.parametrize(
    ("amounts", "periods"), [([9, 8], [7, 200]), ([8, 9], [7, 7]), ([0.4, 9], [7, 200]), ([8, 9], [1.1, 200])]
)
def test_anchors_that_make_no_curve_are_refused(amounts, periods):
    with pytest.raises(NoFit):
        through_anchors(CountLaw(1), 0.5, amounts, periods)


@given(mean=st.floats(0.02, 50), level=st.floats(0.1, 100))
def test_a_splice_never_falls_even_onto_a_lower_tail(mean, level):
    severity = Spliced(CountLaw(mean), LAW, lambda periods: level * np.log(periods))

    assert (np.diff(severity.at_period(np.geomspace(10, 50, 200))) >= -1e-9).all()
    assert severity.at_period(1e4) >= severity.at_period(50)


def test_a_policy_is_drawn_by_premium_among_those_that_suit_and_else_the_nearest():
    fifth_to_half = Envelope(0, np.log(0.2), np.log(0.5))
    draw = PolicyDraw.among(np.arange(5), LIMITS, np.array([1.0, 3, 1, 2, 1]), fifth_to_half)
    uniforms = (np.arange(400) + 0.5) / 400

    def drawn(draw, loss):
        policies, is_nearest = draw.choose(np.full(400, loss), uniforms)
        return list(np.bincount(policies, minlength=5)), is_nearest.all()

    assert drawn(DRAW, 20.0) == ([0, 0, 0, 267, 133], False)
    assert drawn(draw, 3.0) == ([0, 300, 100, 0, 0], False)
    assert drawn(draw, 6.0) == ([0, 300, 100, 0, 0], True)
    assert drawn(draw, 9.0) == ([0, 0, 0, 400, 0], True)
    assert drawn(draw, 1e4) == ([0, 0, 0, 0, 400], True)
    assert drawn(draw, 0.01) == ([400, 0, 0, 0, 0], True)


def test_the_envelope_holds_nine_in_ten_destruction_rates():
    random = np.random.default_rng(1)
    losses = random.lognormal(0, 1, 2000)
    rates = 1e-3 * losses**0.7 * random.lognormal(0, 0.5, 2000)

    envelope = Envelope.around(losses, rates)

    lowest, highest = envelope.rates(losses)
    assert envelope.slope == pytest.approx(0.7, abs=0.03)
    assert ((rates < lowest).mean(), (rates > highest).mean()) == pytest.approx((0.05, 0.05))


def test_the_deductible_comes_before_the_limit_and_the_cap_after_the_share():
    terms = Terms(np.array([0.5, 1]), np.array([100.0, 100]), np.array([10.0, 0]), cap=60)

    assert list(terms.own_loss(np.array([5.0, 30, 500, 500]), np.array([0, 0, 0, 1]))) == [0, 10, 50, 60]


def test_market_losses_are_pooled_only_if_nothing_tells_them_apart():
    own, market = LAW.sample(np.random.default_rng(1), (2, 200))
    causes = ["theft", "fire"] * 100

    assert objections_to_pooling(own, causes, market, causes, 0.09) == []
    assert "50% apart" in objections_to_pooling(own, causes, market, ["theft"] * 200, 0)[0]
    assert "amounts differ" in objections_to_pooling(own, causes, 2 * market, causes, 0)[0]
    assert "no sector" in objections_to_pooling(own, causes, market, causes, 0.1)[0]


def test_a_table_of_box_values_gives_the_loss_of_a_two_box_ship_as_worked_by_hand():
    table = ValueTable(np.array([10.0, 30.0]), np.array([3, 1]))

    loss = ship_loss([Fleet(np.array([2]), np.array([1.0]), [Cargo(0.4, table)])])

    # A box is worth 0, 10 or 30 with the chances 0.6, 0.3 and 0.1.
    masses = [0.36, 0.36, 0.09, 0.12, 0.06, 0, 0.01]
    assert [loss.cdf(amount) for amount in range(0, 70, 10)] == pytest.approx(np.cumsum(masses))
    assert list(table.quantile([0, 0.75, 0.76, 1])) == [10, 10, 30, 30]
    assert table.sample(np.random.default_rng(1), 10_000).mean() == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gpd"])
@pytest.mark.parametrize("periods", [(200,), (200, 200), (100, 250, 500)])
def test_a_group_escapes_a_loss_only_if_each_of_its_anchored_sectors_does(family, periods):
    count = CountLaw(5)
    laws = [through_anchors(count, 1, [10, 100], [7, period], family) for period in periods]

    escapes = np.prod(1 - 1 / np.array(periods))

    assert joint_curve(count, laws)(1 / (1 - escapes)) == pytest.approx(100, rel=1e-4)
