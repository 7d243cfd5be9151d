"""One line's capital without simulation, and how little a few years tell of it.

Capital is the VaR less the mean of next year's cost.
"""

import numpy as np
from scipy import special, stats

from lossbook.methods.compound.exact import Grid, Moments, by_fft
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw

TREND_LEVEL = 0.05
_SCORES, _WEIGHTS = special.roots_hermitenorm(32)


def significant_trend(years: np.ndarray, amounts: np.ndarray) -> float:
    """The yearly rate of a log-linear trend if it is significant at 5%, else 0. Amounts must be positive."""
    if amounts.min() <= 0 or np.ptp(amounts) <= 1e-9 * amounts.max():
        return 0.0
    line = stats.linregress(years, np.log(amounts))
    return float(np.expm1(line.slope)) if line.pvalue < TREND_LEVEL else 0.0


def law_capital(law: Law, level: float) -> float:
    """The capital of a smooth law with a light tail. Its mean is by Gauss-Hermite, for speed."""
    amounts = law.at_hazard(np.append(-special.log_ndtr(-_SCORES), -np.log1p(-level)))
    return float(amounts[-1] - amounts[:-1] @ _WEIGHTS / _WEIGHTS.sum())


def compound_capital(count: CountLaw, severity: Law, level: float, points: int = 8192) -> float:
    """The capital of a year's total of claims, by FFT.

    Claims are limited at the end of the grid, far above the VaR, which leaves a trace out of the mean.
    """
    if count.mean == 0:
        return 0.0
    largest = float(severity.quantile(max(1 - (1 - level) / count.mean, 0.5)))
    rough = Grid.of_layer(severity, 0, largest, 64)
    moments = Moments.of(count, *(rough.masses @ rough.amounts**order for order in (1, 2, 3)))
    reach = moments.mean + 2 * largest + 10 * moments.standard_deviation
    points = max(points, int(16 * count.mean))  # several steps to a typical claim
    claim = Grid.of_layer(severity, 0, reach, points - 1)
    cumulative = by_fft(count, claim, points).masses.cumsum()
    # Each mass stands for half a step on either side of its amount.
    value_at_risk = np.interp(level, cumulative, claim.amounts + claim.amounts[1] / 2)
    return float(value_at_risk) - count.mean * claim.mean


def plausible_capitals(capital: float, fitted: float, refitted: np.ndarray) -> np.ndarray:
    """Draws of what the true capital may be, from the capitals of laws refitted to samples of the fitted one.

    The truth is taken to stand to the estimate as the estimate does to its own re-estimates. For a normal
    law that gives the exact chi-square interval, whose upper end lies further out than the re-estimates'.
    """
    return capital * fitted / refitted
