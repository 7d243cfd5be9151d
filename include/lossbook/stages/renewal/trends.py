"""A line's trends of cost, price and claim frequency, as its own record shows them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Booleans, Floats
from lossbook.methods.periods import month_of
from lossbook.methods.straight_lines import ratio
from lossbook.methods.trends import MAX_FREQUENCY_TREND, mean_growth, seniority_trend
from lossbook.stages.renewal.record import RECENT_YEARS, Record
from lossbook.stages.stage import Context

MIN_RENEWALS = 30


def cost_trend(context: Context, line: str) -> float | None:
    """The mean growth of the index's yearly means, over the complete years that it was observed in."""
    levels = context.rows_of("cost_levels", line)
    levels = levels[~levels["is_projected"].astype(bool)]
    years_back = (month_of(context.valuation_date) - month_of(levels["origin"])) // 12
    by_year = levels["index_value"].groupby(years_back)
    index = by_year.mean()[by_year.size() == 12 // context.settings.calendar.periods.months]
    if len(index) < 2:
        return None
    # A year that the index lacks is bridged, or two years' growth would count as one's.
    every_year = np.arange(index.index.max(), index.index.min() - 1, -1)
    yearly = np.exp(np.interp(every_year, index.index, np.log(index)))
    return mean_growth(yearly, context.line(line).cost_trend_mean == "geometric")


def price_growth(record: Record, members: Booleans | slice) -> Floats:
    """By year back, the growth of premium on contracts on risk throughout that year and the one before.

    NaN with too few of them.
    """
    is_whole, earned = record.presence[members] > 0.99, record.earned[members]
    is_renewed = is_whole[:, :-1] & is_whole[:, 1:] & (earned[:, 1:] > 0)
    after, before = (each.sum(axis=0, where=is_renewed) for each in (earned[:, :-1], earned[:, 1:]))
    return np.where(is_renewed.sum(axis=0) >= MIN_RENEWALS, ratio(after, before) - 1, np.nan)


def price_trend(record: Record, members: Booleans | slice = slice(None)) -> float | None:
    recent = price_growth(record, members)[:RECENT_YEARS]
    return None if np.isnan(recent).all() else float(np.nanmean(recent))


def frequency_trends(record: Record, members: Booleans, breaks_back: Collection[int]) -> pd.DataFrame:
    """By policy year, for some of the contracts. Premium is at today's rates, and counts are developed.

    The projection takes a contract's coming year for the first policy year that it has not completed. So its
    latest year stands for the last that it has, and any months before its first whole year are left out.
    """
    years = record.experience_years
    claims = record.claims[record.claims["months_back"] < record.window_months]
    claim_years = claims["months_back"].to_numpy() // 12
    counts = np.zeros(record.earned.shape)
    np.add.at(counts, (claims["contract"].to_numpy(), claim_years), claims["count_to_ultimate"].to_numpy())
    to_todays_rates = np.append(1, np.cumprod(1 + np.nan_to_num(price_growth(record, members))))

    cohorts = record.terms["completed_years"].to_numpy(int)
    is_counted = members[:, None] & (record.presence[:, :years] > 0) & (np.arange(years) < cohorts[:, None])
    contract, years_back = np.nonzero(is_counted)
    cells = cohorts[contract], cohorts[contract] - years_back - 1
    size = cohorts[members].max() + 2
    claim_counts, exposure = np.zeros((2, size, size))
    np.add.at(claim_counts, cells, counts[contract, years_back])
    np.add.at(exposure, cells, record.earned[contract, years_back] * to_todays_rates[years_back])

    usable_years = np.setdiff1d(np.flatnonzero(record.is_supplied), list(breaks_back))
    is_usable = np.isin(np.subtract.outer(range(size), range(size)) - 1, usable_years)
    found = seniority_trend(claim_counts, exposure, is_usable[:, :-1] & is_usable[:, 1:])
    columns = {
        "claims": found.claims.round(),
        "observed_trend": found.observed,
        "frequency_trend": found.trend,
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, size, name="policy_year"))


def calendar_shift(frequency: pd.DataFrame) -> float | None:
    """The mean change over all policy years, if it is too large to come from seniority."""
    known = frequency.dropna(subset="observed_trend")
    mean = float(np.average(known["observed_trend"], weights=known["claims"])) if len(known) else 0.0
    return mean if abs(mean) > MAX_FREQUENCY_TREND else None
