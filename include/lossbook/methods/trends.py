"""Yearly trends of cost, and of claim frequency with a contract's seniority."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lossbook.methods.arrays import Floats
from lossbook.methods.straight_lines import ratio

MIN_CLAIMS = 100
MAX_FREQUENCY_TREND = 0.1


@dataclass(frozen=True)
class SeniorityTrend:
    """One entry for each step from a policy year to the next."""

    claims: Floats  # the fewer of the two years'
    observed: Floats  # NaN where there are too few
    trend: Floats


def mean_growth(index: Floats, geometric: bool = False) -> float:
    """The mean growth rate of a yearly index."""
    growth = index[1:] / index[:-1]
    return float(np.exp(np.log(growth).mean()) if geometric else growth.mean()) - 1


def seniority_trend(claims: Floats, exposure: Floats, is_paired: NDArray[np.bool_]) -> SeniorityTrend:
    """The change in claims per exposure from each policy year (column) to the next, over cohorts (rows).

    `is_paired` has a column less, and says which steps count. With a few hundred claims the change is mostly
    Poisson noise, so all are shrunk by the share of their spread that such noise explains, then clipped.
    """
    is_paired = is_paired & (exposure[:, :-1] > 0) & (exposure[:, 1:] > 0)
    before, after = (each.sum(axis=0, where=is_paired) for each in (claims[:, :-1], claims[:, 1:]))
    size_before, size_after = (
        each.sum(axis=0, where=is_paired) for each in (exposure[:, :-1], exposure[:, 1:])
    )
    fewer = np.minimum(before, after)
    is_known = fewer >= MIN_CLAIMS
    observed = np.where(is_known, ratio(after * size_before, before * size_after, 0) - 1, 0)
    variance = 1 / before[is_known] + 1 / after[is_known]
    chi_square = (observed[is_known] ** 2 / variance).sum()
    signal = max(1 - is_known.sum() / chi_square, 0) if chi_square else 0
    trend = (signal * observed).clip(-MAX_FREQUENCY_TREND, MAX_FREQUENCY_TREND)
    return SeniorityTrend(fewer, np.where(is_known, observed, np.nan), trend)
