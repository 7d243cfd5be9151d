"""The regulatory figures that are set by date. Articles and annexes are those of Regulation 2015/35.

A later set lists only what it changes. The correlations, which no set has changed, stand with their formulas.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date


@dataclass(frozen=True)
class Rules:
    """Rates are fractions and amounts are euros. Tuples by segment start with segment 1."""

    name: str
    valid_from: date
    premium_sigma: tuple[float, ...]  # Annex II, gross of reinsurance
    reserve_sigma: tuple[float, ...]  # Annex II
    non_proportional_factor: Mapping[int, float]  # Article 117(3), by segment; 1 for the others
    factor_needs_cover: bool  # Article 117(3)
    undiversified_segments: tuple[int, ...]  # Annex III
    lapse_share: float  # Article 118
    windstorm_factor: Mapping[str, float]  # Annex V, by region
    windstorm_sequences: tuple[tuple[float, float], ...]  # Article 121(3) and (4)
    windstorm_premium_factor: float  # Article 121(9), outside the regions
    least_vessel_value: float  # Article 130(2)
    step_default_probability: tuple[float, ...]  # Article 199(2), by credit quality step
    ratio_default_probability: Mapping[float, float]  # Article 199(3), by solvency ratio
    other_default_probability: float  # Article 199(9)
    default_bands: tuple[float, float]  # Article 200
    operational_factor: float  # Article 204(3) and (4)
    operational_growth: float  # Article 204(3)
    operational_cap: float  # Article 204(1)
    long_credibility: tuple[float, ...]  # Annex XVII, section G: segments 1, 5 and 6, from five years up
    short_credibility: tuple[float, ...]  # the same for the others
    cost_of_capital: float  # Article 39
    margin_decay: float  # Article 37(1)
    least_margin_weight: float  # Article 37(1)
    minimum_factors: Mapping[int, tuple[float, float]]  # Annex XIX, by line: on provisions, on premiums
    minimum_corridor: tuple[float, float]  # Article 248(2)
    absolute_floor: Mapping[str, float]  # Article 129(1)(d) of Directive 2009/138
    convergence_speed: float | None  # Article 46; None while the extrapolation is Smith-Wilson
    has_ceded_triangles: bool  # in S.19.01


_FROM_2020 = Rules(
    name="2020",
    valid_from=date(2020, 1, 1),
    premium_sigma=(0.10, 0.08, 0.15, 0.08, 0.14, 0.19, 0.083, 0.064, 0.13, 0.17, 0.17, 0.17),
    reserve_sigma=(0.09, 0.08, 0.11, 0.10, 0.11, 0.172, 0.055, 0.22, 0.20, 0.20, 0.20, 0.20),
    non_proportional_factor={1: 0.8, 4: 0.8, 5: 0.8},
    factor_needs_cover=False,
    undiversified_segments=(6, 10, 11, 12),
    lapse_share=0.4,
    windstorm_factor={
        **{"AT": 0.0006, "BE": 0.0016, "CH": 0.0009, "CZ": 0.0004, "DE": 0.0007, "DK": 0.0025},
        **{"ES": 0.0001, "FI": 0.0004, "FR": 0.0012, "UK": 0.0017, "HU": 0.0002, "IE": 0.0022},
        **{"IS": 0.0003, "LU": 0.0012, "NL": 0.0018, "NO": 0.0008, "PL": 0.0004, "SE": 0.00085},
        **{"SI": 0.0004, "GU": 0.0274, "MA": 0.0319, "SM": 0.0516, "RE": 0.025},
    },
    windstorm_sequences=((0.8, 0.4), (1.0, 0.2)),
    windstorm_premium_factor=1.75,
    least_vessel_value=250_000,
    step_default_probability=(0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042),
    ratio_default_probability={
        **{0.75: 0.042, 0.95: 0.012, 1.0: 0.005, 1.22: 0.0024},
        **{1.25: 0.002, 1.5: 0.001, 1.75: 0.0005, 1.96: 0.0001},
    },
    other_default_probability=0.042,
    default_bands=(0.07, 0.20),
    operational_factor=0.03,
    operational_growth=1.2,
    operational_cap=0.3,
    long_credibility=(0.34, 0.43, 0.51, 0.59, 0.67, 0.74, 0.81, 0.87, 0.92, 0.96, 1.0),
    short_credibility=(0.34, 0.51, 0.67, 0.81, 0.92, 1.0),
    cost_of_capital=0.06,
    margin_decay=1.0,
    least_margin_weight=1.0,
    minimum_factors={
        **{1: (0.047, 0.047), 2: (0.131, 0.085), 3: (0.107, 0.075), 4: (0.085, 0.094)},
        **{5: (0.075, 0.075), 6: (0.103, 0.14), 7: (0.094, 0.075), 8: (0.103, 0.131)},
        **{9: (0.177, 0.113), 10: (0.113, 0.066), 11: (0.186, 0.085), 12: (0.186, 0.122)},
        **dict.fromkeys((25, 26, 27, 28), (0.186, 0.159)),
    },
    minimum_corridor=(0.25, 0.45),
    absolute_floor={
        "insurer": 2.5e6,
        "liability_insurer": 3.7e6,
        "reinsurer": 3.6e6,
        "captive_reinsurer": 1.2e6,
    },
    convergence_speed=None,
    has_ceded_triangles=True,
)
_FROM_2022 = replace(
    _FROM_2020,
    name="2022",
    valid_from=date(2022, 10, 19),
    absolute_floor={
        "insurer": 2.7e6,
        "liability_insurer": 4.0e6,
        "reinsurer": 3.9e6,
        "captive_reinsurer": 1.3e6,
    },
)
# Directive 2025/2 and Regulation 2026/269.
_FROM_2027 = replace(
    _FROM_2022,
    name="2027",
    valid_from=date(2027, 1, 30),
    factor_needs_cover=True,
    undiversified_segments=(6, 10, 11),
    windstorm_factor={
        **_FROM_2022.windstorm_factor,
        **{"IS": 0.0006, "PL": 0.0003, "GU": 0.06, "MA": 0.05, "SM": 0.1},
    },
    least_vessel_value=337_500,
    cost_of_capital=0.0475,
    margin_decay=0.96,
    least_margin_weight=0.5,
    minimum_factors={
        **_FROM_2022.minimum_factors,
        **{1: (0.054, 0.047), 2: (0.131, 0.08), 3: (0.103, 0.09), 9: (0.16, 0.177)},
        **{10: (0.052, 0.078), 11: (0.203, 0.06), 25: (0.159, 0.159)},
    },
    convergence_speed=0.11,
    has_ceded_triangles=False,
)
RULES = {rules.name: rules for rules in (_FROM_2020, _FROM_2022, _FROM_2027)}

# EIOPA's figures for the euro, by year.
EURO_ULTIMATE_FORWARD_RATE = {
    **{2020: 0.0375, 2021: 0.036, 2022: 0.0345, 2023: 0.0345},
    **{2024: 0.033, 2025: 0.033, 2026: 0.033},
}
EURO_LAST_LIQUID_POINT = 20


def rules_at(day: date) -> Rules:
    """The set in force on a day, or the earliest for a day before them all."""
    in_force = [rules for rules in RULES.values() if rules.valid_from <= day]
    return in_force[-1] if in_force else _FROM_2020
