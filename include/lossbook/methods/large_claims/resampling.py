"""Murphy and McLennan's method: a large claim takes its next year's move from a claim that was like it.

A claim's age counts the years since its as-if incurred first exceeded the threshold. Each observed year of
each such claim is a donor, and a pool holds the donors of one age, status and size class.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lossbook.methods.arrays import Booleans, Floats, Integers
from lossbook.methods.compiled import compiled

SizeClasses = Literal["current", "maximum", "single"]

# A reweighted pool is tabulated with this many entries for each donor.
_REWEIGHTED_ENTRIES = 8


@dataclass(frozen=True)
class States:
    """Where claims stand, with amounts as-if."""

    amount: Floats
    age: Integers
    is_open: Booleans
    is_very_large: Booleans

    def __getitem__(self, which: NDArray | tuple[NDArray, NDArray]) -> "States":
        return States(self.amount[which], self.age[which], self.is_open[which], self.is_very_large[which])


@dataclass(frozen=True)
class Donors:
    claim: Integers  # the row of the histories
    before: States
    ratio: Floats
    is_open_after: Booleans


@dataclass(frozen=True)
class Pools:
    """Arrays by age, status (closed, open) and class (large, very large) that point into `members`."""

    donors: Donors
    members: Integers
    start: Integers
    size: Integers
    own_size: Integers  # before a thin pool was widened
    reclass_above: float  # a claim's class follows its amount; NaN if it keeps the class that it has

    @cached_property
    def moves(self) -> tuple[Floats, Integers]:
        """The ratio and the next status of each member."""
        return self.donors.ratio[self.members], self.donors.is_open_after[self.members].astype(np.int64)

    def reweighted(self, claim_weights: Floats) -> "Pools":
        """The pools with each claim's donors drawn in proportion to its weight: a Bayesian bootstrap."""
        reached = np.append(0, claim_weights[self.donors.claim[self.members]].cumsum())
        start, size = self.start.ravel(), self.size.ravel()
        entries = size * _REWEIGHTED_ENTRIES
        pool = np.repeat(np.arange(len(size)), entries)
        step = (np.arange(len(pool)) - start[pool] * _REWEIGHTED_ENTRIES + 0.5) / entries[pool]
        low, high = reached[start], reached[start + size]
        picked = np.searchsorted(reached, low[pool] + step * (high - low)[pool]) - 1
        return replace(
            self,
            members=self.members[picked],
            start=self.start * _REWEIGHTED_ENTRIES,
            size=self.size * _REWEIGHTED_ENTRIES,
        )


def states_of(
    amounts: Floats, is_open: Booleans, entry: Integers, very_large: float, classes: SizeClasses
) -> States:
    """The state of each claim (row) in each year (column), given the column at which it became large."""
    sizes = np.broadcast_to(np.fmax.reduce(amounts, axis=1, keepdims=True), amounts.shape)
    is_very_large = (sizes if classes == "maximum" else amounts) > very_large
    age = np.arange(amounts.shape[1]) - entry[:, None]
    return States(amounts, age, is_open, is_very_large & (classes != "single"))


def donors_of(histories: States) -> Donors:
    """Every observed step of a large claim that starts from a positive amount."""
    amounts = histories.amount
    claim, year = np.nonzero((histories.age[:, :-1] >= 0) & (amounts[:, :-1] > 0) & ~np.isnan(amounts[:, 1:]))
    ratio = np.maximum(amounts[claim, year + 1], 0) / amounts[claim, year]
    return Donors(claim, histories[claim, year], ratio, histories.is_open[claim, year + 1])


def pools_of(donors: Donors, min_pool: int, reclass_above: float = np.nan) -> Pools:
    """Widen a thin pool to neighbouring ages, a year each way at a time, and then to both classes."""
    before = donors.before
    shape = (int(before.age.max(initial=-1)) + 1, 2, 2)
    size, own_size = np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64)
    members = [np.empty(0, dtype=np.int64)]
    for age, is_open, is_very_large in np.ndindex(shape):
        is_alike = before.is_open == is_open
        is_same_class = is_alike & (before.is_very_large == is_very_large)
        if is_same_class.sum() >= min_pool:
            is_alike = is_same_class
        distance = np.abs(before.age - age)
        reach = np.sort(distance[is_alike])[:min_pool].max(initial=0)
        members.append(np.flatnonzero(is_alike & (distance <= reach)))
        size[age, is_open, is_very_large] = len(members[-1])
        own_size[age, is_open, is_very_large] = (is_same_class & (distance == 0)).sum()
    start = size.cumsum().reshape(shape) - size
    return Pools(donors, np.concatenate(members), start, size, own_size, reclass_above)


def develop(pools: Pools, claims: States, random: np.random.Generator) -> Floats:
    """Each claim's as-if amount at the age after the last with a donor."""
    return _develop(pools, claims, random, np.empty((0, 0)))


def sample_paths(pools: Pools, claims: States, random: np.random.Generator) -> Floats:
    """Each claim's amount now and after each year, by columns, until the youngest has stopped."""
    paths = np.full((len(claims.age), max(len(pools.size) - claims.age.min(), 0) + 1), np.nan)
    paths[:, 0] = claims.amount
    ultimates = _develop(pools, claims, random, paths)
    return np.where(np.isnan(paths), ultimates[:, None], paths)


def _develop(pools: Pools, claims: States, random: np.random.Generator, paths: Floats) -> Floats:
    return _walk(
        np.array(claims.amount, dtype=np.float64),
        claims.age.astype(np.int64),
        claims.is_open.astype(np.int64),
        claims.is_very_large.astype(np.int64),
        pools.start,
        pools.size,
        *pools.moves,
        float(pools.reclass_above),
        random.integers(2**64, dtype=np.uint64),
        paths,
    )


@compiled(nogil=True)
def _walk(
    amount: Floats,
    first_age: Integers,
    status: Integers,
    size_class: Integers,
    start: Integers,
    size: Integers,
    ratio: Floats,
    next_status: Integers,
    reclass_above: float,
    state: np.uint64,
    paths: Floats,
) -> Floats:
    # Ages are the outer loop, so that the processor overlaps the steps of different claims.
    for age in range(len(start)):
        for claim in range(len(amount)):
            if first_age[claim] > age:
                continue
            if not np.isnan(reclass_above):
                size_class[claim] = amount[claim] > reclass_above
            pool = (age, status[claim], size_class[claim])
            if size[pool] > 0:
                # SplitMix64, since a call to NumPy's generator would cost more than the rest of the step.
                state += np.uint64(0x9E3779B97F4A7C15)
                bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                donor = start[pool] + (np.int64(bits >> np.uint64(32)) * size[pool] >> 32)
                amount[claim] *= ratio[donor]
                status[claim] = next_status[donor]
            if len(paths):
                paths[claim, age - first_age[claim] + 1] = amount[claim]
    return amount
