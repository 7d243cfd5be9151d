"""A blended and smoothed chain ladder. It discards favourable development, so it is no best estimate."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from lossbook.methods.arrays import Floats
from lossbook.methods.chain_ladder import Links
from lossbook.methods.errors import NoFit
from lossbook.methods.reserving.factor_selection import average_links
from lossbook.methods.straight_lines import fit_lines

STEPS_BEHIND_THE_TAIL = 4


def blended_factors(
    links: Links, weight: float, floor: float, confidence: float, tail_periods: int
) -> Floats:
    """The factors of one triangle, with the tail factor last.

    A raw factor is `weight` times the volume-weighted one plus the rest times the geometric one. One that
    does not exceed `floor` is read off the curve floor + a exp(b j), fitted by least squares to those that
    do. Each of the `tail_periods` takes the mean, over the last four steps, of the curve's upper bound.
    """
    raw = weight * average_links(links, "volume").factors
    raw += (1 - weight) * average_links(links, "geometric").factors
    steps = np.flatnonzero(raw > floor)
    if len(steps) < 3:
        raise NoFit(f"{len(steps)} factors exceed {floor}, and the curve needs three")
    excess = raw[steps] - floor
    start = fit_lines(steps, np.log(excess))
    fit = least_squares(
        lambda curve: np.exp(curve[0] + curve[1] * steps) - excess,
        [start.at([0]).item(), min(start.slope.item(), 0.0)],
        bounds=(-np.inf, [np.inf, 1.0]),
    )
    if not fit.success or fit.x[1] >= 0:
        raise NoFit("its factors do not decay")

    smoothed = floor + np.exp(fit.x[0] + fit.x[1] * np.arange(len(raw)))
    deviation = np.sqrt(fit.fun @ fit.fun / (len(steps) - 2))
    tail = smoothed[-STEPS_BEHIND_THE_TAIL:].mean() + ndtri((1 + confidence) / 2) * deviation
    return np.append(np.where(raw > floor, raw, smoothed), tail**tail_periods)
