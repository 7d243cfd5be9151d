from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.solvency import catastrophe, counterparty, standard_formula
from lossbook.methods.solvency.curves import Curve
from lossbook.methods.solvency.rules import RULES, rules_at
from lossbook.methods.treaties.terms import Cover, Programme

NOW, LATER = RULES["2022"], RULES["2027"]
FLAT = Curve(np.array([1.0]), np.array([0.02]))
LEAVES = sorted(
    {part for parts, _ in standard_formula.MODULES.values() for part in parts} - {*standard_formula.MODULES}
)


def test_the_rules_change_on_30_january_2027():
    days = [date(1997, 12, 31), date(2026, 12, 31), date(2027, 1, 29), date(2027, 1, 30)]
    assert [rules_at(day).name for day in days] == ["2020", "2022", "2022", "2027"]


def test_premium_and_reserve_risk_and_the_non_life_module():
    premium_sigma = [NOW.premium_sigma[0] * NOW.non_proportional_factor[1], NOW.premium_sigma[2]]
    reserve_sigma = [NOW.reserve_sigma[0], NOW.reserve_sigma[2]]
    index = [1, standard_formula.geographic_diversification([60, 40])]
    risk = standard_formula.premium_reserve_risk(
        [1, 3], [100, 50], [200, 50], premium_sigma, reserve_sigma, index
    )
    assert risk.sigma == pytest.approx([0.076884, 0.113027], abs=5e-7)
    assert risk.volume == pytest.approx([300, 88])
    assert risk.capital == pytest.approx(87.9948, abs=5e-5)
    modules = standard_formula.aggregate({"premium_reserve": risk.capital, "flood": 40, "lapse": 5})
    assert modules["non_life"] == pytest.approx(105.4893, abs=5e-5)


def test_property_reinsurance_adds_to_natural_catastrophes():
    charges = {"windstorm": 3, "hail": 4, "property_reinsurance": 7, "marine": 3, "other_catastrophe": 4}
    assert standard_formula.aggregate(charges)["catastrophe"] == pytest.approx(13)


@given(st.lists(st.floats(0, 1e9), min_size=len(LEAVES), max_size=len(LEAVES)))
def test_the_basic_requirement_is_between_its_largest_charge_and_their_sum(amounts):
    basic = standard_formula.aggregate(dict(zip(LEAVES, amounts, strict=True)))["basic"]
    assert max(amounts) * (1 - 1e-9) - 1e-9 <= basic <= sum(amounts) * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize(
    ("capital", "now", "later"), [([100, 60, 20], 10.4733, 8.1116), ([100, 70, 40, 20], 13.2894, 10.1514)]
)
def test_the_risk_margin(capital, now, later):
    margins = [standard_formula.margin_costs(rules, capital, FLAT).sum() for rules in (NOW, LATER)]
    assert margins == pytest.approx([now, later], abs=5e-5)


def test_the_margins_weight_reaches_its_floor_after_17_years():
    weights = (
        standard_formula.margin_costs(LATER, np.ones(19), FLAT) / 0.0475 / FLAT.discount(np.arange(1, 20))
    )
    assert weights[16:] == pytest.approx([0.96**16, 0.5, 0.5])


def test_operational_risk_takes_growth_provisions_and_its_cap():
    assert standard_formula.operational_risk(NOW, 1000, 100, 200, 100) == pytest.approx(0.03 * 280)
    assert standard_formula.operational_risk(NOW, 1000, 500, 200, 200) == pytest.approx(15)
    assert standard_formula.operational_risk(NOW, 10, 500) == pytest.approx(3)


def test_the_minimum_floors_each_volume_and_stays_in_its_corridor():
    assert standard_formula.linear_minimum(NOW, {4: (100, -5), 9: (10, 20)}) == pytest.approx(
        8.5 + 1.77 + 2.26
    )
    assert standard_formula.linear_minimum(LATER, {9: (10, 20)}) == pytest.approx(1.6 + 3.54)
    assert [standard_formula.combined_minimum(NOW, each, 100) for each in (1, 30, 90)] == [25, 30, 45]


@pytest.mark.parametrize(("step", "duration", "owed", "lost"), [(4, 3, 1e3, 18.2186), (3, 8, 1e7, 96_231)])
def test_the_default_adjustment(step, duration, owed, lost):
    share = counterparty.expected_default_share(counterparty.default_probability(NOW, step, np.nan), duration)
    assert share * owed == pytest.approx(lost, rel=5e-6)


def test_unrated_reinsurers_go_by_their_solvency_ratio():
    ratios = [3, 1.625, 0.5, np.nan]
    now = [counterparty.default_probability(NOW, np.nan, ratio) for ratio in ratios]
    assert now == pytest.approx([0.0001, 0.00075, 0.042, 0.042])
    assert [counterparty.qis5_default_probability(np.nan, ratio) for ratio in ratios] == [
        0.00025,
        0.001,
        0.1,
        0.1,
    ]


def test_the_capital_for_four_reinsurers_and_with_two_merged():
    losses, probabilities = [10e6, 6e6, 4e6, 2e6], [0.0001, 0.0005, 0.0005, 0.0024]
    assert counterparty.default_variance(losses, probabilities) == pytest.approx(8.47534e10, abs=5e4)
    for bands in (NOW.default_bands, counterparty.QIS5_BANDS):
        assert counterparty.default_capital(losses, probabilities, bands) == pytest.approx(873_373, abs=0.5)
        merged = counterparty.default_capital([10e6, 10e6, 2e6], [0.0001, 0.0005, 0.0024], bands)
        assert merged == pytest.approx(944_639, abs=0.5)


@given(st.lists(st.tuples(st.floats(1, 1e8), st.sampled_from(NOW.step_default_probability)), min_size=1))
def test_the_variance_is_that_of_the_common_shock_model(names):
    losses, probability = np.array(names).T
    shape = 4
    baseline = probability / (shape * (1 - probability) + 1)
    covariance = (
        shape * np.outer(1 - baseline, 1 - baseline) / (shape + np.add.outer(1 / baseline, 1 / baseline))
    )
    covariance -= np.outer(probability - baseline, probability - baseline)
    np.fill_diagonal(covariance, probability * (1 - probability))
    assert counterparty.default_variance(losses, probability) == pytest.approx(losses @ covariance @ losses)


@pytest.mark.parametrize(("probability", "multiple"), [(0.0024, 3), (0.012, 5), (0.042, None)])
def test_one_name_passes_through_the_three_bands(probability, multiple):
    expected = multiple * np.sqrt(probability * (1 - probability)) if multiple else 1
    assert counterparty.default_capital([1.0], [probability], NOW.default_bands) == pytest.approx(expected)


def test_loss_given_default():
    assert counterparty.loss_given_default(100, 40, [20, 20, 500], [False, True, False]) == pytest.approx(
        [50, 90, 0]
    )
    assert counterparty.loss_given_default(100, 40, 20, is_collateral_apart=True) == pytest.approx(40)
    assert counterparty.qis5_loss_given_default(100, 40, 20) == pytest.approx(60)


@pytest.mark.parametrize(("retention", "limit", "net"), [(50, 100, 90 + 3), (10, 60, 50 + 10)])
def test_windstorm_takes_the_worse_sequence_after_reinsurance(retention, limit, net):
    """Storms of 80 and 40 are worse under the first layer; 100 and 20 under the second."""
    cover = Cover(
        "cat",
        retention=retention,
        limit=limit,
        unit="event",
        premium=10,
        reinstatements=1,
        reinstatement_rates=(1.0,),
    )
    assert catastrophe.windstorm_capital(NOW, {"FR": 100}, Programme((cover,))) == pytest.approx(net)


def test_windstorm_regions_and_zones_combine():
    assert np.array_equal(catastrophe.WINDSTORM_CORRELATION, catastrophe.WINDSTORM_CORRELATION.T)
    assert set(catastrophe.WINDSTORM_REGIONS) == set(NOW.windstorm_factor)
    assert catastrophe.specified_windstorm_loss(NOW, "FR", np.array([3e3, 4e3]), np.eye(2)) == pytest.approx(
        6
    )
    capital = catastrophe.windstorm_capital(NOW, {"FR": 100, "DE": 100}, Programme(), other_premium=40)
    assert capital == pytest.approx(np.sqrt(3 * 120**2 + 70**2))
