from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.contract_value import (
    Basis,
    Contracts,
    break_even_increase,
    costs,
    present_value,
    project,
    value_contracts,
)

# Lapses and contracts at risk of single buildings, from Thuillier (2021).
LAPSES = np.array([2687, 4282, 3779, 3622, 3343, 2710, 2206, 1569, 977, 597])
AT_RISK = np.array([68308, 63008, 53552, 44465, 37260, 30341, 24045, 19003, 14784, 10226])
OBSERVED = 1 - LAPSES / AT_RISK
BASIS = Basis(
    retention=np.r_[OBSERVED, [OBSERVED[-3:].mean()] * 20, OBSERVED[-3:].mean() - 0.1],
    frequency_trend=np.array([-0.01]),
    atypical_rate=0.03, climatic_rate=0.07, reinsurance_rate=0.03, expense_rate=0.12, unit_cost=30,
    commission_rate=0.2, interest_credit=0.015, tax_rate=0.25, capital_tax_rate=0.002, risk_cost_rate=0.03,
    price_trend=0.02, cost_trend=0.0192, discount_rate=0.03,
)  # fmt: skip


def one(premium=2000.0, claims=14 * 2000**0.5 * 1.12 * 1.35, z=0.3, completed_years=3):
    return Contracts(*(np.array([each]) for each in (premium, claims, z, completed_years)))


def test_a_worked_contract_from_its_first_year_to_its_value():
    first, flows, values = (
        costs(one().premium, one().claims, BASIS),
        project(one(), BASIS),
        value_contracts(one(), BASIS),
    )

    amounts = [first.claims, first.combined, first.interest, first.tax]
    assert np.ravel(amounts) == pytest.approx([1146.662, 1876.662, 17.200, 39.135], abs=1e-3)
    assert [*flows.ecr[0, :2], flows.in_force[0, 0]] == pytest.approx(
        [0.979298, 0.977967, 0.918543], abs=1e-6
    )
    assert [*values.value, *values.pv_premium] == pytest.approx([626.779, 19555.968], abs=1e-3)
    assert values.duration == pytest.approx(11.974005, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "value"),
    [
        ({"price_trend": 0.03}, 1313.934),
        ({"price_trend": 0.01}, 28.331),
        ({"cost_trend": 0.0292}, 12.006),
        ({"discount_rate": 0.04}, 560.014),
    ],
)
def test_the_worked_contract_under_other_assumptions(change, value):
    assert value_contracts(one(), replace(BASIS, **change)).value == pytest.approx(value, abs=1e-3)


@given(st.floats(0.3, 0.99), st.floats(0, 3000), st.integers(0, 60))
def test_without_trends_value_is_a_geometric_series(retention, claims, age):
    basis = replace(BASIS, retention=np.array([retention]), price_trend=0, cost_trend=0)
    margin = 0.75 * (2000 * 0.65 - 30 - 0.985 * (claims + 200)) - 2000 * 0.032

    values = value_contracts(one(claims=claims, z=0, completed_years=age), basis)

    q = retention / 1.03
    series = [margin * q * (1 - q**years) / (1 - q) for years in (1, 5, 10, 30)]
    found = np.ravel([values.value_1y, values.value_5y, values.value_10y, values.value])
    assert found == pytest.approx(series, abs=1e-6)


@given(st.integers(0, 1000), st.sampled_from(["conditional", "first_year_certain", "from_inception"]))
def test_annuity_factors_give_the_sum_of_the_yearly_flows(seed, rule):
    random = np.random.default_rng(seed)
    book = Contracts(*random.uniform(100, 900, (2, 20)), random.random(20), random.integers(0, 12, 20))
    basis = replace(
        BASIS,
        retention=random.uniform(-0.1, 1, 8).clip(0),
        frequency_trend=random.uniform(-0.1, 0.1, 6),
        first_year_uplift=0.1,
        price_trend=0.05,
        trend_fade_years=seed % 4,
        horizon=1 + seed % 35,
        in_force_rule=rule,
    )

    assert present_value(book, basis) == pytest.approx(project(book, basis).value.sum(axis=1), abs=1e-8)


def test_the_gap_between_price_and_cost_closes_evenly():
    premium = project(one(), replace(BASIS, price_trend=0.06, cost_trend=0.02, trend_fade_years=4)).premium[0]

    assert premium[1:7] / premium[:6] == pytest.approx([1.06, 1.05, 1.04, 1.03, 1.02, 1.02])


def test_the_rules_for_being_in_force_read_the_curve_from_different_years():
    def in_force(rule):
        return project(one(), replace(BASIS, in_force_rule=rule)).in_force[0, :2]

    assert in_force("from_inception") == pytest.approx(OBSERVED[:2].cumprod())
    assert in_force("first_year_certain") == pytest.approx([1, OBSERVED[4]])


def test_payback_follows_the_first_profit_and_may_never_come():
    # Results are -20, -10, +1 and +13.1, then +26.41.
    basis = Basis(np.ones(1), np.zeros(1), price_trend=0.1)

    values = value_contracts(one(100.0, 120.0), basis)

    assert [*values.first_profit_year, *values.payback_year] == [3, 5]
    assert np.isnan(value_contracts(one(100.0, 120.0), replace(basis, horizon=4)).payback_year)


@given(st.floats(10, 1e6), st.floats(0, 20), st.booleans(), st.sampled_from([1, 30]))
def test_the_break_even_increase_leaves_no_value(premium, loss_ratio, is_floored, horizon):
    basis = replace(BASIS, floor_tax_at_zero=is_floored, horizon=horizon)

    (increase,) = break_even_increase(one(premium, premium * loss_ratio), basis)

    value = value_contracts(one(premium * (1 + increase), premium * loss_ratio), basis).value
    assert value / premium == pytest.approx(0, abs=1e-6)


def test_no_increase_breaks_even_when_costs_take_the_whole_premium():
    assert np.isnan(break_even_increase(one(), replace(BASIS, commission_rate=0.9)))


def test_a_contracts_value_does_not_depend_on_the_others():
    random = np.random.default_rng(1)
    book = Contracts(*random.uniform(500, 900, (2, 2500)), random.random(2500), random.integers(0, 40, 2500))

    assert (
        value_contracts(book, BASIS).value[-3:].tolist() == value_contracts(book[-3:], BASIS).value.tolist()
    )
