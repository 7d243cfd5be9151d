"""The synthetic insurer's calendar. It is fixed, so that no figure depends on the clock."""

from typing import Any

import numpy as np

from lossbook.methods.arrays import Dates, Floats

FIRST_DAY = np.datetime64("2014-01-01")  # the records start here
LAST_DAY = np.datetime64("2026-03-31")  # and were extracted here
PRICE_DAY = np.datetime64("2025-12-31")  # parameters are in the money of this day
DAY = np.timedelta64(1, "D")
NEVER = np.datetime64("NaT", "D")
DAYS_A_YEAR = 365.25


def years_between(start: Any, end: Any) -> Floats:
    return (end - start) / DAY / DAYS_A_YEAR


def days_within(random: np.random.Generator, first: Any, last: Any, size: int) -> Dates:
    """Days drawn evenly from `first` to `last`, both included."""
    return first + random.integers(0, (last - first) // DAY, size, endpoint=True) * DAY


def if_known(days: Dates) -> Dates:
    """The days, with those that come after the extract left empty."""
    return np.where(days <= LAST_DAY, days, NEVER)
