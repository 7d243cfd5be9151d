"""Each origin's latest movement, against what older origins did between the same two ages."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods import chain_ladder, mack
from lossbook.methods.arrays import Floats
from lossbook.methods.triangles import Axes, cut


@dataclass(frozen=True)
class Movement:
    """By origin. Nothing is expected of an origin that has no older one to go by, or that has just begun."""

    months: int
    actual: Floats
    expected: Floats
    std_error: Floats


def latest_movement(axes: Axes, history: Floats) -> Movement | None:
    """Since the last earlier month that the history knows, if that is at most a period back."""
    known_months = np.flatnonzero(~np.isnan(history[:, :-1]).all(axis=0))
    if len(known_months) == 0 or (months := history.shape[1] - 1 - known_months[-1]) > axes.periods.months:
        return None
    shifted = np.pad(history, [(0, 0), (months, 0)])[:, :-months]
    before = np.where(axes.ages <= months, 0.0, cut(axes, shifted))
    # One triangle of two columns for each age, from the oldest: the nth is where the nth origin stands now.
    pairs = np.stack([before.T, cut(axes, history).T], axis=-1)[::-1]
    own = np.arange(len(pairs))
    opening, closing = pairs[own, own].T
    pairs[own, own] = np.nan

    links = chain_ladder.links_of(pairs)
    step = mack.estimate_development(links, chain_ladder.volume_weighted_factors(links))
    growth = np.where(chain_ladder.has_volume(links), step.factors - 1, np.nan)[:, 0]
    variance = step.sigma[:, 0] ** 2 * np.abs(opening) + (step.std_error[:, 0] * opening) ** 2
    std_error = np.where(np.isnan(growth), np.nan, np.sqrt(variance))
    return Movement(int(months), closing - opening, opening * growth, std_error)
