"""The Kaplan-Meier estimator with delayed entry, Greenwood's errors and log-log bands."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from lossbook.methods.arrays import Floats, Integers

# Times are tallied this many at once, which stay in the processor's cache.
_BLOCK = 2**16


@dataclass(frozen=True)
class KaplanMeier:
    """A right-continuous step function, with one entry for each distinct time of an event."""

    times: NDArray
    at_risk: Integers
    events: Integers
    survival: Floats
    std_error: Floats  # zero once survival is zero

    def at(self, times: ArrayLike) -> tuple[Floats, Floats]:
        """Survival beyond each time, and its standard error."""
        steps = np.searchsorted(self.times, times, side="right")
        return np.append(1.0, self.survival)[steps], np.append(0.0, self.std_error)[steps]


def kaplan_meier(exits: ArrayLike, is_event: ArrayLike, entries: ArrayLike | None = None) -> KaplanMeier:
    """The product-limit estimate. A life is at risk at time t when entry < t <= exit.

    So one censored at t is at risk for the events at t, and one that enters at t is not.
    Without `entries`, every life is at risk from the outset.
    """
    exits = np.asarray(exits)
    if np.shape(is_event) != exits.shape:
        raise ValueError("exits and events differ in length; give one of each for every life")
    if not np.isfinite(exits).all():
        raise ValueError("an exit time is missing; censor that life at the end of its observation")
    times, events = _tally(exits.compress(np.asarray(is_event, dtype=bool)))
    at_risk = len(exits) - _count_before(exits, times)
    if entries is not None:
        entries = np.asarray(entries)
        if not (entries < exits).all():
            raise ValueError("every entry must come before its exit; leave out lives that were never at risk")
        at_risk -= len(entries) - _count_before(entries, times)
    survival = np.cumprod(1 - events / at_risk, dtype=np.float64)
    std_error = survival * np.sqrt(np.cumsum(greenwood_terms(events, at_risk)))
    return KaplanMeier(times, at_risk, events, survival, std_error)


def _count_before(values: NDArray, times: NDArray) -> Integers:
    """How many values lie strictly below each time."""
    distinct, counts = _tally(values)
    return np.append(0, counts.cumsum())[np.searchsorted(distinct, times)]


def _tally(values: NDArray) -> tuple[NDArray, Integers]:
    """The distinct values and their counts. Whole days are counted in bins, which is faster than sorting."""
    counts = np.zeros(_BLOCK, np.int64)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        is_in_range = block.min() >= 0 and block.max() < _BLOCK
        if not is_in_range or ((days := block.astype(np.int64)) != block).any():
            return np.unique(values, return_counts=True)
        found = np.bincount(days)
        counts[: len(found)] += found
    distinct = np.flatnonzero(counts)
    return distinct.astype(values.dtype), counts[distinct]


def greenwood_terms(events: NDArray, at_risk: NDArray) -> Floats:
    """Each step's part of the variance of ln S: d / (n (n - d)), and 0 where no life survives."""
    pairs = at_risk.astype(float) * (at_risk - events)
    return np.divide(events, pairs, out=np.zeros(len(events)), where=pairs > 0)


def log_log_band(survival: Floats, std_error: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
    """Pointwise limits that are symmetric in ln(-ln S), and so stay between 0 and 1."""
    inside = (survival > 0) & (survival < 1)
    spread = np.zeros(len(survival))
    spread[inside] = std_error[inside] / survival[inside] / -np.log(survival[inside])
    stretch = np.exp(ndtri((1 + level) / 2) * spread)
    return survival**stretch, survival ** (1 / stretch)
