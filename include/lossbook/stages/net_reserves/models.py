"""The models that take a year's large claims to ultimate. Each draws outcomes, and can redraw itself."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaincinv

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.large_claims.resampling import Pools, States, develop
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw, Dispersion


@dataclass(frozen=True)
class Draw:
    """Nominal ultimates of some outcomes of one year."""

    known: Floats  # outcomes by the year's known claims; no columns if the model ignores them
    new_counts: Integers
    new: Floats  # outcome after outcome
    like: Integers  # for each new claim, the listed claim whose policy limit it has


@dataclass(frozen=True)
class Model:
    """Known claims stay at their incurred, and no new one comes. The other models build on this one."""

    threshold: float
    as_if_factor: Floats  # by year, next year included
    incurred: Floats  # nominal, by listed claim
    claim_year: Integers

    def draw(self, year: int, outcomes: int, random: np.random.Generator) -> Draw:
        none = np.empty(0, dtype=np.int64)
        return Draw(
            self._as_they_stand(year, outcomes), np.zeros(outcomes, dtype=np.int64), np.empty(0), none
        )

    def redrawn(self, random: np.random.Generator, inflation_error: float) -> Self:
        """The model with parameters that the data could as well have given."""
        return self

    def claims_per_outcome(self, year: int) -> float:
        return float((self.claim_year == year).sum())

    def _as_they_stand(self, year: int, outcomes: int) -> Floats:
        return np.tile(self.incurred[self.claim_year == year], (outcomes, 1))


@dataclass(frozen=True)
class _WithNewClaims(Model):
    expected: Floats  # new claims, by year
    evidence: Floats  # the observed claims behind each of those figures
    inflation_error: float  # added to the yearly rate

    def claims_per_outcome(self, year: int) -> float:
        return super().claims_per_outcome(year) + self.expected[year]

    def redrawn(self, random: np.random.Generator, inflation_error: float) -> Self:
        # A Poisson rate that rests on n claims is gamma of shape n. The years share their rates, so one draw.
        shape = np.maximum(self.evidence, 1)
        scale = gammaincinv(shape, random.random()) / shape
        return replace(
            self, expected=self.expected * scale, inflation_error=random.normal(0, inflation_error)
        )


@dataclass(frozen=True)
class Collective(_WithNewClaims):
    """New claims from a count law and a severity law, beside the known ones or instead of them."""

    keeps_known: bool
    dispersion: Dispersion
    severity: Law  # as-if and capped
    plausible: tuple[Law, ...]
    large: Integers  # the listed claims that it was fitted to

    def count(self, year: int) -> CountLaw:
        return self.dispersion.law(float(self.expected[year]))

    def draw(self, year: int, outcomes: int, random: np.random.Generator) -> Draw:
        counts = self.count(year).sample(random, outcomes)
        drift = (1 + self.inflation_error) ** (year - self.claim_year[self.large].mean())
        amounts = self.severity.sample(random, int(counts.sum())) * (drift / self.as_if_factor[year])
        known = self._as_they_stand(year, outcomes) if self.keeps_known else np.empty((outcomes, 0))
        return Draw(known, counts, amounts, self.large[random.integers(len(self.large), size=len(amounts))])

    def redrawn(self, random: np.random.Generator, inflation_error: float) -> Self:
        severity = self.plausible[random.integers(len(self.plausible))].capped(self.severity.cap)
        return replace(super().redrawn(random, inflation_error), severity=severity)


@dataclass(frozen=True)
class Resampling(_WithNewClaims):
    """Every claim that has been large moves on like its donors, and so do those yet to become large."""

    pools: Pools
    now: States  # by listed claim; the age of one that was never large is negative
    entrants: Integers  # the listed claims that were seen to become large
    at_entry: States  # theirs
    tail_factor: float
    cap: float

    def draw(self, year: int, outcomes: int, random: np.random.Generator) -> Draw:
        known, rows = self._as_they_stand(year, outcomes), np.flatnonzero(self.claim_year == year)
        is_large = self.now.age[rows] >= 0
        moving = rows[is_large]
        ultimates = develop(self.pools, self.now[np.tile(moving, outcomes)], random).reshape(outcomes, -1)
        tails = np.where(self.now.is_open[moving], self.tail_factor, 1.0)
        caps = np.maximum(self.cap, self.now.amount[moving])
        known[:, is_large] = np.minimum(ultimates * tails, caps) / self.as_if_factor[year]

        counts = random.poisson(self.expected[year], outcomes)
        picked = random.integers(len(self.entrants), size=counts.sum())
        drift = (1 + self.inflation_error) ** (year - self.claim_year[self.entrants])
        new = develop(self.pools, self.at_entry[picked], random) * (drift * self.tail_factor)[picked]
        return Draw(known, counts, np.minimum(new, self.cap) / self.as_if_factor[year], self.entrants[picked])

    def redrawn(self, random: np.random.Generator, inflation_error: float) -> Self:
        weights = random.standard_exponential(len(self.incurred))
        chances = weights[self.entrants].cumsum() / weights[self.entrants].sum()
        steps = 8 * len(self.entrants)
        picked = np.searchsorted(chances, (np.arange(steps) + 0.5) / steps)
        return replace(
            super().redrawn(random, inflation_error),
            pools=self.pools.reweighted(weights),
            entrants=self.entrants[picked],
            at_entry=self.at_entry[picked],
        )
