"""The generalised Pareto law (GPD) of excesses: P(Y > y) = (1 + shape y / scale)^(-1 / shape).

A positive shape is a heavy tail, as in SciPy's `genpareto`. The scale is in the unit of the amounts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd_likelihood import maximise_likelihoods

_TINY_SHAPE = 1e-100


@dataclass(frozen=True)
class GpdFit:
    shape: float
    scale: float
    log_likelihood: float
    covariance: np.ndarray  # of (shape, scale), by observed information; NaN at a shape of -0.5 or less

    @property
    def shape_std_error(self) -> float:
        return float(np.sqrt(self.covariance[0, 0]))

    @property
    def scale_std_error(self) -> float:
        return float(np.sqrt(self.covariance[1, 1]))


def log_survival(excesses: np.ndarray, shape: ArrayLike, scale: ArrayLike) -> np.ndarray:
    """ln P(Y > y); minus infinity beyond the end of a bounded law."""
    # So small a shape gives the exponential law to the last digit, and spares a case for zero.
    shape = np.where(np.abs(shape) < _TINY_SHAPE, _TINY_SHAPE, shape)
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(excesses * (shape / scale), -1)) / -shape


def excess_at(hazard: ArrayLike, shape: float | np.ndarray, scale: float | np.ndarray) -> np.ndarray:
    """The excess that is exceeded with probability exp(-hazard)."""
    hazard = np.asarray(hazard)
    if not isinstance(shape, np.ndarray) and abs(shape) > _TINY_SHAPE:  # the same, but faster to simulate
        growth = np.asarray(shape * hazard)
        return np.expm1(growth, out=growth) * (scale / shape)
    return scale * hazard * exprel(shape * hazard)


def excesses_over(amounts: ArrayLike, threshold: float, minimum: int) -> np.ndarray:
    """The excesses of the amounts strictly above a threshold, in ascending order."""
    amounts = np.asarray(amounts, dtype=float)
    if not np.isfinite(amounts).all():
        raise ValueError("some amounts are missing or infinite; remove or correct them")
    excesses = np.sort(amounts[amounts > threshold]) - threshold
    if len(excesses) < minimum:
        largest = f"the largest loss is {amounts.max():,.10g}" if len(amounts) else "there is no loss"
        raise NoFit(
            f"the threshold {threshold:,.10g} leaves {len(excesses)} exceedances where a fit needs "
            f"{minimum}, and {largest}; lower the threshold or load more claims"
        )
    return excesses


def fit_gpd(excesses: ArrayLike) -> GpdFit:
    """Fit positive excesses by maximum likelihood."""
    excesses = np.sort(np.asarray(excesses, dtype=float))
    if not (np.isfinite(excesses) & (excesses > 0)).all():
        raise ValueError("excesses must be positive and finite; keep the amounts above the threshold")
    if len(excesses) < 3:
        raise NoFit(f"a fit needs at least 3 excesses and has {len(excesses)}; lower the threshold")
    shapes, scales = maximise_likelihoods([excesses])
    shape, scale = float(shapes[0]), float(scales[0])
    if np.isnan(shape):
        raise NoFit(
            f"the likelihood of the {len(excesses)} excesses has no maximum, as when claims pile up at a "
            "policy limit; lower the threshold, or split the line by limit"
        )
    log_likelihood = -len(excesses) * (np.log(scale) + shape + 1)
    return GpdFit(shape, scale, float(log_likelihood), _covariance(excesses, shape, scale))


def fit_gpd_path(amounts: ArrayLike, thresholds: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The maximum likelihood shape and scale above each threshold; NaN where there is no fit."""
    ascending = np.sort(np.asarray(amounts, dtype=float))
    if not np.isfinite(ascending).all():
        raise ValueError("some amounts are missing or infinite; remove or correct them")
    thresholds = np.asarray(thresholds, dtype=float)
    firsts = np.searchsorted(ascending, thresholds, side="right")
    usable = np.flatnonzero(len(ascending) - firsts >= 3)
    shapes, scales = np.full((2, len(thresholds)), np.nan)
    samples = (ascending[firsts[index] :] - thresholds[index] for index in usable)
    shapes[usable], scales[usable] = maximise_likelihoods(samples)
    return shapes, scales


def _covariance(excesses: np.ndarray, shape: float, scale: float) -> np.ndarray:
    unknown = np.full((2, 2), np.nan)
    if shape <= -0.5:  # the estimates are not asymptotically normal there (Smith 1985)
        return unknown
    reduced = excesses / scale
    damped = reduced / (1 + shape * reduced)
    first, second = damped.sum(), (damped**2).sum()
    if abs(shape) < 1e-4:  # the general form cancels to noise; this is its limit
        shape_shape = 2 / 3 * (reduced**3).sum() - second
    else:
        shape_shape = 2 * (len(excesses) - first) / shape**2 - (1 + 1 / shape) * second
    shape_scale = (1 + shape) * second - first
    scale_scale = (1 + shape) * (2 * first - shape * second) - len(excesses)
    information = np.array([[shape_shape, shape_scale], [shape_scale, scale_scale]])
    if np.linalg.eigvalsh(information).min() <= 0:
        return unknown
    units = np.array([1, scale])
    return np.linalg.inv(information) * np.outer(units, units)
