"""How well predictions of amounts met their outcomes."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import kl_div

from lossbook.methods.arrays import Floats


def relative_error(
    actual: Floats, expected: Floats, benchmark: Floats, strata: NDArray[np.int64], premium: Floats
) -> float:
    """Squared error over that of a benchmark, taken in each stratum and averaged by premium.

    A stratum of large risks thus weighs by its premium and not by its variance. One that the benchmark
    predicts exactly is left out; if all are, the result is NaN.
    """
    error = np.bincount(strata, (actual - expected) ** 2)
    benchmark_error = np.bincount(strata, (actual - benchmark) ** 2)
    counted = benchmark_error > 0
    if not counted.any():
        return np.nan
    ratios = error[counted] / benchmark_error[counted]
    return float(np.average(ratios, weights=np.bincount(strata, premium)[counted]))


def deciles(expected: Floats, premium: Floats) -> NDArray[np.int64]:
    """Each risk's tenth of the premium, from 1, in rising order of expected loss ratio.

    A risk falls where the middle of its premium does. Equal ratios keep the order given.
    """
    # Rounded, so that ratios which differ only in their last bits count as equal.
    order = np.argsort((expected / premium).astype(np.float32), kind="stable")
    position = (np.cumsum(premium[order]) - premium[order] / 2) / premium.sum()
    decile = np.empty(len(order), dtype=np.int64)
    decile[order] = np.minimum(position * 10, 9).astype(np.int64) + 1
    return decile


def poisson_deviance(actual: Floats, expected: Floats) -> float:
    """The mean Poisson deviance, in the unit of the amounts; NaN if a cost was predicted to be nil."""
    deviance = 2 * float(kl_div(actual, expected).mean())
    return deviance if np.isfinite(deviance) else np.nan


def gini(actual: Floats, expected: Floats, premium: Floats) -> float:
    """Twice the area between the diagonal and the Lorenz curve of claims against premium.

    Risks are in rising order of expected loss ratio, and equal ratios are pooled. Zero is no better than
    the premium itself. NaN without claims.
    """
    if not actual.any():
        return np.nan
    _, rank = np.unique((expected / premium).astype(np.float32), return_inverse=True)
    claims, width = np.bincount(rank, actual) / actual.sum(), np.bincount(rank, premium) / premium.sum()
    return float(1 - (width * (2 * np.cumsum(claims) - claims)).sum())
