"""Monte Carlo years, drawn and ceded in blocks on several threads.

Only yearly figures are kept, so memory grows with the years and not with the losses. Each block has its own
random stream and its own place in the result, so the number of threads changes nothing.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossbook.methods.compound.kernel import run_years
from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.treaties import kernel
from lossbook.methods.treaties.cession import loss_traits
from lossbook.methods.treaties.terms import BadTerms, Programme

# A block of this many losses stays in the processor's cache, and makes Python's share of the work small.
_LOSSES_PER_BLOCK = 160_000
_MAX_BLOCK_YEARS = 20_000


@dataclass(frozen=True)
class Years:
    """One row for each simulated year. Columns are the source's parts, or the programme's covers."""

    counts: np.ndarray
    gross: np.ndarray  # with any attritional total
    largest: np.ndarray  # the year's largest loss, gross; zero in a year with none
    gross_by_part: np.ndarray
    largest_by_part: np.ndarray
    outcome: np.ndarray  # years by covers by the treaty engine's columns, which are named below

    @property
    def before_annual_terms(self) -> np.ndarray:
        return self.outcome[..., kernel.BEFORE_ANNUAL_TERMS]

    @property
    def ceded(self) -> np.ndarray:
        return self.outcome[..., kernel.CEDED]

    @property
    def premium(self) -> np.ndarray:
        return self.outcome[..., kernel.PREMIUM]

    @property
    def reinstatement_premium(self) -> np.ndarray:
        return self.outcome[..., kernel.REINSTATEMENT_PREMIUM]

    @property
    def is_pierced(self) -> np.ndarray:
        return self.outcome[..., kernel.IS_PIERCED] > 0

    @property
    def is_exhausted(self) -> np.ndarray:
        return self.outcome[..., kernel.IS_EXHAUSTED] > 0

    @property
    def net(self) -> np.ndarray:
        """Gross less recoveries, before any premium."""
        return self.gross - self.ceded.sum(axis=1)

    @property
    def net_with_reinstatements(self) -> np.ndarray:
        return self.net + self.reinstatement_premium.sum(axis=1)


def simulate(
    source: Source,
    years: int,
    programme: Programme | None = None,
    threads: int | None = None,
    attritional: ArrayLike = 0.0,
) -> Years:
    """Draw and cede so many years. The same source and years give the same losses under any programme.

    `attritional` is the total of the losses too small to list, for every year or for each.
    """
    if years < 1:
        raise ValueError(f"a simulation needs at least one year, and was asked for {years}")
    programme = programme or Programme()
    terms = kernel.pack(programme)
    length = int(np.clip(_LOSSES_PER_BLOCK / max(source.losses_per_year, 1), 1, _MAX_BLOCK_YEARS))

    first = source.draw(0, min(length, years))
    parts = first.amounts.shape[1] if first.amounts.ndim == 2 else 0
    counts, gross, largest = np.empty(years, np.int64), np.full(years, attritional, float), np.empty(years)
    gross_by_part, largest_by_part = np.zeros((years, parts)), np.zeros((years, parts))
    outcome = np.empty((years, len(terms), kernel.OUTCOMES))

    def run(block: int) -> None:
        rows = slice(block * length, (block + 1) * length)
        losses = source.draw(block, len(counts[rows])) if block else first
        _check(losses, len(counts[rows]), programme)
        counts[rows] = losses.counts
        amounts = np.ascontiguousarray(losses.amounts, dtype=float)
        if parts:
            has_loss = counts[rows] > 0
            starts = (np.cumsum(counts[rows]) - counts[rows])[has_loss]
            gross_by_part[rows][has_loss] = np.add.reduceat(amounts, starts)
            largest_by_part[rows][has_loss] = np.maximum.reduceat(amounts, starts)
            amounts = amounts.sum(axis=1)

        traits = loss_traits(len(amounts), **losses.traits)
        scratch = np.empty((len(terms) + 1, counts[rows].max() + 1))
        floor = -np.inf if losses.traits else _lowest_ceded(programme)
        run_years(
            terms, floor, counts[rows], amounts, traits, scratch, gross[rows], largest[rows], outcome[rows]
        )
        if not np.isfinite(gross[rows]).all():
            raise ValueError("a simulated loss is missing or infinite; check the severity law, or cap it")

    with ThreadPoolExecutor(threads or _cores()) as pool:
        list(pool.map(run, range(-(-years // length))))
    return Years(counts, gross, largest, gross_by_part, largest_by_part, outcome)


def _check(losses: Losses, years: int, programme: Programme) -> None:
    counts = losses.counts
    is_whole = counts.shape == (years,) and counts.dtype.kind in "iu" and counts.min() >= 0
    if not is_whole or counts.sum() != len(losses.amounts):
        raise ValueError("a source must give one count for each year, and as many losses as they add up to")
    if "event" in losses.traits:
        raise ValueError("a simulated loss is an event of its own; give what it hits as the loss's parts")
    for cover in programme.covers:
        if cover.form == "surplus" and "sum_insured" not in losses.traits:
            raise BadTerms(
                f"{cover.name}: a surplus cedes by sum insured, and the simulated losses have none"
            )


def _lowest_ceded(programme: Programme) -> float:
    """No cover pays on an unindexed loss of this amount or less, so the engine need not see it."""
    if any(cover.form != "excess_of_loss" for cover in programme.covers):
        return -np.inf
    return float(min((cover.retention for cover in programme.covers), default=np.inf))


def _cores() -> int:
    """Those that this process may use, which in a container can be fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
