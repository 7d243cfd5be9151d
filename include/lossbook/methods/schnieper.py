"""Schnieper's (1991) separation of late claims from changes in known ones, on counts or on amounts.

Triangles are origins by ages, square, with the oldest origin first. Cells after the diagonal are ignored.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Schnieper:
    arrival_rates: np.ndarray  # by age: what newly exceeds the threshold, per unit of exposure
    drop_rates: np.ndarray  # by age: the share of what was known that falls away
    latest: np.ndarray  # by origin
    ultimates: np.ndarray
    unreported: np.ndarray  # the part of each ultimate that has yet to exceed the threshold
    reported_shares: np.ndarray  # by origin: the expected latest figure over the expected ultimate


def schnieper(new: ArrayLike, dropped: ArrayLike, exposures: ArrayLike) -> Schnieper:
    """Project from what rose above the threshold at each age, and what fell under it."""
    exposures = np.asarray(exposures, dtype=float)
    size = len(exposures)
    ages = np.arange(size)[::-1]
    is_known = np.arange(size) <= ages[:, None]
    new, dropped = np.where(is_known, new, 0.0), np.where(is_known, dropped, 0.0)
    cumulative = np.cumsum(new - dropped, axis=1)
    before = np.where(is_known, cumulative - new + dropped, 0.0)
    arrival_rates = _ratio(new.sum(axis=0), exposures @ is_known)
    drop_rates = _ratio(dropped.sum(axis=0), before.sum(axis=0))

    staying = np.append(np.cumprod(1 - drop_rates[::-1])[::-1][1:], 1.0)  # from each age to the last
    lasting = np.cumsum(arrival_rates * staying)
    unreported = exposures * (lasting[-1] - lasting[ages])
    expected = np.zeros(size)
    for age in range(size):
        expected[age] = expected[age - 1] * (1 - drop_rates[age]) + arrival_rates[age]
    shares = expected[ages] / expected[-1] if expected[-1] else np.ones(size)
    latest = cumulative[:, -1]
    ultimates = latest * staying[ages] + unreported
    return Schnieper(arrival_rates, drop_rates, latest, ultimates, unreported, shares)


def crossings(is_above: np.ndarray, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangles of new and dropped claims. `is_above` is claims by year ends; origins count from 0."""
    size = is_above.shape[1]
    moves = np.diff(is_above.astype(int), prepend=0, axis=1)
    new, dropped = np.zeros((2, size, size))
    for triangle, move in ((new, 1), (dropped, -1)):
        claim, year = np.nonzero(moves == move)
        np.add.at(triangle, (origins[claim], year - origins[claim]), 1)
    return new, dropped


def late_ratios(late: ArrayLike, known: ArrayLike) -> np.ndarray:
    """Late claims over known ones. NaN where none is known."""
    return np.asarray(late, dtype=float) / np.where(np.asarray(known) > 0, known, np.nan)


def ratios_by_origin(ratios_by_age: ArrayLike, origins: int) -> np.ndarray:
    """Ratios that are given from the youngest age on, for origins from the oldest. Older ages get 0."""
    return np.append(ratios_by_age, np.zeros(origins))[:origins][::-1]


def share_out(late: np.ndarray, part: ArrayLike, whole: ArrayLike) -> np.ndarray:
    """A part's late claims: the whole's, times the part's share of the known claims of all origins."""
    return late * (np.sum(part) / np.sum(whole) if np.sum(whole) else 0.0)


def _ratio(numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    return np.divide(numerators, denominators, out=np.zeros(len(numerators)), where=denominators != 0)
