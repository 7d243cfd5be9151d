"""Figures printed in Toutakova (2014), and independent recomputations of the rules that she leaves open."""

import numpy as np
import pandas as pd
import pytest

from lossbook.methods.capital.aggregation import capital_of
from lossbook.methods.cargo.pooling import common_threshold, group_sectors
from lossbook.methods.cargo.ships import Cargo, Fleet, box_value, ship_curve, ship_loss
from lossbook.methods.cargo.tails import Spliced, occurrence_curve, through_anchors
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.goodness_of_fit import anderson_darling_p_value
from lossbook.methods.laws import selection
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw, fit_counts
from lossbook.methods.laws.fitting import Candidate, LawFit
from lossbook.methods.periods import month_of
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.reports.pages.cargo import changes
from lossbook.sample.cargo import FLEET
from lossbook.stages.cargo.years import to_next_year

COUNT = CountLaw(9.69422)
LOGNORMAL = Law("lognormal", (13.4911852378533, 1.33549557516932), shift=5e5)
SHIPS, BOXES = np.array(list(FLEET.values())).T


def container_ships(cargo):
    return Fleet((BOXES / SHIPS).round().astype(int), 7.472493 * SHIPS / SHIPS.sum(), [cargo])


def test_the_negative_binomial_of_high_tech_counts():
    law = fit_counts([12.85, 7.08, 14.64, 9.84, 6.5, 6.82, 4.69], "moments")[0].law

    assert (law.size, law.mean / law.variance) == pytest.approx((17.6346, 0.66414), rel=5e-4)


def test_anderson_darling_p_values_and_the_law_that_they_select():
    laws = {
        0.408: LOGNORMAL,
        0.645: Law("gpd", (0.5477267, 878_919.6), shift=5e5),
        1.32: Law("weibull", (0.7591422, 1_421_181.5), shift=5e5),
        2.01: Law("pareto", (0.9196836, 5e5), upper=1e9),
    }
    p_values = [anderson_darling_p_value(statistic) for statistic in laws]
    fits = [
        LawFit(
            0,
            78,
            2,
            Candidate(law.family, threshold=5e5),
            law,
            {"anderson_darling": a2},
            {"anderson_darling": p},
        )
        for (a2, law), p in zip(laws.items(), p_values, strict=True)
    ]

    assert p_values == pytest.approx([0.840, 0.606, 0.227, 0.0908], abs=0.002)
    assert (
        selection._closest(np.array([2_007_730, 4_628_846]), fits[::-1], "anderson_darling")[0].law
        is LOGNORMAL
    )


def test_the_occurrence_curve_from_history():
    expected = [5_612_959, 10_881_939, 13_215_574, 15_995_539, 33_684_498, 58_331_473, 81_312_448]

    assert occurrence_curve(COUNT, LOGNORMAL)([2, 5, 7, 10, 50, 200, 500]) == pytest.approx(
        expected, rel=1e-6
    )


def test_the_lines_threshold_ignores_sparse_groups():
    proposals = 1000.0 * np.array([800, 600, 758, 500, 1000, 250, 700, 460])
    events = np.array([107, 88, 143, 22, 90, 20, 131, 20])

    assert common_threshold(proposals, events <= 20) == 500_000
    assert common_threshold(proposals, events <= 100) == 700_000
    assert common_threshold(proposals[2:3], np.array([False])) == 750_000
    assert common_threshold(proposals, events > 0) is None


@pytest.mark.parametrize("seed", range(3))
def test_the_eight_groups_whichever_thin_sector_is_the_thinnest(seed):
    views = {
        "components": np.array([4, 3, 2, 4, 1, 4, 4, 4, 4, 4, 4]),
        "correspondences": np.array([2, 6, 4, 5, 7, 6, 3, 1, 2, 8, 8]),
        "controlling_class": np.array([1, 3, 3, 1, 3, 1, 1, 2, 2, 1, 1]),
        "underwriting_group": np.array([1, 2, 3, 4, 5, 6, 6, 7, 7, 8, 8]),
    }
    is_thin, counts = np.isin(np.arange(11), [5, 8, 9, 10]), np.random.default_rng(seed).permutation(11)

    groups = group_sectors(counts, is_thin, views, np.full((11, 2), np.nan))

    assert list(pd.factorize(groups)[0] + 1) == [1, 2, 3, 4, 5, 6, 6, 7, 7, 8, 8]


def test_the_chance_that_no_lost_ship_carries_ten_boxes():
    boxes = ship_loss([container_ships(Cargo(0.001, Law("pareto", (1, 1), upper=1.001)))])

    assert np.exp(-7.472493 * (1 - boxes.cdf(9.5))) == pytest.approx(0.597, abs=0.005)


def test_the_ship_scenario_with_pareto_boxes():
    value = box_value(5e5, 1e6, 2e7)
    fleet = container_ships(Cargo(0.001 * 0.35, value))

    assert value.parameters[0] == pytest.approx(1.94117, abs=1e-5)
    assert np.average(fleet.capacities, weights=fleet.losses_per_year) == pytest.approx(3401.6, abs=0.1)
    assert 7.472493 * ship_loss([fleet]).mean == pytest.approx(8.90e6, abs=1e4)
    assert ship_curve([fleet])([10, 50, 200]) == pytest.approx([7.6e6, 12.8e6, 17.8e6], abs=5e4)


def test_the_200_year_loss_among_ten_thousand_simulated_maxima():
    # Those of ranks 9,948 to 9,953; the rest only need to lie on the right side of them.
    printed = [23.75, 23.85, 23.9, 23.9, 23.95, 24.05]
    maxima = np.concatenate([np.zeros(9947), printed, np.full(47, 30)])

    assert risk_measures(maxima, 1 - 1 / 200)[0].value_at_risk == 23.9
    assert risk_measures(maxima, 1 - 1 / 192.307692)[0].value_at_risk == 23.75


def test_the_weibull_tail_through_two_anchors_and_its_splice():
    tail = through_anchors(COUNT, 5e5, [13_215_574, 103e6], [7, 200])
    curve = occurrence_curve(COUNT, tail)

    assert tail.parameters == pytest.approx((0.288840, 92_835), rel=1e-5)
    assert curve([50, 1000]) == pytest.approx([51_155_081, 200_483_820], rel=1e-5)
    assert Spliced(COUNT, LOGNORMAL, curve).at_period(20) == pytest.approx(25_169_102, rel=1e-5)


def test_net_is_gross_less_recoveries_and_then_bears_the_reinstatements():
    layer = Cover("layer", retention=13_311, limit=10_000, premium=2_399 / 0.8337, reinstatement_rates=(1,))
    source = Source(lambda block, years: Losses(np.ones(years, int), np.full(years, 21_648.0)), 1)

    year = simulate(source, 1, Programme((layer,)))

    assert (year.ceded.item(), year.net.item()) == (8_337, 13_311)
    assert year.net_with_reinstatements.item() == pytest.approx(15_710)


def test_capital_is_the_value_at_risk_less_the_mean():
    others = (15_710 * 200 - 2 * 43_392) / 198

    assert capital_of(np.append(np.full(198, others), [43_392] * 2), 0.995) == pytest.approx(27_682)


def test_changes_between_years_and_between_measures():
    var, tvar = pd.Series([41.9, 36.5]), pd.Series([48.4, 40.3])
    over_old, over_new = changes(pd.Series([36.5, 40.3]), pd.Series([41.9, 48.4]))

    assert list(over_new) == pytest.approx([-0.148, -0.202], abs=0.0015)
    assert over_old[0] == pytest.approx(36.5 / 41.9 - 1)
    assert list(changes(tvar, var)[1]) == pytest.approx([0.135, 0.094], abs=0.0015)


def test_a_quota_share_takes_losses_and_premium_alike():
    ceded = cede(Programme((Cover("quota", "quota_share", placed_share=0.2, premium=1_000),)), [70_000])

    assert (ceded.ceded.item(), ceded.premium.item()) == (14_000, 200)


@pytest.mark.parametrize(
    ("rates", "year", "factor"),
    [
        ([0.006, 0.006, 0.011, 0.004, 0.038, 0.047, 0.002], 2006, 1.118646),
        ([-0.0801, 0.027, -0.115, -0.117, -0.009, -0.011, 0.012], 2006, 0.732260),
        ([0.1544, 0.1206, 0.0776, 0.083, 0.0674, 0.0349, 0.0141], 2006, 1.691217),
        ([0.329, -0.0424, -0.2836, 0.4578, 0.321, -0.1469, 0.0136], 2006, 1.518211),
        ([0.329, -0.0424, -0.2836, 0.4578, 0.321, -0.1469, 0.0136], 2009, 1.665203),
    ],
)
def test_sector_indices_take_losses_to_2013(rates, year, factor):
    dates = pd.to_datetime([f"{each}-06-30" for each in range(2006, 2014)])
    index = pd.DataFrame({"date": dates, "value": np.cumprod(1 + np.append(0, rates))})

    found = to_next_year(index, pd.to_datetime([f"{year}-02-01"]), int(month_of(np.datetime64("2012-12-31"))))

    assert found == pytest.approx(factor, abs=1e-6)
