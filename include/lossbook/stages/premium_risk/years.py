"""A line's whole financial years, and which of them the laws are fitted on."""

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.periods import Periods, first_day, month_of
from lossbook.stages.stage import Context

MIN_YEARS, FEW_YEARS = 5, 10


def _year_starts(context: Context, days: pd.Series) -> np.ndarray:
    return Periods(12, context.settings.calendar.year_end_month).start(month_of(days))


def year_of(context: Context, days: pd.Series) -> pd.Index:
    """The calendar year in which each day's financial year starts."""
    return pd.Index(1970 + _year_starts(context, days) // 12, name="year")


def whole_years(context: Context, origins: pd.DataFrame) -> pd.DataFrame:
    starts = _year_starts(context, origins["origin"])
    by_year = origins.assign(origin=first_day(starts)).groupby(year_of(context, origins["origin"]))
    years = by_year[["ultimate", "premium", "exposure"]].sum(skipna=False)
    years["origin"] = by_year["origin"].first()
    has_every_period = by_year.size() * context.settings.calendar.periods.months == 12
    has_ended = month_of(years["origin"]) + 11 <= month_of(origins["latest_diagonal"].iloc[0])
    years = years[has_every_period & has_ended & years["ultimate"].notna()]
    require_years(len(years), "whole years")
    return years


def require_years(count: int, kind: str) -> None:
    if count < MIN_YEARS:
        raise NoFit(f"a 1-in-200 figure needs at least {MIN_YEARS} {kind}, and there are {count}")


def fitted_years(context: Context, line: str, years: pd.Index) -> np.ndarray:
    """True for each year that enters the fits."""
    automatic = (int(years[-1]),) if len(years) > MIN_YEARS else ()
    rule = "the latest year, which is the least mature, unless fewer than five would remain"
    is_used = ~years.isin(context.choose(line, "capital_excluded_years", automatic, rule))
    require_years(is_used.sum(), "years that are not excluded")
    if is_used.sum() < FEW_YEARS:
        reason = f"The 1-in-200 figure rests on {is_used.sum()} years. Read it with its parameter interval."
        context.remark("warning", line, "years", reason)
    return is_used
