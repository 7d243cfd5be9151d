"""Lapse curves by policy year: observed retention, its tail, and duration.

Policy year s runs from just after anniversary s - 1 up to and including anniversary s. A contract that is
not renewed therefore lapses in the year that it completed, whether its end is dated on the anniversary or
on the day before.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lossbook.methods.arrays import Dates, Floats, Integers
from lossbook.methods.errors import NoFit
from lossbook.methods.kaplan_meier import greenwood_terms, kaplan_meier
from lossbook.methods.periods import first_day, last_day, month_of

Form = Literal["exact", "yearly", "actuarial"]

TICKS_A_YEAR = 12 * 31


@dataclass(frozen=True)
class Retention:
    """What was observed in each policy year, from the first."""

    at_risk: Integers  # under observation at some time in the year
    lapses: Integers
    censored: Integers
    followed: Integers  # at risk, with the renewal that ends the year inside the period of observation
    rate: Floats  # the probability of staying through the year
    log_variance: Floats  # Greenwood's variance of ln(rate)


@dataclass(frozen=True)
class Tail:
    """How retention goes on where observation stops."""

    min_contracts: int = 30  # a year that follows fewer is not used
    observed_years: int = 10  # the most years to use
    mean_years: int = 3  # the tail is the mean retention of the last years used
    frailty: float = 0.1  # taken off the tail's retention, so that every contract ends
    frailty_from_year: int = 31
    frailty_is_relative: bool = False  # a share of the retention, and not points of it


@dataclass(frozen=True)
class LapseCurve:
    """One entry for each policy year, from the first."""

    retention: Floats
    survival: Floats  # to the end of the year
    std_error: Floats
    is_extrapolated: NDArray[np.bool_]


def policy_age(start: Dates, on: Dates) -> Integers:
    """A contract's age in ticks: 31 for each calendar month, less the days left to complete the last.

    Anniversaries, and the days just before them, then tie whatever the leap years. Counted in days they
    would not, and the order of a lapse and a censoring would depend on the year of inception.
    """
    start_month = month_of(start)
    day = start - first_day(start_month)

    def monthly_anniversary(month: Integers) -> Dates:
        return np.minimum(first_day(month) + day, last_day(month))

    month = month_of(on)
    month = month + (monthly_anniversary(month) < on)
    return 31 * (month - start_month) - (monthly_anniversary(month) - on).astype(np.int64)


def observe_retention(
    start: Dates, end: Dates, observed_from: Dates, observed_to: np.datetime64, form: Form = "exact"
) -> Retention:
    """Retention by policy year. `end` is NaT while in force; `observed_from` is NaT if seen from the start.

    `exact` is Kaplan-Meier on the dates themselves. `yearly` counts a contract as at risk for the whole of
    any year that it was seen in; `actuarial` takes off a half for entering, and for being censored, mid-year.
    Contracts that end on or before their start or entry were never at risk, and are left out.
    """
    has_lapsed = end <= observed_to
    entries = policy_age(start, np.fmax(start, observed_from))
    exits = policy_age(start, np.fmin(end, observed_to))
    reach = policy_age(start, np.full(len(start), observed_to))
    seen = entries < exits
    if not seen.any():
        raise NoFit("no contract was in force while it was observed; check start_date and observed_from")
    entries, exits, reach, has_lapsed = entries[seen], exits[seen], reach[seen], has_lapsed[seen]

    first_year, last_year = entries // TICKS_A_YEAR, _year_of(exits)
    years = int(last_year.max()) + 1

    def count(year: Integers) -> Integers:
        return np.bincount(year, minlength=years)

    lapses, censored = count(last_year[has_lapsed]), count(last_year[~has_lapsed])
    at_risk = np.cumsum(count(first_year) - lapses - censored) + lapses + censored
    is_cut_short = reach < (last_year + 1) * TICKS_A_YEAR - _days_early(exits[has_lapsed])
    followed = at_risk - count(last_year[is_cut_short])

    if form == "exact":
        steps = kaplan_meier(exits, has_lapsed, entries)
        year = _year_of(steps.times)
        rate = np.ones(years)
        np.multiply.at(rate, year, 1 - steps.events / steps.at_risk)
        log_variance = np.bincount(year, greenwood_terms(steps.events, steps.at_risk), years).astype(float)
        # With delayed entry a few early contracts can all lapse before the rest arrive. That says nothing.
        followed[(rate == 0) & (at_risk > lapses + censored)] = 0
        return Retention(at_risk, lapses, censored, followed, rate, log_variance)

    exposed = at_risk.astype(float)
    if form == "actuarial":
        # A late entrant that lapses counts in full, or a year could have more lapses than exposure.
        is_late = (entries % TICKS_A_YEAR > 0) & ~(has_lapsed & (first_year == last_year))
        exposed -= (count(first_year[is_late]) + count(last_year[is_cut_short & ~has_lapsed])) / 2
    rate = 1 - np.divide(lapses, exposed, out=np.zeros(years), where=exposed > 0)
    return Retention(at_risk, lapses, censored, followed, rate, greenwood_terms(lapses, exposed))


def lapse_curve(observed: Retention, years: int, tail: Tail) -> LapseCurve:
    """Survival over `years` policy years, at least as many as were observed.

    A thin year before the last one used is interpolated between its neighbours. Errors are Greenwood's,
    carried into the other years by the delta method: they show sampling error, not the risk of a wrong tail.
    """
    used = np.flatnonzero(observed.followed >= tail.min_contracts)[: tail.observed_years]
    if not len(used):
        raise NoFit(
            f"no policy year follows {tail.min_contracts} contracts to its end (the most is "
            f"{observed.followed.max()}); supply more history or lower survival_min_contracts"
        )
    if not observed.lapses[used].any():
        raise NoFit(
            "no contract lapsed in the policy years used; include ended contracts, with their end_date"
        )

    # Each year's retention is a weighted mean of those of the years used.
    year = np.arange(years)
    blend = np.column_stack([np.interp(year, used, unit) for unit in np.eye(len(used))])
    in_tail = year > used[-1]
    averaged = min(tail.mean_years, len(used))
    blend[in_tail] = (np.arange(len(used)) >= len(used) - averaged) / averaged
    is_frail = in_tail & (year + 1 >= tail.frailty_from_year)
    if tail.frailty_is_relative:
        blend[is_frail] *= 1 - tail.frailty
    retention = (blend * observed.rate[used]).sum(axis=1)
    if not tail.frailty_is_relative:
        retention[is_frail] -= tail.frailty
    retention = retention.clip(0, 1)

    survival = np.cumprod(retention)
    elasticity = blend * observed.rate[used] / np.where(retention > 0, retention, np.inf)[:, None]
    log_variance = (np.cumsum(elasticity, axis=0) ** 2 * observed.log_variance[used]).sum(axis=1)
    return LapseCurve(retention, survival, survival * np.sqrt(log_variance), ~np.isin(year, used))


def durations(retention: Floats, horizon: int) -> tuple[Floats, Floats]:
    """Duration and expected years over a horizon, for a contract with e = 0, 1, ... completed years.

    Duration is Σ S(e + i) / S(e + 1), so its first year counts as one; expected years are Σ S(e + i) / S(e).
    Both sums run over i = 1 to `horizon`, and e goes as far as `retention` allows.
    """
    ahead = np.lib.stride_tricks.sliding_window_view(retention, horizon)
    duration = 1 + np.cumprod(ahead[:, 1:], axis=1).sum(axis=1)
    return duration, duration * ahead[:, 0]


def _days_early(lapse_ages: Integers) -> int:
    """1 if non-renewals are dated the day before the anniversary, so that a year seen to then is whole."""
    on_the_eve = ((lapse_ages + 1) % TICKS_A_YEAR == 0).sum()
    on_the_day = (lapse_ages % TICKS_A_YEAR == 0).sum()
    return int(on_the_eve > on_the_day)


def _year_of(age: Integers) -> Integers:
    """The policy year, from 0, that an age falls in or ends."""
    return (age - 1) // TICKS_A_YEAR
