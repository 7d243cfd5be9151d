"""Occurrence curves, tails through anchors, and their splice with a fitted law.

An occurrence curve gives the year's largest loss that is exceeded once in so many years.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd import excess_at
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw

Curve = Callable[[ArrayLike], np.ndarray]  # amounts by return period
TailFamily = Literal["weibull", "lognormal", "gpd"]
_HAZARDS = np.linspace(0, 40, 4001)


def occurrence_curve(count: CountLaw, severity: Law) -> Curve:
    """It is 0 at a period so short that such a year has no loss."""

    def curve(periods: ArrayLike) -> np.ndarray:
        survival = count.survival_at(periods)
        return np.where(survival < 1, severity.at_hazard(-np.log(np.minimum(survival, 1))), 0.0)

    return curve


def joint_curve(count: CountLaw, severities: Sequence[Law]) -> Curve:
    """The occurrence curve of independent sources of loss, whose rates above any amount add up."""
    if len(severities) == 1:
        return occurrence_curve(count, severities[0])
    amounts = np.unique([each.at_hazard(_HAZARDS) for each in severities])
    summed = np.sum([each.survival(amounts) for each in severities], axis=0)
    amounts, hazards = amounts[summed > 0], -np.log(summed[summed > 0])

    def curve(periods: ArrayLike) -> np.ndarray:
        survival = count.survival_at(periods)
        return np.where(survival < 1, np.interp(-np.log(survival), hazards, amounts), 0.0)

    return curve


def through_anchors(
    count: CountLaw, threshold: float, amounts: ArrayLike, periods: ArrayLike, family: TailFamily = "weibull"
) -> Law:
    """The shifted law whose occurrence curve meets two points, or is closest to more on a log scale."""
    excesses, survival = np.asarray(amounts, dtype=float) - threshold, count.survival_at(periods)
    if len(excesses) < 2 or (np.diff(excesses) <= 0).any() or (np.diff(survival) >= 0).any():
        raise NoFit("a tail needs two points or more, whose amounts rise with their return periods")
    if excesses[0] <= 0 or survival[0] >= 1:
        raise NoFit("a point lies under the threshold, or is more frequent than the large events themselves")
    logs, hazards = np.log(excesses), -np.log(survival)
    if family == "weibull":
        shape, intercept = np.polyfit(logs, np.log(hazards), 1)
        parameters = shape, np.exp(-intercept / shape)
    elif family == "lognormal":
        sigma, mu = np.polyfit(-ndtri(survival), logs, 1)
        parameters = mu, sigma
    else:

        def log_scales(shape: float) -> np.ndarray:
            return logs - np.log(excess_at(hazards, shape, 1.0))

        best = minimize_scalar(
            lambda shape: log_scales(shape).var(), bounds=(-3, 8), options={"xatol": 1e-10}
        )
        parameters = best.x, np.exp(log_scales(best.x).mean())
    return Law(family, tuple(map(float, parameters)), shift=threshold)


@dataclass(frozen=True)
class Spliced:
    """The law of an event whose occurrence curve follows `law` up to the window, and `tail` after it.

    Inside the window the curve is their geometric mean, weighted by the logarithm of the period, and it
    never falls. A group so rare that the window starts at a year with no loss follows the tail throughout.
    """

    count: CountLaw
    law: Law
    tail: Curve | None = None
    window: tuple[float, float] = (10, 50)

    @property
    def tail_share(self) -> float:
        """The share of events that are beyond the start of the window."""
        return min(float(self.count.survival_at(self.window[0])), 1.0)

    def at_survival(self, survival: np.ndarray) -> np.ndarray:
        """The loss that this share of events exceed."""
        amounts = self.law.at_hazard(-np.log(survival))
        if self.tail is None:
            return amounts
        if self.tail_share == 1:
            return np.maximum(self.tail(self.count.return_period(survival)), self.law.at_hazard(0.0))
        is_far = survival < self.tail_share
        periods = self.count.return_period(survival[is_far])
        steps = np.geomspace(*self.window, 200)
        highest = np.maximum.accumulate(self._blend(steps, self.tail))
        passed = np.maximum(np.searchsorted(steps, periods, side="right") - 1, 0)
        amounts[is_far] = np.maximum(self._blend(periods, self.tail), highest[passed])
        return amounts

    def at_period(self, periods: ArrayLike) -> np.ndarray:
        survival = np.atleast_1d(self.count.survival_at(periods))
        return np.where(survival < 1, self.at_survival(np.minimum(survival, 1 - 1e-12)), 0.0)

    def _blend(self, periods: np.ndarray, tail: Curve) -> np.ndarray:
        start, end = self.window
        weight = np.clip(np.log(periods / start) / np.log(end / start), 0, 1)
        return occurrence_curve(self.count, self.law)(periods) ** (1 - weight) * tail(periods) ** weight
