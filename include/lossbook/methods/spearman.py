"""Spearman's test of independence, by permutation: exact up to nine pairs, and sampled beyond."""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from lossbook.methods.errors import NoFit

MIN_PAIRS = 5
_MAX_EXACT = 9
_SAMPLED = 9_999


@dataclass(frozen=True)
class SpearmanTest:
    rho: float  # Pearson's correlation of the mid-ranks
    squared_differences: float  # the sum of them, between the ranks
    p_value: float  # twice the smaller tail

    @property
    def verdict(self) -> str:
        """So few pairs rarely reject, so a large rho that is not significant accepts nothing."""
        if self.p_value <= 0.05:
            return "rejected"
        return "accepted" if abs(self.rho) < 0.3 else "inconclusive"


def spearman_test(first: ArrayLike, second: ArrayLike, random: np.random.Generator) -> SpearmanTest:
    """Test paired observations. `random` is drawn from only beyond nine pairs."""
    x, y = rankdata(first), rankdata(second)
    if len(x) < MIN_PAIRS or np.ptp(x) == 0 or np.ptp(y) == 0:
        raise NoFit(f"the test needs {MIN_PAIRS} pairs that vary, and has {len(x)}; load more years")
    if len(x) <= _MAX_EXACT:
        shuffled = y[_permutations(len(x))]
    else:
        shuffled = np.vstack([y, random.permuted(np.tile(y, (_SAMPLED, 1)), axis=1)])
    # Mid-ranks are multiples of a half, so these sums are exact and ties between them are seen.
    products, observed = shuffled @ x, y @ x
    tail = min((products <= observed).mean(), (products >= observed).mean())
    return SpearmanTest(float(np.corrcoef(x, y)[0, 1]), float(((x - y) ** 2).sum()), min(1.0, 2 * tail))


@cache
def _permutations(size: int) -> np.ndarray:
    flat = itertools.chain.from_iterable(itertools.permutations(range(size)))
    return np.fromiter(flat, np.int8).reshape(-1, size)
