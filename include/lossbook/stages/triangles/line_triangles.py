"""One line's triangles, whatever they were built from."""

from dataclasses import dataclass, field

import numpy as np

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.periods import first_day, last_day
from lossbook.methods.reserving.earned_part import EarnedPart
from lossbook.methods.triangles import Axes

BASES = ("paid", "incurred", "count")


@dataclass(frozen=True)
class LineTriangles:
    axes: Axes
    cells: dict[str, Floats]  # nominal, for each basis that is known
    earned: dict[str, EarnedPart] = field(default_factory=dict)  # by basis, where it can be measured
    histories: dict[str, Floats] = field(default_factory=dict)  # by basis; NaN in a month with no figure


def hide_before(axes: Axes, triangle: Floats, month: int) -> Floats:
    """Make the cells dated before a month unknown. The latest diagonal always stays."""
    return np.where(axes.cell_months < min(month, axes.latest_month), np.nan, triangle)


def name_origins(months: Integers) -> str:
    return _name_some(first_day(months))


def name_month_ends(months: Integers) -> str:
    return _name_some(last_day(months))


def _name_some(days: np.ndarray) -> str:
    named = ", ".join(str(day) for day in days[:3])
    return named if len(days) <= 3 else f"{named} and {len(days) - 3} more"
