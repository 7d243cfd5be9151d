"""Many least-squares lines at once, each through its own points. SciPy fits them only one by one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtr, stdtrit

from lossbook.methods.arrays import Floats


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = np.nan) -> Floats:
    """A quotient, with `otherwise` where the denominator is not positive."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, float), where=bottom > 0)


def logarithm(values: Floats) -> Floats:
    """The natural logarithm, and NaN for a value that is not positive."""
    return np.log(values, out=np.full(values.shape, np.nan), where=values > 0)


@dataclass(frozen=True)
class Lines:
    """A line needs two distinct points, and its errors three. What cannot be had is NaN."""

    points: NDArray[np.int64]
    mean_x: Floats
    mean_y: Floats
    slope: Floats
    spread_x: Floats  # the sum of squares about the mean
    residual_variance: Floats
    r_squared: Floats  # centred

    def at(self, x: ArrayLike) -> Floats:
        """Each line's height at the values on the last axis of `x`."""
        return self.mean_y[..., None] + self.slope[..., None] * (np.asarray(x) - self.mean_x[..., None])

    @property
    def slope_error(self) -> Floats:
        return np.sqrt(ratio(self.residual_variance, self.spread_x))

    @property
    def slope_margin(self) -> Floats:
        """Half the width of the slope's 95% interval."""
        return stdtrit(np.maximum(self.points - 2, 1), 0.975) * self.slope_error

    def p_value(self, estimate: Floats, std_error: Floats) -> Floats:
        """Student's two-sided test that a coefficient of the lines is zero."""
        return 2 * stdtr(np.maximum(self.points - 2, 1), -np.abs(ratio(estimate, std_error)))


def fit_lines(x: ArrayLike, y: ArrayLike) -> Lines:
    """Regress y on x along the last axis. A point with a NaN is left out."""
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    is_point = ~np.isnan(x) & ~np.isnan(y)
    points = is_point.sum(axis=-1)
    mean_x, mean_y = (ratio(each.sum(axis=-1, where=is_point), points) for each in (x, y))
    off_x = np.where(is_point, x - mean_x[..., None], 0.0)
    off_y = np.where(is_point, y - mean_y[..., None], 0.0)
    spread_x = (off_x**2).sum(axis=-1)
    slope = ratio((off_x * off_y).sum(axis=-1), spread_x)
    unexplained = ((off_y - slope[..., None] * off_x) ** 2).sum(axis=-1)
    r_squared = 1 - ratio(unexplained, (off_y**2).sum(axis=-1))
    return Lines(points, mean_x, mean_y, slope, spread_x, ratio(unexplained, points - 2), r_squared)
