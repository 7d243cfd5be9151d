"""The Economic Combined Ratio (ECR) of a contract, and its value over the years that it stays.

After Marine Thuillier, "Calcul de la valeur contrat sur la branche Multirisque Immeuble" (ENSAE, 2021).
Rates are yearly fractions. Each year's result counts at its end, if the contract is still in force then.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from lossbook.methods.arrays import Floats, Integers

InForce = Literal["conditional", "first_year_certain", "from_inception"]

PARTIAL_HORIZONS = (1, 5, 10)
# Contracts are projected this many at a time, so that memory does not grow with the book.
_BLOCK = 1024


@dataclass(frozen=True)
class Contracts:
    premium: Floats  # of a year
    claims: Floats  # expected in a year
    z: Floats
    completed_years: Integers

    def __getitem__(self, rows: slice | NDArray) -> "Contracts":
        return Contracts(self.premium[rows], self.claims[rows], self.z[rows], self.completed_years[rows])


@dataclass(frozen=True)
class Basis:
    """The assumptions. The two curves run by policy year from the first, and their last value goes on."""

    retention: Floats
    frequency_trend: Floats  # from that policy year to the next, for a contract with Z = 1
    atypical_rate: float = 0.0
    climatic_rate: float = 0.0
    expense_rate: float = 0.0
    unit_cost: float = 0.0
    commission_rate: float = 0.0
    reinsurance_rate: float = 0.0
    interest_credit: float = 0.0  # on claims; the other rates of the ECR are on premium, or on profit
    tax_rate: float = 0.0
    capital_tax_rate: float = 0.0
    risk_cost_rate: float = 0.0
    floor_tax_at_zero: bool = False
    first_year_uplift: float = 0.0
    price_trend: float = 0.0
    cost_trend: float = 0.0
    trend_fade_years: int = 0  # over which the gap between the two closes; with 0 it never does
    discount_rate: float = 0.0
    horizon: int = 30
    in_force_rule: InForce = "conditional"

    @classmethod
    def of(cls, assumptions: Mapping[str, Any], curves: Mapping[str, Any]) -> "Basis":
        """From a row of assumptions and a table of curves, both of which may hold other columns."""
        retention, trend, *scalars = (each.name for each in fields(cls))
        values = {name: assumptions[name] for name in scalars}
        return cls(np.asarray(curves[retention], float), np.asarray(curves[trend], float), **values)


@dataclass(frozen=True)
class Costs:
    """What a premium has to pay for, in money. Interest is a credit."""

    expected_claims: Floats
    atypical_cost: Floats
    climatic_cost: Floats
    expenses: Floats
    commission: Floats
    reinsurance_cost: Floats
    interest: Floats
    tax: Floats
    risk_cost: Floats
    claims: Floats  # the first three
    combined: Floats  # the first six

    @property
    def total(self) -> Floats:
        """Over premium, it is the ECR. Below 1, a contract pays for its claims, expenses, tax and capital."""
        return self.combined - self.interest + self.tax + self.risk_cost


@dataclass(frozen=True)
class Projection:
    """A row for each contract and a column for each year ahead."""

    premium: Floats
    expected_claims: Floats
    ecr: Floats
    in_force: Floats
    discount_factor: Floats
    value: Floats  # the year's economic profit, times the two above


@dataclass(frozen=True)
class Values:
    value: Floats
    value_1y: Floats
    value_5y: Floats
    value_10y: Floats
    pv_premium: Floats
    duration: Floats  # with the coming year counted as certain
    first_profit_year: Floats  # NaN if there is none
    payback_year: Floats  # the first with a positive cumulative value; NaN if there is none


def costs(premium: Floats, expected_claims: Floats, basis: Basis, cost_level: Floats | float = 1.0) -> Costs:
    """The parts of the ECR. `cost_level` multiplies the unit cost."""
    atypical, climatic = premium * basis.atypical_rate, premium * basis.climatic_rate
    claims = expected_claims + atypical + climatic
    expenses = premium * basis.expense_rate + basis.unit_cost * cost_level
    commission, reinsurance = premium * basis.commission_rate, premium * basis.reinsurance_rate
    combined = claims + expenses + commission + reinsurance
    interest = claims * basis.interest_credit
    profit = premium - combined + interest
    taxed = np.maximum(profit, 0) if basis.floor_tax_at_zero else profit
    tax = premium * basis.capital_tax_rate + basis.tax_rate * taxed
    risk_cost = premium * basis.risk_cost_rate
    return Costs(
        expected_claims, atypical, climatic, expenses, commission, reinsurance, interest, tax, risk_cost,
        claims, combined,
    )  # fmt: skip


def project(contracts: Contracts, basis: Basis) -> Projection:
    cost_level = _cost_level(basis)
    premium = contracts.premium[:, None] * _price_level(basis)
    claims = contracts.claims[:, None] * _seniority(contracts, basis) * cost_level
    total = costs(premium, claims, basis, cost_level).total
    in_force = _staying(contracts.completed_years, basis, basis.in_force_rule)
    discount = _discount(basis)
    value = (premium - total) * in_force * discount
    return Projection(premium, claims, total / premium, in_force, discount, value)


def blocks(contracts: Contracts) -> list[Contracts]:
    return [contracts[start : start + _BLOCK] for start in range(0, len(contracts.premium), _BLOCK)]


def present_value(contracts: Contracts, basis: Basis) -> Floats:
    """The sum of each contract's projected values.

    Unless tax is floored, costs are linear in premium, claims and the cost level. They are then taken once,
    on the present values of those three, which come from annuity factors by age.
    """
    if basis.floor_tax_at_zero:
        return np.concatenate([project(block, basis).value.sum(axis=1) for block in blocks(contracts)])
    age = contracts.completed_years
    weights = _staying(np.arange(age.max() + 1), basis, basis.in_force_rule) * _discount(basis)
    cost_weights = weights * _cost_level(basis)
    premium = contracts.premium * (weights * _price_level(basis)).sum(axis=1)[age]
    claims = contracts.claims * _claims_annuity(contracts, basis, cost_weights)
    return premium - costs(premium, claims, basis, cost_weights.sum(axis=1)[age]).total


def value_contracts(contracts: Contracts, basis: Basis) -> Values:
    parts = []
    for block in blocks(contracts):
        flows = project(block, basis)
        cumulative = flows.value.cumsum(axis=1)
        summary = [
            flows.value.sum(axis=1),
            *(cumulative[:, min(years, basis.horizon) - 1] for years in PARTIAL_HORIZONS),
            (flows.premium * flows.in_force * flows.discount_factor).sum(axis=1),
            _staying(block.completed_years, basis, "first_year_certain").sum(axis=1),
            _first_year(flows.value > 0),
            _first_year(cumulative > 0),
        ]
        parts.append(np.array(summary))
    return Values(*np.concatenate(parts, axis=1))


def break_even_increase(contracts: Contracts, basis: Basis) -> Floats:
    """The one-off change of today's premium that brings the value to zero, with expected claims held.

    With a horizon of one year it brings the ECR to 1. NaN where a higher premium does not help.
    """
    basis = replace(basis, first_year_uplift=0.0)

    def value(scale: Floats) -> Floats:
        return present_value(replace(contracts, premium=contracts.premium * scale), basis)

    return _rising_root(value, len(contracts.premium)) - 1


def _rising_root(function: Callable[[Floats], Floats], count: int) -> Floats:
    """Secant steps from below. The first is exact unless tax is floored, which bends the line."""
    low, high = np.full(count, 1e-6), np.full(count, 1e-3)
    at_low = function(low)
    for _ in range(50):
        at_high = function(high)
        is_moving = np.abs(high - low) > 1e-9 * high
        slope = np.divide(at_high - at_low, high - low, out=np.full(count, np.inf), where=is_moving)
        step = -at_high / np.where(slope > 0, slope, np.nan)
        low, at_low, high = high, at_high, np.maximum(high + step, 1e-12)
        if not (np.abs(high - low) > 1e-9 * high).any():
            break
    return high


def _price_level(basis: Basis) -> Floats:
    gap_left = np.ones(basis.horizon)
    if basis.trend_fade_years:
        gap_left = np.maximum(1 - np.arange(basis.horizon) / basis.trend_fade_years, 0)
    growth = basis.cost_trend + (basis.price_trend - basis.cost_trend) * gap_left
    return (1 + basis.first_year_uplift) * _before(1 + growth)


def _cost_level(basis: Basis) -> Floats:
    return (1 + basis.cost_trend) ** np.arange(basis.horizon, dtype=float)


def _discount(basis: Basis) -> Floats:
    return (1 + basis.discount_rate) ** -np.arange(1.0, basis.horizon + 1)


def _ahead(curve: Floats, completed_years: Integers, horizon: int) -> Floats:
    """A curve by policy year, read for each year ahead."""
    return curve.take(completed_years[:, None] + np.arange(horizon), mode="clip")


def _staying(completed_years: Integers, basis: Basis, rule: InForce) -> Floats:
    retention = _ahead(basis.retention, completed_years * (rule != "from_inception"), basis.horizon)
    if rule == "first_year_certain":
        retention[:, 0] = 1
    return retention.cumprod(axis=1)


def _seniority(contracts: Contracts, basis: Basis) -> Floats:
    trend = _ahead(basis.frequency_trend, contracts.completed_years, basis.horizon)
    return _before(1 + contracts.z[:, None] * trend)


def _claims_annuity(contracts: Contracts, basis: Basis, weights_by_age: Floats) -> Floats:
    """The weights of the years ahead, times the effect of seniority, summed backwards by Horner's rule."""
    age = contracts.completed_years
    trend_by_age = _ahead(basis.frequency_trend, np.arange(len(weights_by_age)), basis.horizon)
    annuity = np.zeros(len(age))
    for weight, trend in zip(weights_by_age.T[::-1], trend_by_age.T[::-1], strict=True):
        annuity = weight[age] + annuity * (1 + contracts.z * trend[age])
    return annuity


def _before(growth: Floats) -> Floats:
    """The product of the growth of all earlier years."""
    level = np.ones(growth.shape)
    np.cumprod(growth[..., :-1], axis=-1, out=level[..., 1:])
    return level


def _first_year(holds: NDArray[np.bool_]) -> Floats:
    return np.where(holds.any(axis=1), holds.argmax(axis=1) + 1, np.nan)
