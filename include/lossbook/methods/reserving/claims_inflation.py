"""Claims inflation, measured on a portfolio's own claims."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.straight_lines import fit_lines, logarithm

FEWEST_ORIGINS = 5
LARGEST_LEFT_OUT = 0.01  # of a sample: 5 claims of 500


@dataclass(frozen=True)
class Growth:
    """Yearly rates as fractions, with 95% intervals; NaN with fewer than five positive amounts."""

    rate: Floats
    lower: Floats
    upper: Floats


def yearly_growth(years: Floats, amounts: Floats) -> Growth:
    """The exponential trend along the last axis, by least squares on logarithms."""
    lines = fit_lines(years, logarithm(amounts))
    slope = np.where(lines.points >= FEWEST_ORIGINS, lines.slope, np.nan)
    return Growth(*np.expm1([slope, slope - lines.slope_margin, slope + lines.slope_margin]))


def mean_of_largest(descending: Floats, sample: float) -> float:
    """The mean of the `sample` largest amounts without their top 1%. Parts of a claim count pro rata."""
    ranks = np.array([LARGEST_LEFT_OUT, 1.0]) * min(sample, len(descending))
    sums = np.interp(ranks, np.arange(len(descending) + 1), np.append(0.0, descending.cumsum()))
    return float(np.diff(sums)[0] / np.diff(ranks)[0])
