"""Event loss tables: storms with yearly rates, and a Beta loss for each entity that a storm hits.

A standard deviation has two parts, which add up plainly. Over locations or entities the correlated parts
add, and the independent ones add in quadrature.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import optimize

from lossbook.methods.compound.exact import Grid
from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.windstorm.beta import BetaLosses

Sampler = Callable[[int, np.random.Generator], np.ndarray]  # so many rows of uniforms, one for each entity
_DRAWS_AT_A_TIME = 100_000
_GUIDE_STEPS = 2**17


@dataclass(frozen=True)
class LossMoments:
    mean: np.ndarray
    independent: np.ndarray
    correlated: np.ndarray
    exposure: np.ndarray  # the largest possible loss

    @property
    def deviation(self) -> np.ndarray:
        return self.independent + self.correlated

    def merged(self, groups: np.ndarray) -> Self:
        """One row for each group, numbered from 0. Merging in stages gives the same as merging at once."""
        return type(self)(
            np.bincount(groups, self.mean),
            np.sqrt(np.bincount(groups, self.independent**2)),
            np.bincount(groups, self.correlated),
            np.bincount(groups, self.exposure),
        )


@dataclass(frozen=True)
class Catalogue:
    """`event` and `entity` number the rows of `moments` from 0. An entity with no row is not hit."""

    rates: np.ndarray  # by event, a year
    event: np.ndarray
    entity: np.ndarray
    moments: LossMoments

    @cached_property
    def losses(self) -> BetaLosses:
        return BetaLosses.from_moments(self.moments.mean, self.moments.deviation, self.moments.exposure)

    @cached_property
    def rows(self) -> np.ndarray:
        """Events by entities: the row of each, or -1."""
        rows = np.full((len(self.rates), self.entity.max() + 1), -1)
        rows[self.event, self.entity] = np.arange(len(self.event))
        return rows

    @property
    def frequency(self) -> float:
        return float(self.rates.sum())

    @property
    def average_annual_loss(self) -> float:
        return float((self.rates[self.event] * self.moments.mean).sum())

    def merged(self) -> Self:
        """The vendors' rule: all entities as one, with one Beta for each event."""
        events = np.arange(len(self.rates))
        return type(self)(self.rates, events, np.zeros_like(events), self.moments.merged(self.event))

    def without_uncertainty(self) -> Self:
        """Every storm costs its mean."""
        nil = np.zeros_like(self.moments.mean)
        return replace(self, moments=replace(self.moments, independent=nil, correlated=nil))

    def events_at(self, uniforms: np.ndarray) -> np.ndarray:
        """The first event whose cumulative share of the rates reaches each uniform, which is above 0."""
        cumulative, guide = self._guide
        events = guide.take((uniforms * _GUIDE_STEPS).astype(int))
        is_later = cumulative.take(events) < uniforms
        events[is_later] = np.searchsorted(cumulative, uniforms[is_later])
        return events

    @cached_property
    def _guide(self) -> tuple[np.ndarray, np.ndarray]:
        """The cumulative shares, and the event at each of many even steps, which spares most searches."""
        cumulative = np.cumsum(self.rates)
        cumulative /= cumulative[-1]
        return cumulative, np.searchsorted(cumulative, np.arange(_GUIDE_STEPS + 1) / _GUIDE_STEPS)

    def source(
        self, count: CountLaw, sampler: Sampler, streams: Callable[[str, int], np.random.Generator]
    ) -> Source:
        """Years of storms by entity. Storms have their own stream, so every copula meets the same."""

        def draw(block: int, years: int) -> Losses:
            random = streams("storms", block)
            counts = count.sample(random, years)
            events = self.events_at(1 - random.random(counts.sum()))
            uniforms = sampler(len(events), streams("damage", block))
            return Losses(counts, self.losses.quantiles(self.rows.take(events, axis=0), uniforms))

        return Source(draw, count.mean)

    def occurrences(self, sampler: Sampler, random: np.random.Generator, draws: int) -> "Occurrences":
        """The law of one storm's total, without sampling years or storms.

        Every event is drawn, in proportion to its rate times its size, and weighted back to its rate.
        """
        size = np.bincount(self.event, self.moments.mean + np.sqrt(self.losses.variance))
        importance = self.rates * size
        each = np.maximum(np.ceil(draws * importance / importance.sum()).astype(int), 1)
        events = np.repeat(np.arange(len(each)), each)
        blocks = np.array_split(events, -(-len(events) // _DRAWS_AT_A_TIME))
        totals = [self.losses.quantiles(self.rows[b], sampler(len(b), random)).sum(axis=1) for b in blocks]
        return Occurrences(np.concatenate(totals), (self.rates / each)[events] / self.frequency)

    def occurrence_loss(self, count: CountLaw, return_period: float) -> float:
        """The year's largest loss at a return period, in closed form. It takes a table of one entity."""
        if self.entity.any():
            raise ValueError("the closed form needs one loss for each event; merge the entities first")
        wanted, shares = count.survival_at(return_period), self.rates[self.event] / self.frequency

        def gap(amount: float) -> float:
            return float((shares * self.losses.survival(amount)).sum() - wanted)

        return optimize.brentq(gap, 0, self.moments.exposure.max(), rtol=1e-9) if gap(0) > 0 else 0.0


@dataclass(frozen=True)
class Occurrences:
    """A weighted sample of the loss from one storm."""

    amounts: np.ndarray
    probabilities: np.ndarray

    def survival(self, amounts: np.ndarray | float) -> np.ndarray:
        order = np.argsort(self.amounts, kind="stable")
        beyond = np.append(np.cumsum(self.probabilities[order][::-1])[::-1], 0)
        return beyond[np.searchsorted(self.amounts[order], amounts, side="right")]

    def grid(self, steps: int = 2**14) -> Grid:
        """Each amount is shared between the two points around it, which keeps the mean."""
        step = self.amounts.max() / steps or 1.0
        below, rest = np.divmod(self.amounts / step, 1)
        masses = np.bincount(below.astype(int), self.probabilities * (1 - rest), steps + 2)
        masses += np.bincount(below.astype(int) + 1, self.probabilities * rest, steps + 2)
        return Grid(step * np.arange(steps + 2), masses)
