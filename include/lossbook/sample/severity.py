"""The cost of a synthetic claim: a lognormal body, spliced to Pareto pieces."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from lossbook.methods.arrays import Floats


@dataclass(frozen=True)
class Pareto:
    """From `start` up, a claim exceeds x with probability `share * (start / x) ** alpha`."""

    start: float
    share: float
    alpha: float


@dataclass(frozen=True)
class Severity:
    """Ultimate cost net of recoveries, in the money of the price day. The body ends at the first piece."""

    mu: float
    sigma: float
    pieces: tuple[Pareto, ...]  # in ascending order
    limit: float = 10_000_000

    @property
    def threshold(self) -> float:
        """Where the last piece starts. Up to the limit, excesses over it are generalised Pareto."""
        return self.pieces[-1].start

    @property
    def gpd_shape(self) -> float:
        return 1 / self.pieces[-1].alpha

    def draw(self, random: np.random.Generator, size: int) -> Floats:
        exceedance = 1 - random.random(size)
        body_level = np.minimum((1 - exceedance) / (1 - self.pieces[0].share), 1)
        cost = np.exp(self.mu + self.sigma * ndtri(body_level * ndtr(self._body_end)))
        for piece in self.pieces:
            is_in = exceedance <= piece.share
            cost[is_in] = piece.start * (piece.share / exceedance[is_in]) ** (1 / piece.alpha)
        return np.minimum(cost, self.limit)

    def mean(self, cap: float = np.inf) -> float:
        """The mean of a claim capped at `cap`, which must not lie within the body."""
        first, cap = self.pieces[0], min(cap, self.limit)
        body = np.exp(self.mu + self.sigma**2 / 2) * ndtr(self._body_end - self.sigma) / ndtr(self._body_end)
        mean = (1 - first.share) * body + first.share * first.start
        ends = [*(piece.start for piece in self.pieces[1:]), np.inf]
        for piece, end in zip(self.pieces, ends, strict=True):
            reach = max(min(end, cap) / piece.start, 1)
            mean += piece.share * piece.start * (reach ** (1 - piece.alpha) - 1) / (1 - piece.alpha)
        return float(mean)

    @property
    def _body_end(self) -> float:
        return (np.log(self.pieces[0].start) - self.mu) / self.sigma
