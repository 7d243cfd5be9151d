"""The standard formula: premium and reserve risk, the tree of modules, and the figures built on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossbook.methods.capital.aggregation import total_capital
from lossbook.methods.solvency.curves import Curve
from lossbook.methods.solvency.rules import Rules
from lossbook.methods.solvency.segments import CORRELATION

# Each module's parts, and the correlations that are not zero. A module comes after those within it.
MODULES: dict[str, tuple[tuple[str, ...], dict[tuple[str, str], float]]] = {
    # Articles 120, 128 and 119
    "natural": (("windstorm", "earthquake", "flood", "hail", "subsidence"), {}),
    "man_made": (("motor", "marine", "aviation", "fire", "liability", "credit"), {}),
    "catastrophe": (
        ("natural", "property_reinsurance", "man_made", "other_catastrophe"),
        {("natural", "property_reinsurance"): 1.0},
    ),
    # Article 114
    "non_life": (("premium_reserve", "catastrophe", "lapse"), {("premium_reserve", "catastrophe"): 0.25}),
    # Article 189. Type 1 exposures that are valued elsewhere are added, with no credit for diversification.
    "type_1": (("reinsurers", "other_type_1"), {("reinsurers", "other_type_1"): 1.0}),
    "default": (("type_1", "type_2"), {("type_1", "type_2"): 0.75}),
    # Annex IV of Directive 2009/138
    "basic": (
        ("non_life", "default", "market", "life", "health"),
        {
            **{("market", other): 0.25 for other in ("non_life", "default", "life", "health")},
            ("default", "non_life"): 0.5,
            ("default", "life"): 0.25,
            ("default", "health"): 0.25,
            ("life", "health"): 0.25,
        },
    ),
}


def aggregate(charges: Mapping[str, float]) -> dict[str, float]:
    """The charges with every module above them. A charge that is not given counts as zero.

    The basic requirement adds `intangibles` outside the square root (Article 87).
    """
    amounts = dict(charges)
    for module, (parts, pairs) in MODULES.items():
        correlation = np.eye(len(parts))
        for (first, second), value in pairs.items():
            row, column = parts.index(first), parts.index(second)
            correlation[row, column] = correlation[column, row] = value
        capitals = np.array([amounts.get(part, 0.0) for part in parts])
        amounts[module] = float(total_capital(capitals, correlation))
    amounts["basic"] += amounts.get("intangibles", 0.0)
    return amounts


@dataclass(frozen=True)
class PremiumReserveRisk:
    sigma: np.ndarray  # by segment; zero for one with no volume
    volume: np.ndarray  # by segment, after geographic diversification
    capital: float


def premium_reserve_risk(
    segments: ArrayLike,
    premium_volume: ArrayLike,
    reserve_volume: ArrayLike,
    premium_sigma: ArrayLike,
    reserve_sigma: ArrayLike,
    diversification: ArrayLike = 1.0,
) -> PremiumReserveRisk:
    """Articles 115 to 117. Segments are numbered from 1, and `premium_sigma` is net of reinsurance."""
    premiums, reserves = np.maximum(premium_volume, 0.0), np.maximum(reserve_volume, 0.0)
    on_premiums, on_reserves = premiums * np.asarray(premium_sigma), reserves * np.asarray(reserve_sigma)
    deviation = np.sqrt(on_premiums**2 + on_premiums * on_reserves + on_reserves**2)
    total = premiums + reserves
    sigma = deviation / np.where(total > 0, total, 1)
    volume = total * (0.75 + 0.25 * np.asarray(diversification))
    positions = np.asarray(segments, dtype=int) - 1
    capital = 3 * total_capital(sigma * volume, CORRELATION[np.ix_(positions, positions)])
    return PremiumReserveRisk(sigma, volume, float(capital))


def geographic_diversification(volume_by_region: ArrayLike) -> float:
    """Annex III: Herfindahl's index of a segment's premium plus reserve volumes."""
    volumes = np.maximum(volume_by_region, 0.0)
    return float((volumes**2).sum() / volumes.sum() ** 2) if volumes.sum() > 0 else 1.0


def operational_risk(
    rules: Rules, basic: float, best_estimate: float, earned: float = 0.0, earned_before: float = 0.0
) -> float:
    """Article 204 for non-life business. Amounts are gross; premiums are of the last two twelve months."""
    on_premiums = earned + max(earned - rules.operational_growth * earned_before, 0)
    return min(rules.operational_cap * basic, rules.operational_factor * max(on_premiums, best_estimate, 0))


def margin_costs(rules: Rules, requirements: ArrayLike, curve: Curve) -> np.ndarray:
    """Article 37: the terms of the risk margin, given the capital held at the start of each year."""
    capital = np.asarray(requirements, dtype=float)
    years = np.arange(len(capital))
    weights = np.maximum(rules.margin_decay**years, rules.least_margin_weight)
    return rules.cost_of_capital * weights * capital * curve.discount(years + 1)


def linear_minimum(rules: Rules, volumes: Mapping[int, tuple[float, float]]) -> float:
    """Article 250, from each reported line's net best estimate and net written premium."""
    return float(sum(np.maximum(pair, 0) @ rules.minimum_factors[line] for line, pair in volumes.items()))


def combined_minimum(rules: Rules, linear: float, requirement: float) -> float:
    """Article 248: the linear minimum, held within its corridor of the solvency capital requirement."""
    floor, cap = rules.minimum_corridor
    return min(max(linear, floor * requirement), cap * requirement)
