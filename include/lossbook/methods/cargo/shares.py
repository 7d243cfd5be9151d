"""Which policy in force a loss at 100% falls on, and what the insurer then pays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lossbook.methods.errors import NoFit

MIN_POINTS = 10


@dataclass(frozen=True)
class Envelope:
    """Two parallel lines around the logarithm of the destruction rate, against that of the loss.

    By default any limit that is at least the loss will do.
    """

    slope: float = 0.0
    lowest: float = -np.inf
    highest: float = np.inf

    @classmethod
    def around(cls, losses: np.ndarray, rates: np.ndarray) -> Self:
        """The least-squares line, moved to the 5% and 95% quantiles of its residuals."""
        if len(losses) < MIN_POINTS or np.ptp(losses) == 0:
            raise NoFit(f"an envelope needs {MIN_POINTS} different losses with a limit and has {len(losses)}")
        slope = np.polyfit(np.log(losses), np.log(rates), 1)[0]
        lowest, highest = np.quantile(np.log(rates) - slope * np.log(losses), [0.05, 0.95])
        return cls(float(slope), float(lowest), float(highest))

    def rates(self, losses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest destruction rate of each loss. Neither is above 1."""
        trend = losses**self.slope
        return np.minimum(np.exp(self.lowest) * trend, 1), np.minimum(np.exp(self.highest) * trend, 1)


@dataclass(frozen=True)
class PolicyDraw:
    """A draw, in proportion to premium, among the policies whose limit suits the loss."""

    policies: np.ndarray  # positions in the line's terms, in rising order of limit
    limits: np.ndarray  # the different limits, rising
    starts: np.ndarray  # where each limit's policies start, and then their number
    premium_before: np.ndarray  # each policy, and then the total
    envelope: Envelope

    @classmethod
    def among(
        cls, policies: np.ndarray, limits: np.ndarray, premiums: np.ndarray, envelope: Envelope
    ) -> Self:
        if not (len(policies) and (premiums > 0).all() and np.isfinite(limits).all()):
            raise ValueError("a draw needs policies, each with a positive premium and a finite limit")
        order = np.argsort(limits, kind="stable")
        different, starts = np.unique(limits[order], return_index=True)
        before = np.append(0, np.cumsum(premiums[order]))
        return cls(policies[order], different, np.append(starts, len(order)), before, envelope)

    def choose(self, losses: np.ndarray, uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each loss's policy, and whether no limit suited, so that the nearest in ratio was taken."""
        lowest_rate, highest_rate = self.envelope.rates(losses)
        with np.errstate(divide="ignore"):
            least, most = losses / highest_rate, losses / lowest_rate
        first, stop = np.searchsorted(self.limits, least), np.searchsorted(self.limits, most, side="right")
        is_nearest = first == stop
        above = np.minimum(first[is_nearest], len(self.limits) - 1)
        below = np.maximum(first[is_nearest] - 1, 0)
        is_lower = least[is_nearest] / self.limits[below] < self.limits[above] / most[is_nearest]
        first[is_nearest] = np.where(is_lower, below, above)
        stop[is_nearest] = first[is_nearest] + 1

        first, stop = self.starts[first], self.starts[stop]
        start, end = self.premium_before[first], self.premium_before[stop]
        drawn = np.searchsorted(self.premium_before, start + uniforms * (end - start), side="right") - 1
        return self.policies[np.minimum(drawn, stop - 1)], is_nearest


@dataclass(frozen=True)
class Terms:
    """Of each policy of a line. Limits and deductibles are at 100%."""

    shares: np.ndarray
    limits: np.ndarray
    deductibles: np.ndarray
    cap: float = np.inf  # on the insurer's own loss from one policy

    def own_loss(self, losses: np.ndarray, policies: np.ndarray) -> np.ndarray:
        insured = np.clip(losses - self.deductibles[policies], 0, self.limits[policies])
        return np.minimum(self.shares[policies] * insured, self.cap)

    def own_limit(self, policies: np.ndarray) -> np.ndarray:
        return np.minimum(self.shares[policies] * self.limits[policies], self.cap)
