"""Next year's events, as a source for the compound simulator.

No random number depends on a share, a limit, a treaty or a tail, so variants differ by their change alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from lossbook.methods.cargo.shares import PolicyDraw, Terms
from lossbook.methods.cargo.ships import Fleet, draw_accumulations
from lossbook.methods.cargo.tails import Spliced
from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.laws.counts import CountLaw

SEVERAL_POLICIES = -1
Streams = Callable[[str, int], np.random.Generator]  # by purpose and block
Events = tuple[np.ndarray, np.ndarray, np.ndarray]  # the year, own loss and policy of each
Draws = tuple[np.ndarray, np.ndarray, np.ndarray]  # the year, exceedance probability and uniform of each


@dataclass(frozen=True)
class Group:
    name: str
    severity: Spliced
    policies: PolicyDraw


@dataclass(frozen=True)
class Accumulation:
    name: str
    fleet: Fleet
    policies: Sequence[PolicyDraw]  # for each of the fleet's cargoes


class EventModel:
    """The events that cost the insurer more than `cutoff`. What no tail can change is drawn once and kept."""

    def __init__(
        self,
        groups: Sequence[Group],
        accumulations: Sequence[Accumulation],
        terms: Terms,
        cutoff: float,
        streams: Streams,
    ) -> None:
        self.groups, self.accumulations = groups, accumulations
        self.terms, self.cutoff, self.streams = terms, cutoff, streams
        # A share is at most 1, so a loss that is under the cut-off at 100% need not be drawn.
        self._drawn_shares = [
            max(float(group.severity.law.survival(cutoff)), group.severity.tail_share) for group in groups
        ]
        self._counts = [
            CountLaw(group.severity.count.mean * share, group.severity.count.size)
            for group, share in zip(groups, self._drawn_shares, strict=True)
        ]
        self._group_block, self._ship_block = cache(self._draw_group), cache(self._draw_ships)

    def source(
        self,
        severities: Sequence[Spliced] | None = None,
        by_part: bool = False,
        risks: np.ndarray | None = None,
    ) -> Source:
        """With other tails if `severities` are given. Parts are the groups, then all accumulations as one.

        `risks` labels each policy for facultative covers, and brings the sums insured for a surplus too.
        """
        severities = severities or [group.severity for group in self.groups]
        parts = len(self.groups) + bool(self.accumulations)

        def draw(block: int, years: int) -> Losses:
            events: list[tuple[int, Events]] = []
            for part, severity in enumerate(severities):
                body, far = self._group_block(part, block, years)
                events += [(part, body), (part, self._own_losses(part, severity, far))]
            for position in range(len(self.accumulations)):
                events.append((parts - 1, self._ship_block(position, block, years)))
            year, amounts, policy = map(np.concatenate, zip(*(each for _, each in events), strict=True))
            order = np.argsort(year, kind="stable")
            amounts = amounts[order]
            if by_part:
                column = np.repeat([part for part, _ in events], [len(each[0]) for _, each in events])
                amounts = amounts[:, None] * (column[order, None] == np.arange(parts))
            traits = {} if risks is None else self._traits(policy[order], risks)
            return Losses(np.bincount(year, minlength=years), amounts, traits)

        boxes = sum(each.fleet.boxes_per_year for each in self.accumulations)
        return Source(draw, sum(count.mean for count in self._counts) + boxes)

    def _draw_group(self, part: int, block: int, years: int) -> tuple[Events, Draws]:
        """The events before the splice, and the random numbers of those beyond its start."""
        group = self.groups[part]
        random = self.streams(f"events of {group.name}", block)
        # A block has at most 20,000 years, and NumPy sorts 16-bit integers in linear time.
        year = np.repeat(
            np.arange(years, dtype=np.min_scalar_type(years)), self._counts[part].sample(random, years)
        )
        survival = self._drawn_shares[part] * (1 - random.random(len(year)))
        uniforms = random.random(len(year))
        is_far = survival <= group.severity.tail_share
        body = year[~is_far], survival[~is_far], uniforms[~is_far]
        fitted = Spliced(group.severity.count, group.severity.law)
        return self._own_losses(part, fitted, body), (year[is_far], survival[is_far], uniforms[is_far])

    def _own_losses(self, part: int, severity: Spliced, draws: Draws) -> Events:
        year, survival, uniforms = draws
        losses = severity.at_survival(survival)
        policy, _ = self.groups[part].policies.choose(losses, uniforms)
        return self._kept(year, self.terms.own_loss(losses, policy), policy)

    def _draw_ships(self, position: int, block: int, years: int) -> Events:
        accumulation = self.accumulations[position]
        random = self.streams(f"ships of {accumulation.name}", block)
        boxes = draw_accumulations(accumulation.fleet, years, self.cutoff, random)
        own, uniforms = np.empty(len(boxes.value)), random.random(len(boxes.value))
        for cargo, policies in enumerate(accumulation.policies):
            its_boxes = np.flatnonzero(boxes.cargo == cargo)
            policy, _ = policies.choose(boxes.value[its_boxes], uniforms[its_boxes])
            own[its_boxes] = self.terms.own_loss(boxes.value[its_boxes], policy)
        firsts = np.flatnonzero(np.diff(boxes.ship, prepend=-1))
        year = boxes.year[firsts].astype(np.min_scalar_type(years))
        return self._kept(year, np.add.reduceat(own, firsts), np.full(len(firsts), SEVERAL_POLICIES))

    def _kept(self, year: np.ndarray, own: np.ndarray, policy: np.ndarray) -> Events:
        is_kept = own > self.cutoff
        return year[is_kept], own[is_kept], policy[is_kept].astype(np.int32)

    def _traits(self, policy: np.ndarray, risks: np.ndarray) -> dict[str, np.ndarray]:
        """An accumulation is no one policy's, so facultative covers and a surplus take none of it."""
        is_single = policy != SEVERAL_POLICIES
        return {
            "risk": np.where(is_single, risks[policy], np.nan),
            "sum_insured": np.where(is_single, self.terms.own_limit(policy), np.finfo(float).eps),
        }
