"""Gerstengarbe and Werner's change point: where the gaps between ordered claims start to widen."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from lossbook.methods.compiled import compiled


@dataclass(frozen=True)
class ChangePoint:
    forward: np.ndarray  # the sequential Mann-Kendall statistic of the gaps, from the largest claim down
    backward: np.ndarray  # the same from the smallest claim up, with its sign changed
    rank: int | None  # the gap at which the two first cross
    p_value: float  # two-sided, of the forward statistic there


def change_point(descending: np.ndarray) -> ChangePoint:
    """One pass of the test on claims in descending order."""
    forward, backward = sequential_mann_kendall(-np.diff(descending))
    side = np.sign(forward - backward)
    crossings = np.flatnonzero(side[2:] != side[1:-1]) + 2
    if not len(crossings):
        return ChangePoint(forward, backward, None, np.nan)
    first = int(crossings[0])
    return ChangePoint(forward, backward, first + 1, float(2 * ndtr(-abs(forward[first]))))


def change_points(
    descending: np.ndarray, min_claims: int, max_passes: int = 5
) -> tuple[ChangePoint, list[int]]:
    """The first pass, and the rank of each change point, repeating the test above it while it holds at 5%."""
    first = found = change_point(descending)
    ranks: list[int] = []
    while found.rank is not None and found.rank >= min_claims and found.p_value <= 0.05:
        ranks.append(found.rank)
        if len(ranks) == max_passes:
            break
        found = change_point(descending[: found.rank])
    return first, ranks


def sequential_mann_kendall(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The standardised count of rising pairs among the terms up to each, and among those from each on.

    A tied pair counts for a half. Counted as falling, the zero gaps of round amounts would make a trend.
    """
    _, levels, counts = np.unique(series, return_inverse=True, return_counts=True)
    with_earlier = _rising_less_falling(levels)
    smaller_less_larger = 2 * np.cumsum(counts) - counts - len(series)
    with_later = with_earlier - smaller_less_larger[levels]
    terms = np.arange(1.0, len(series) + 1)
    deviation = np.sqrt(np.maximum(terms * (terms - 1) * (2 * terms + 5) / 18, 1))
    return np.cumsum(with_earlier) / deviation, (np.cumsum(with_later[::-1]) / deviation)[::-1]


@compiled(nogil=True)
def _rising_less_falling(levels: np.ndarray) -> np.ndarray:
    """For each term, how many earlier ones are smaller, less how many are larger. Levels are ranks from 0."""
    terms = len(levels)
    seen = np.zeros(terms, np.int64)  # by level
    tree = np.zeros(terms + 1, np.int64)  # Fenwick's tree of `seen`, which sums any prefix in log n steps
    balances = np.zeros(terms, np.int64)
    for earlier in range(terms):
        level = levels[earlier]
        smaller, node = 0, level
        while node > 0:
            smaller += tree[node]
            node -= node & -node
        larger = earlier - smaller - seen[level]
        balances[earlier] = smaller - larger
        seen[level] += 1
        node = level + 1
        while node <= terms:
            tree[node] += 1
            node += node & -node
    return balances
