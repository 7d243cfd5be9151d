"""One line's capital without simulation, and how little a few years tell of it.

Capital is the VaR less the mean of next year's cost.
"""

import numpy as np
from scipy import special, stats

from lossbook.methods.compound.exact import Grid, by_fft
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw

TREND_LEVEL = 0.05
_FINE_STEPS, _PARTS_OF_STEP = 16, 64
_SCORES, _WEIGHTS = special.roots_hermitenorm(32)
_HAZARDS, _HAZARD_WEIGHTS = special.roots_laguerre(32)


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


def compound_capital(count: CountLaw, severity: Law, level: float, is_rough: bool = False) -> float:
    """The capital of a year's total of claims, by FFT. A rough one is right to about 1%.

    Claims are limited at the end of the grid, far above the VaR, which leaves a trace out of the mean.
    """
    if count.mean == 0:
        return 0.0
    least_points, added_variance = (256, 0.02) if is_rough else (8192, 0.001)
    largest = float(severity.quantile(max(1 - (1 - level) / count.mean, 0.5)))
    # These moments only size the grid, so Gauss-Laguerre's few points are enough.
    limited = np.clip(severity.at_hazard(_HAZARDS), 0, largest)
    mean = count.mean * (_HAZARD_WEIGHTS @ limited)
    variance = count.mean * (_HAZARD_WEIGHTS @ limited**2) + mean**2 / count.size
    reach = mean + 2 * largest + 10 * np.sqrt(variance)
    # Sharing a claim between two points adds at most a quarter of the squared step to its variance.
    step = 2 * np.sqrt(added_variance * variance / count.mean)
    points = max(least_points, int(reach / step))
    claim = _with_its_mean(severity, reach, points)
    cumulative = by_fft(count, claim, points).masses.cumsum()
    if cumulative[-1] < level:
        raise ArithmeticError(f"the value at risk of {count} claims of {severity} lies beyond its grid")
    # Each mass stands for half a step on either side of its amount.
    value_at_risk = np.interp(level, cumulative, claim.amounts + claim.amounts[1] / 2)
    return float(value_at_risk) - count.mean * claim.mean


def _with_its_mean(severity: Law, reach: float, points: int) -> Grid:
    """A claim on an even grid, by the mean of its survival over each step, which keeps its mean.

    Most claims may fall in the first few steps, so those are averaged finely and the rest at their middle.
    """
    amounts, step = np.linspace(0, reach, points, retstep=True)
    survival = severity.survival(amounts[:-1] + step / 2)
    finer = (np.arange(_FINE_STEPS * _PARTS_OF_STEP) + 0.5) * step / _PARTS_OF_STEP
    survival[:_FINE_STEPS] = severity.survival(finer).reshape(_FINE_STEPS, -1).mean(axis=1)
    return Grid(amounts, -np.diff(survival, prepend=1, append=0))


def plausible_capitals(capital: float, fitted: float, refitted: np.ndarray) -> np.ndarray:
    """Draws of what the true capital may be, from the capitals of laws refitted to samples of the fitted one.

    The truth is taken to stand to the estimate as the estimate does to its own re-estimates. For a normal
    law that gives the exact chi-square interval, whose upper end lies further out than the re-estimates'.
    """
    return capital * fitted / refitted
