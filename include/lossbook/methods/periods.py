"""The insurer's calendar: years that end in any month, cut into equal periods.

A month is an integer, counted from January 1970 as NumPy does. A period is named by its first month.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MONTHS_PER_GRAIN = {"year": 12, "half": 6, "quarter": 3, "month": 1}


def month_of(dates: Any) -> NDArray[np.int64]:
    """The month of a date, or of each date in an array or Series. Dates must not be missing."""
    return np.asarray(dates, dtype="datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_day(months: Any) -> NDArray[np.datetime64]:
    """The first day of each month."""
    return np.asarray(months, dtype=np.int64).astype("datetime64[M]").astype("datetime64[D]")


def last_day(months: Any) -> NDArray[np.datetime64]:
    """The last day of each month."""
    return first_day(np.asarray(months) + 1) - np.timedelta64(1, "D")


@dataclass(frozen=True)
class Periods:
    """Periods of `months` months, of which one ends with `year_end_month` (1 to 12)."""

    months: int = 12
    year_end_month: int = 12

    def start(self, months: Any) -> NDArray[np.int64]:
        """The first month of the period that holds each month."""
        months = np.asarray(months, dtype=np.int64)
        return months - (months - self.year_end_month) % self.months
