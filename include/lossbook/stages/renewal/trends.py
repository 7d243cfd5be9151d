"""A line's trends of cost, price and claim frequency, as its own record shows them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.methods.trends import MAX_FREQUENCY_TREND, mean_growth, seniority_trend
from lossbook.stages.credibility.assembly import of_line
from lossbook.stages.renewal.record import Record
from lossbook.stages.stage import Context

PRICE_YEARS = 3
MIN_RENEWALS = 30


def cost_trend(context: Context, line: str) -> float | None:
    """The mean growth of the index's yearly means, over the complete years that it was observed in."""
    levels = of_line(context, "cost_levels", line)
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


def price_growth(years: pd.DataFrame) -> pd.Series:
    """By year back, the growth of premium on contracts on risk throughout that year and the one before."""
    whole = years.loc[years["presence"] > 0.99, ["contract_id", "years_back", "premium"]]
    pairs = whole.merge(
        whole.assign(years_back=whole["years_back"] - 1),
        on=["contract_id", "years_back"],
        suffixes=("", "_before"),
    )
    by_year = pairs[pairs["premium_before"] > 0].groupby("years_back")
    growth = by_year["premium"].sum() / by_year["premium_before"].sum() - 1
    return growth[by_year.size() >= MIN_RENEWALS]


def price_trend(years: pd.DataFrame) -> float | None:
    growth = price_growth(years)
    recent = growth[growth.index < PRICE_YEARS]
    return float(recent.mean()) if len(recent) else None


def frequency_trends(record: Record, terms: pd.DataFrame, breaks_back: Collection[int]) -> pd.DataFrame:
    """By policy year, for the contracts of `terms`. Premium is at today's rates, and counts are developed."""
    cohorts = terms.set_index("contract_id")["completed_years"]
    years = record.years[record.years["contract_id"].isin(cohorts.index)]
    claims = record.claims.assign(years_back=record.claims["months_back"] // 12)
    counts = claims.groupby(["contract_id", "years_back"])["count_to_ultimate"].sum()
    cells = years.join(counts, on=["contract_id", "years_back"]).join(cohorts, on="contract_id")
    cells = cells[
        (cells["years_back"] < record.window_months // 12) & (cells["years_back"] <= cells["completed_years"])
    ]
    growth = price_growth(years).reindex(range(record.window_months // 12), fill_value=0.0)
    to_todays_rates = np.append(1, np.cumprod(1 + growth.to_numpy(float)))

    size = int(cohorts.max()) + 2
    cohort, years_back = (cells[name].to_numpy(int) for name in ("completed_years", "years_back"))
    claim_counts, exposure = np.zeros((2, size, size))
    np.add.at(claim_counts, (cohort, cohort - years_back), cells["count_to_ultimate"].fillna(0).to_numpy())
    np.add.at(
        exposure, (cohort, cohort - years_back), cells["premium"].to_numpy() * to_todays_rates[years_back]
    )
    # A year in which the line has no claim at all was not supplied.
    is_usable = np.isin(
        np.subtract.outer(range(size), range(size)), list(set(claims["years_back"]) - set(breaks_back))
    )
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
