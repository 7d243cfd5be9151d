"""Renewal increases: how lapses answer to them, and how to share a target between contracts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from lossbook.methods.arrays import Floats
from lossbook.methods.errors import NoFit
from lossbook.methods.glm import fit_glm

MIN_OUTCOMES = 30


@dataclass(frozen=True)
class PriceSensitivity:
    slope: float  # of the log odds of lapsing, on the logarithm of offered over expiring premium
    std_error: float


def fit_price_sensitivity(increase: Floats, lapsed: Floats, controls: pd.DataFrame) -> PriceSensitivity:
    """Logistic regression. It shows cause only as far as `controls` hold all that set the increases."""
    if min(lapsed.sum(), len(lapsed) - lapsed.sum()) < MIN_OUTCOMES:
        raise NoFit(f"there are under {MIN_OUTCOMES} lapses or renewals; load more offers")
    if np.ptp(increase) < 1e-3:
        raise NoFit("all offers have the same increase; load offers with different ones")
    terms = fit_glm(controls.assign(increase=np.log1p(increase)), lapsed, "binomial").terms
    slope = terms.set_index("term").loc["increase"]
    return PriceSensitivity(slope["coefficient"], slope["std_error"])


def retention_at(increase: Floats | float, usual_increase: float, retention: Floats, slope: float) -> Floats:
    """The probability of renewing at an increase, given the `retention` seen at the usual one."""
    odds_factor = ((1 + increase) / (1 + usual_increase)) ** slope
    return retention / (retention + (1 - retention) * odds_factor)


def level_to_target(steps: Floats, premium: Floats, target: float, floor: float, cap: float) -> Floats:
    """Add the constant that makes the premium-weighted mean the target, once floored and capped."""

    def excess(shift: float) -> float:
        return float(np.average((steps + shift).clip(floor, cap) - target, weights=premium))

    shift = brentq(excess, floor - steps.max() - 1, cap - steps.min() + 1, xtol=1e-14)
    return (steps + shift).clip(floor, cap)


def most_valuable(increases: Floats, values: Floats, premium: Floats, target: float) -> Floats:
    """The increases that give the most value in all, at a premium-weighted mean of `target`.

    `values` has a row for each contract and a column for each of the rising `increases`. Each contract takes
    its best at one shadow price of the target, found by bisection; those that are torn at that price take a
    mix. Value need not be concave in the increase.
    """
    per_premium = values / premium[:, None]

    def best(price: float) -> Floats:
        return increases[(per_premium + price * increases).argmax(axis=1)]

    steepest = np.abs(np.diff(per_premium) / np.diff(increases)).max() + 1
    low, high = -steepest, steepest
    for _ in range(45):
        middle = (low + high) / 2
        if np.average(best(middle), weights=premium) < target:
            low = middle
        else:
            high = middle
    below, above = best(low), best(high)
    gap = np.average(above - below, weights=premium)
    share = (target - np.average(below, weights=premium)) / gap if gap else 0.0
    return below + np.clip(share, 0, 1) * (above - below)
