"""The observed years, which end on the valuation date's anniversaries, and each sector's prices in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods.errors import NoFit
from lossbook.methods.inflation import index_by_period
from lossbook.methods.periods import Periods, first_day, month_of
from lossbook.stages.cargo.line import LineRun


@dataclass(frozen=True)
class Years:
    """Years count from 0, that of the first claim."""

    count: int
    first_whole: int  # the first year whose claims are all on record
    last_month: int

    def of(self, dates: Any) -> np.ndarray:
        return self.count - 1 - (self.last_month - month_of(dates)) // 12

    @property
    def origins(self) -> np.ndarray:
        return first_day(self.last_month + 1 - 12 * np.arange(self.count, 0, -1))

    @property
    def whole(self) -> int:
        return self.count - self.first_whole


def observed_years(run: LineRun, claims: pd.DataFrame) -> Years:
    last_month, first_month = int(month_of(run.context.valuation_date)), int(month_of(claims["origin"].min()))
    count = (last_month - int(month_of(claims["occurred_on"].min()))) // 12 + 1
    if run.settings.history_from:
        first_month = max(first_month, int(month_of(run.settings.history_from)))
    whole = min((last_month + 1 - first_month) // 12, count)
    if whole < 1:
        raise NoFit("counting events needs one whole year of claims; load more history")
    return Years(count, count - whole, last_month)


def to_next_year(index: pd.DataFrame, dates: Any, last_month: int) -> np.ndarray:
    """What takes an amount from the year of each date to the year after `last_month`, by the trend."""
    periods = Periods(12, last_month % 12 + 1)
    starts = periods.start(month_of(dates))
    wanted = np.arange(starts.min(), last_month + 2, 12)
    values = index["value"].to_numpy(float)
    levels = index_by_period(month_of(index["date"]), values, periods, wanted, "exponential").values
    return levels[-1] / levels[(starts - wanted[0]) // 12]


class Prices:
    """A sector follows its own index, else the line's cost level, else stays nominal."""

    def __init__(self, run: LineRun) -> None:
        self.last_month = int(month_of(run.context.valuation_date))
        levels = run.frame("cost_levels").rename(columns={"origin": "date", "index_value": "value"})
        levels = levels[month_of(levels["date"]) <= self.last_month]
        self.of_line = levels if self._has_trend(levels) else None
        self.of_sector: dict[str, pd.DataFrame] = {}
        indices = run.context.frames["index_values"]
        for view in run.frame("sector_views").dropna(subset="index_name").itertuples():
            index = indices[indices["name"] == view.index_name]
            if not self._has_trend(index):
                raise UsageError(
                    f"The sector {view.sector!r} of {run.line!r} uses the index {view.index_name!r}, which "
                    f"needs values in two years. {suggest(view.index_name, set(indices['name']))}"
                )
            self.of_sector[view.sector] = index
        if self.of_line is None:
            reason = "Losses stay nominal in a sector with no index, as the line has no trend of prices."
            run.remark("note", "inflation", reason)

    def factors(self, sectors: pd.Series, dates: Any) -> np.ndarray:
        """To next year's prices, for amounts of these sectors and dates."""
        factors, dates = np.ones(len(sectors)), np.asarray(dates)
        if self.of_line is not None and len(sectors):
            factors = to_next_year(self.of_line, dates, self.last_month)
        for sector, index in self.of_sector.items():
            if (is_its := (sectors == sector).to_numpy()).any():
                factors[is_its] = to_next_year(index, dates[is_its], self.last_month)
        return factors

    def _has_trend(self, index: pd.DataFrame) -> bool:
        return len(np.unique((self.last_month - month_of(index["date"])) // 12)) > 1
