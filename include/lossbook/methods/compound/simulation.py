"""Monte Carlo years, drawn and ceded in blocks on several threads.

Only yearly figures are kept, so memory grows with the years and not with the losses. Each block has its own
random stream and its own place in the result, so the number of threads changes nothing.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numba import njit

from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.terms import Programme

# A block of this many losses stays in the processor's cache, and makes Python's share of the work small.
_LOSSES_PER_BLOCK = 80_000
_MAX_BLOCK_YEARS = 8_000
_BY_COVER = ("before_annual_terms", "ceded", "premium", "reinstatement_premium", "is_pierced", "is_exhausted")


@dataclass(frozen=True)
class Years:
    """One row for each simulated year. Columns are the source's parts, or `programme.covers`."""

    counts: np.ndarray
    gross: np.ndarray  # with any attritional total
    largest: np.ndarray  # the year's largest loss, gross; zero in a year with none
    gross_by_part: np.ndarray
    largest_by_part: np.ndarray
    before_annual_terms: np.ndarray  # this and the rest are as in `treaties.cession.Cession`
    ceded: np.ndarray
    premium: np.ndarray
    reinstatement_premium: np.ndarray
    is_pierced: np.ndarray
    is_exhausted: np.ndarray

    @property
    def net(self) -> np.ndarray:
        """Gross less recoveries, before any premium."""
        return self.gross - self.ceded.sum(axis=1)

    @property
    def net_with_reinstatements(self) -> np.ndarray:
        return self.net + self.reinstatement_premium.sum(axis=1)


def simulate(
    source: Source, years: int, programme: Programme | None = None, threads: int | None = None
) -> Years:
    """Draw and cede so many years. The same source and years give the same losses under any programme."""
    if years < 1:
        raise ValueError(f"a simulation needs at least one year, and was asked for {years}")
    length = int(np.clip(_LOSSES_PER_BLOCK / max(source.losses_per_year, 1), 1, _MAX_BLOCK_YEARS))

    def run(block: int) -> dict[str, np.ndarray]:
        block_years = min(length, years - block * length)
        return _summarise(source.draw(block, block_years), block_years, programme or Programme())

    def store(block: int, figures: dict[str, np.ndarray]) -> None:
        for name, values in figures.items():
            columns[name][block * length : (block + 1) * length] = values

    first = run(0)
    columns = {name: np.empty((years, *values.shape[1:]), values.dtype) for name, values in first.items()}
    store(0, first)
    with ThreadPoolExecutor(threads or _cores()) as pool:
        list(pool.map(lambda block: store(block, run(block)), range(1, -(-years // length))))
    return Years(**columns)


def _summarise(losses: Losses, years: int, programme: Programme) -> dict[str, np.ndarray]:
    counts = np.ascontiguousarray(losses.counts, dtype=np.int64)
    amounts = np.ascontiguousarray(losses.amounts, dtype=float)
    if counts.shape != (years,) or counts.min() < 0 or counts.sum() != len(amounts):
        raise ValueError("a source must give one count for each year, and as many losses as they add up to")
    has_parts = amounts.ndim == 2
    whole = amounts.sum(axis=1) if has_parts else amounts
    gross, largest = (each[:, 0] for each in _sums_and_maxima(counts, whole.reshape(-1, 1)))
    gross = gross + losses.traits.get("attritional", 0.0)
    if not np.isfinite(gross).all():
        raise ValueError("a simulated loss is missing or infinite; check the severity law, or cap it")
    by_part = _sums_and_maxima(counts, amounts) if has_parts else np.empty((2, years, 0))
    figures = {"counts": counts, "gross": gross, "largest": largest}
    figures |= {"gross_by_part": by_part[0], "largest_by_part": by_part[1]}
    if not programme.covers:
        return figures | {name: np.empty((years, 0)) for name in _BY_COVER}
    if not losses.traits and all(cover.form == "excess_of_loss" for cover in programme.covers):
        # Most losses reach no layer, and the engine need not see them.
        counts, whole = _above(float(min(cover.retention for cover in programme.covers)), counts, whole)
    cession = cede(programme, whole, counts, **losses.traits)
    return figures | {name: getattr(cession, name) for name in _BY_COVER}


@njit(cache=True, nogil=True)
def _sums_and_maxima(counts: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sums = np.empty((len(counts), amounts.shape[1]))
    maxima = np.empty((len(counts), amounts.shape[1]))
    start = 0
    for year, count in enumerate(counts):
        for part in range(amounts.shape[1]):
            total = largest = 0.0
            for loss in range(start, start + count):
                total += amounts[loss, part]
                largest = max(largest, amounts[loss, part])
            sums[year, part], maxima[year, part] = total, largest
        start += count
    return sums, maxima


@njit(cache=True, nogil=True)
def _above(retention: float, counts: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept_counts, kept = np.empty_like(counts), np.empty_like(amounts)
    start = filled = 0
    for year, count in enumerate(counts):
        before = filled
        for loss in range(start, start + count):
            # Always writing and sometimes advancing spares a branch that cannot be predicted.
            kept[filled] = amounts[loss]
            filled += amounts[loss] > retention
        kept_counts[year] = filled - before
        start += count
    return kept_counts, kept[:filled]


def _cores() -> int:
    """Those that this process may use, which in a container can be fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
