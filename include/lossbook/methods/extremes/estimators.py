"""Estimators of the tail from the k largest claims, for many k at the cost of one pass.

Each takes positive claims in descending order and ranks k from 1 to n - 1. Rank k has the (k + 1)-th
largest claim as its threshold. An estimate that ties leave undefined is NaN.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel


@dataclass(frozen=True)
class Path:
    estimate: np.ndarray  # one per rank
    std_error: np.ndarray  # asymptotic


def hill(descending: np.ndarray, ranks: np.ndarray) -> Path:
    """Hill's (1975) estimator of a positive shape, the inverse of Pareto's alpha."""
    shape, _ = _excess_moments(np.log(descending[: ranks.max() + 1]), ranks)
    shape = np.where(shape > 0, shape, np.nan)
    return Path(shape, shape / np.sqrt(ranks))


def moment(descending: np.ndarray, ranks: np.ndarray) -> Path:
    """The moment estimator of Dekkers, Einmahl and de Haan (1989), for a shape of either sign."""
    mean, variance = _excess_moments(np.log(descending[: ranks.max() + 1]), ranks)
    shape = mean + 0.5 - 0.5 * _ratio(mean**2, variance)
    negative = np.minimum(shape, 0)
    bounded = (1 - negative) ** 2 * (1 - 2 * negative) * (1 - negative + 6 * negative**2)
    bounded /= (1 - 3 * negative) * (1 - 4 * negative)
    return Path(shape, np.sqrt(np.where(shape < 0, bounded, 1 + shape**2) / ranks))


def pickands(descending: np.ndarray, ranks: np.ndarray) -> Path:
    """Pickands' (1975) estimator, for a shape of either sign, from the claims ranked m, 2m and 4m.

    Here m = k // 4, so that it uses the same k claims as the other estimators.
    """
    quarter = np.maximum(ranks // 4, 1)
    top, middle, bottom = (descending.take(step * quarter - 1, mode="clip") for step in (1, 2, 4))
    spread = _ratio(top - middle, middle - bottom)
    shape = np.log2(np.where((spread > 0) & (ranks >= 4), spread, np.nan))
    deviation = np.sqrt(2 ** (2 * shape + 1) + 1) / (2 * np.log(2) ** 2 * exprel(shape * np.log(2)))
    return Path(shape, deviation / np.sqrt(quarter))


def mean_excess(descending: np.ndarray, ranks: np.ndarray) -> Path:
    """The mean excess of the k largest claims. Under a GPD it is a line of slope shape / (1 - shape)."""
    mean, variance = _excess_moments(descending[: ranks.max() + 1], ranks)
    return Path(mean, np.sqrt(_ratio(variance, ranks - 1)))


def hill_amse(descending: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The asymptotic mean squared error of Hill's estimator, with second-order parameter -1.

    The bias is half the least-squares slope of the scaled log spacings on j / (k + 1).
    """
    logs = np.log(descending[: ranks.max() + 1])
    position = np.arange(1.0, len(logs))
    spacings = -position * np.diff(logs)
    mean = np.cumsum(spacings)[ranks - 1] / ranks
    covariance = np.cumsum(position * spacings)[ranks - 1] / ranks - mean * (ranks + 1) / 2
    slope = _ratio(12 * covariance, ranks - 1)
    return mean**2 / ranks + (slope / 2) ** 2


def _excess_moments(descending: np.ndarray, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Measured from the largest value, so that values tied with it have a variance of exactly zero.
    depth = descending[0] - descending
    mean_depth = np.cumsum(depth)[ranks - 1] / ranks
    variance = np.cumsum(depth**2)[ranks - 1] / ranks - mean_depth**2
    return depth[ranks] - mean_depth, np.maximum(variance, 0)


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return numerator / np.where(denominator > 0, denominator, np.nan)
