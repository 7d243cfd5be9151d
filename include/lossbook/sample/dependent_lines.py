"""Twelve more lines, which with motor and liability make fifteen whose bad years are planted together.

Their claims go back to 2007, which gives 19 whole years. At scale 120 the fifteen have 7 million claims.
"""

from collections.abc import Iterator
from dataclasses import replace

from lossbook.sample.book import Book
from lossbook.sample.driver_scores import driver_scores
from lossbook.sample.liability import LIABILITY
from lossbook.sample.motor import BODILY_INJURY, DAMAGE
from lossbook.sample.prices import Prices
from lossbook.sample.severity import Pareto, Severity

# Name, prefix, family, claims a year, volatility of that rate, lognormal body and Pareto tail.
_QUICK = (
    ("fleet_damage", "FLD", "motor_damage", 220, 0.22, (7.8, 0.9), (12_000, 0.04, 3.2)),
    ("household", "HOU", "property", 260, 0.2, (7.6, 1.0), (12_000, 0.04, 2.8)),
    ("commercial_property", "CPR", "property", 160, 0.25, (8.5, 1.1), (35_000, 0.05, 2.3)),
    ("crop_hail", "HAI", "hail", 130, 0.48, (8.6, 0.8), (20_000, 0.04, 4.5)),
    ("legal_expenses", "LEG", "legal", 120, 0.21, (6.6, 0.6), (2_500, 0.02, 9.0)),
    ("miscellaneous", "MIS", "miscellaneous", 20, 0.55, (6.5, 0.7), (2_500, 0.02, 9.0)),
)
_SLOW = (
    ("accident", "ACC", "injury", 140, 0.31, (7.6, 1.0), (12_000, 0.05, 2.6)),
    ("fleet_injury", "FBI", "injury", 130, 0.3, (9.0, 1.1), (50_000, 0.05, 2.5)),
    ("personal_liability", "PLI", "liability", 130, 0.18, (6.9, 1.0), (6_000, 0.05, 2.8)),
    ("works_damage", "WOD", "construction", 70, 0.41, (8.3, 0.7), (15_000, 0.02, 7.0)),
    ("builders_liability", "BUL", "construction", 90, 0.25, (8.9, 0.7), (28_000, 0.02, 7.0)),
    ("other_construction", "OCO", "construction", 40, 0.55, (8.4, 0.7), (17_000, 0.02, 7.0)),
)

# Building costs surge in two calendar years, for old claims as for new. The settings do not know of it.
_BUILDING_COSTS = Prices(0.025, {2022: 0.08, 2023: 0.05})

NEW_LINES = tuple(
    replace(
        settles_like,
        name=name,
        claim_prefix=prefix,
        family=family,
        claims_a_year=claims,
        volatility=volatility,
        growth=0.01,
        prices=_BUILDING_COSTS if family == "construction" else Prices(0.025),
        severity=Severity(*body, (Pareto(*tail),), limit=1_000_000),
        first_year=2007,
    )
    for settles_like, lines in ((DAMAGE, _QUICK), (LIABILITY, _SLOW))
    for name, prefix, family, claims, volatility, body, tail in lines
)
DEPENDENT_LINES = (DAMAGE, BODILY_INJURY, LIABILITY, *NEW_LINES)


def generate(scale: float, seed: int) -> Iterator[Book]:
    yield Book({"driver_scores": driver_scores()})
    for line in NEW_LINES:
        yield line.generate(scale, seed)
