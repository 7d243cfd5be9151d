"""What the ranks of a sample say about its dependence, with no family assumed."""

from collections.abc import Callable
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import integrate, stats

from lossbook.methods.copulas.kernels import count_at_or_below

Quadrature = Literal["trapezoid", "simpson"]
SMALL_SAMPLE = 100  # up to here, comparing all pairs of rows at once beats sorting


def pseudo_observations(sample: np.ndarray) -> np.ndarray:
    """Average ranks over n + 1, so that none is 0 or 1. Takes a stack of samples too."""
    return stats.rankdata(sample, axis=-2) / (sample.shape[-2] + 1)


def tie_share(sample: np.ndarray) -> np.ndarray:
    """The share of each column's values that repeat another."""
    return (np.diff(np.sort(sample, axis=0), axis=0) == 0).sum(axis=0) / len(sample)


def kendall_matrix(sample: np.ndarray) -> np.ndarray:
    """Kendall's tau-b between columns. A constant column has 0 with every other."""
    size, dimension = sample.shape
    if size <= SMALL_SAMPLE:
        signs = np.sign(sample[:, None] - sample[None]).reshape(-1, dimension)
        concordance = signs.T @ signs
        untied = np.maximum(concordance.diagonal(), 1)
        taus = concordance / np.sqrt(np.outer(untied, untied))
    else:
        taus = np.zeros((dimension, dimension))
        for a, b in combinations(np.flatnonzero(np.ptp(sample, axis=0) > 0), 2):
            taus[a, b] = taus[b, a] = stats.kendalltau(sample[:, a], sample[:, b]).statistic
    np.fill_diagonal(taus, 1)
    return taus


def spearman_matrix(sample: np.ndarray) -> np.ndarray:
    return np.corrcoef(pseudo_observations(sample), rowvar=False)


def mean_off_diagonal(matrix: np.ndarray) -> float:
    return float((matrix.sum() - matrix.trace()) / (matrix.size - len(matrix)))


def empirical_copula(uniforms: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The share of rows at or below each point in every coordinate."""
    sample, points = (np.ascontiguousarray(each, dtype=float) for each in (uniforms, points))
    return count_at_or_below(sample, points) / len(sample)


def kendall_scores(sample: np.ndarray, unbiased: bool = True) -> np.ndarray:
    """For each row, the share of the other rows at or below it; of all rows, if not `unbiased`."""
    shares = empirical_copula(sample, sample)
    return (shares * len(sample) - 1) / (len(sample) - 1) if unbiased else shares


def empirical_kendall_function(sample: np.ndarray, levels: np.ndarray, unbiased: bool = True) -> np.ndarray:
    """The share of Kendall scores at or below each level."""
    return np.searchsorted(np.sort(kendall_scores(sample, unbiased)), levels, side="right") / len(sample)


def tau_from_mean_score(mean_score: float, dimension: int) -> float:
    """The multivariate Kendall tau, given E[C(U)]. Beyond three dimensions it is not the pairwise tau."""
    return float((2**dimension * mean_score - 1) / (2 ** (dimension - 1) - 1))


def multivariate_tau(sample: np.ndarray, unbiased: bool = True) -> float:
    """The sample's multivariate Kendall tau. Its Kendall function is a staircase, integrated exactly."""
    return tau_from_mean_score(kendall_scores(sample, unbiased).mean(), sample.shape[1])


def tau_by_quadrature(
    kendall_function: Callable[[np.ndarray], np.ndarray],
    dimension: int,
    rule: Quadrature,
    cells: int = 10_000,
) -> float:
    """The multivariate tau, integrating a Kendall function by a Newton-Cotes rule on equal cells."""
    levels = np.linspace(0, 1, 2 * cells + 1 if rule == "simpson" else cells + 1)
    integral = integrate.simpson if rule == "simpson" else integrate.trapezoid
    return tau_from_mean_score(1 - integral(kendall_function(levels), x=levels), dimension)


def empirical_tails(pair: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of two columns of pseudo-observations: P(both <= z) / z and P(both > z) / (1 - z) at each level z."""
    both_below = np.searchsorted(np.sort(pair.max(axis=1)), levels, side="right") / len(pair)
    both_above = 1 - np.searchsorted(np.sort(pair.min(axis=1)), levels, side="right") / len(pair)
    return both_below / levels, both_above / (1 - levels)
