"""Grades from 1 (worst) to 5 (best), from value and value per unit of premium."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from lossbook.methods.arrays import Floats, Integers

CLASS_WIDTH = 0.4
_CLASS_EDGES = np.round(CLASS_WIDTH * np.arange(-5, 6), 10)


def value_class(unit_value: Floats) -> Integers:
    """1 below -2, then a class for each step of 0.4, closed on the left, and 12 from 2 up."""
    return np.searchsorted(_CLASS_EDGES, unit_value, side="right") + 1


def score(value: Floats, unit_value: Floats) -> Floats:
    """The length of the pair of ranks by size, among gains or among losses; negative for a loss."""
    scores = np.zeros(len(value))
    for sign, members in ((1, value >= 0), (-1, value < 0)):
        scores[members] = sign * np.hypot(
            rankdata(np.abs(value[members])), rankdata(np.abs(unit_value[members]))
        )
    return scores


def grades_by_premium(scores: Floats, value: Floats, premium: Floats, shares: Sequence[float]) -> Integers:
    """Each grade takes its share of premium. One falls where the middle of its premium does."""
    order = np.lexsort((value, scores))
    position = np.empty(len(order))
    position[order] = (np.cumsum(premium[order]) - premium[order] / 2) / premium.sum()
    return np.searchsorted(np.round(np.cumsum(shares)[:-1], 10), position, side="right") + 1


def grades_by_count(scores: Floats, value: Floats, extreme_share: float, neutral_share: float) -> Integers:
    """1 and 5 are the extremes among losses and gains, and 3 the nearest to zero on each side.

    Shares are of the whole count, rounded up. Other losses are 2 and other gains 4.
    """
    count = len(scores)
    extreme, neutral = (np.ceil(round(share * count, 9)) for share in (extreme_share, neutral_share))
    rank = np.empty(count, dtype=np.int64)
    rank[np.lexsort((value, scores))] = np.arange(count)
    losses = (value < 0).sum()
    conditions = [
        (rank < extreme) & (value < 0),
        (rank >= count - extreme) & (value > 0),
        (losses - neutral <= rank) & (rank < losses + neutral),
        value < 0,
    ]
    return np.select(conditions, [1, 5, 3, 2], 4)


def share_within(changes: NDArray, steps: int, weights: NDArray) -> float:
    """The share of the weights that moved by at most so many grades, up or down."""
    return float(weights[np.abs(changes) <= steps].sum() / weights.sum())
