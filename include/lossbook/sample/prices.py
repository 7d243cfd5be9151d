"""Synthetic inflation."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Dates, Floats
from lossbook.methods.periods import last_day, month_of
from lossbook.sample.dates import FIRST_DAY, LAST_DAY, PRICE_DAY, years_between


@dataclass(frozen=True)
class Prices:
    """Prices that grow by `rate` a year, except in the calendar years that have their own."""

    rate: float
    rate_in_year: dict[int, float] = field(default_factory=dict)

    def level(self, days: Dates) -> Floats:
        """The price level on each day, with 1 on the price day."""
        log_level = np.log1p(self.rate) * years_between(PRICE_DAY, days)
        for year, rate in self.rate_in_year.items():
            eve = np.datetime64(f"{year - 1}-12-31")
            elapsed = years_between(eve, days).clip(0, 1) - years_between(eve, PRICE_DAY).clip(0, 1)
            log_level += (np.log1p(rate) - np.log1p(self.rate)) * elapsed
        return np.exp(log_level)

    def index(self, name: str) -> pd.DataFrame:
        """Rows of the input `indices`: quarter ends, from 100 on the eve of the records."""
        days = last_day(np.arange(int(month_of(FIRST_DAY)) - 1, int(month_of(LAST_DAY)) + 1, 3))
        levels = self.level(days)
        return pd.DataFrame({"name": name, "date": days, "value": (100 * levels / levels[0]).round(2)})
