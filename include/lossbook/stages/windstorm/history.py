"""Past storms: claims grouped by an hours clause, and restated to the valuation date."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods import inflation
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.counts import Dispersion, dispersion
from lossbook.methods.periods import month_of
from lossbook.methods.windstorm.hours_clause import group_by_hours
from lossbook.stages.stage import Context
from lossbook.stages.windstorm.event_table import TOTAL, refuse_total

STORMS_A_YEAR = 2  # above the automatic threshold
LEAST_YEARS = 5  # to test for clustering
YEAR = pd.Timedelta(days=365.25)


@dataclass(frozen=True)
class History:
    storms: pd.DataFrame  # the rows of `past_storms`, without their return periods
    years: pd.DataFrame  # each whole year's `total`, `largest` and `count` of storms above the threshold
    threshold: float

    @property
    def dispersion(self) -> Dispersion | None:
        counts = self.years["count"]
        return (
            dispersion(counts, np.ones(len(counts))) if len(counts) >= LEAST_YEARS and counts.any() else None
        )

    @property
    def clustering(self) -> float:
        """The variance of the yearly factor on rates that gives the counts their dispersion."""
        return 1 / found.law(found.frequency).size if (found := self.dispersion) else 0.0


def past_storms(context: Context) -> History:
    claims = context.frames["storm_claim_times"]
    refuse_total(claims["entity"])
    claims = claims.assign(
        at=claims["occurred_on"] + pd.to_timedelta(claims["minute"], "min"),
        restated=claims["incurred"] * _restatement(context, claims),
    )
    claims["event_id"] = claims["event_id"].fillna(
        _events_by_clause(context, claims[claims["event_id"].isna()])
    )
    by_scope = pd.concat([claims.assign(scope=claims["entity"]), claims.assign(scope=TOTAL)])
    storms = by_scope.groupby(["event_id", "scope"], as_index=False).agg(
        first_claim_at=("at", "min"),
        last_claim_at=("at", "max"),
        claims=("claims", "sum"),
        amount=("incurred", "sum"),
        restated=("restated", "sum"),
    )
    totals = storms[storms["scope"] == TOTAL]
    # Years are counted back from the valuation date, so that the latest is whole.
    years_back = (month_of(context.valuation_date) - month_of(totals["first_claim_at"])) // 12
    years = _whole_years(context, years_back)
    losses = totals["restated"][years_back < years]
    descending = np.sort(losses)[::-1]
    automatic = float(descending[STORMS_A_YEAR * years]) if len(losses) > STORMS_A_YEAR * years else 0.0
    threshold = context.choose(
        None, "storm_threshold", automatic, "the restated loss that two storms a year exceed"
    )
    figures = pd.DataFrame({"total": losses, "largest": losses, "count": losses > threshold})
    by_year = figures.groupby(years_back[years_back < years]).agg(
        {"total": "sum", "largest": "max", "count": "sum"}
    )
    return History(storms, by_year.reindex(range(years), fill_value=0), threshold)


def _events_by_clause(context: Context, claims: pd.DataFrame) -> pd.Series:
    """Each event is named after its first claim's time. Whole minutes keep the end of a window exact."""
    minutes = claims["at"].to_numpy("datetime64[m]").astype(np.int64)
    events = group_by_hours(
        minutes, claims["incurred"].to_numpy(), 60 * context.settings.windstorm.hours_clause
    )
    return claims["at"].groupby(events).transform("min").dt.strftime("#%Y-%m-%dT%H:%M")


def _whole_years(context: Context, years_back: np.ndarray) -> int:
    following = pd.Timestamp(context.valuation_date) + pd.Timedelta(days=1)
    automatic = (following - pd.DateOffset(years=int(years_back.max()) + 1)).date()
    first: date = context.choose(None, "history_from", automatic, "the start of the first claim's year")
    if years_back.min() >= 2:
        reason = (
            f"There is no storm claim in the last {years_back.min()} years, which count as years without "
            "storms. If the claims stop early, the history understates the risk."
        )
        context.remark("warning", None, "storm_claims", reason)
    is_short_of_anniversary = (following.month, following.day) < (first.month, first.day)
    return max(following.year - first.year - is_short_of_anniversary, 0)


def _restatement(context: Context, claims: pd.DataFrame) -> pd.Series:
    settings = context.settings.windstorm
    years = (pd.Timestamp(context.valuation_date) - claims["occurred_on"]) / YEAR
    factors = np.array([*settings.storm_development, 1.0])
    age = np.minimum((claims["valued_on"] - claims["occurred_on"]) // YEAR, len(factors) - 1)
    if settings.history_index is not None:
        prices = _index_factors(context, settings.history_index, month_of(claims["occurred_on"]))
    else:
        prices = (1 + (settings.history_inflation or 0)) ** years
        if settings.history_inflation is None:
            reason = (
                "Past storms stay at their own prices, with neither `history_index` nor `history_inflation`."
            )
            context.remark("note", None, "history_inflation", reason)
    return prices * factors[age] * (1 + settings.exposure_growth) ** years


def _index_factors(context: Context, name: str, months: np.ndarray) -> np.ndarray:
    indices, periods = context.frames["index_values"], context.settings.calendar.periods
    rows = indices[indices["name"] == name]
    if rows.empty:
        remedy = (
            suggest(name, set(indices["name"])) if len(indices) else "Add it with `lossbook load indices`."
        )
        raise UsageError(f"windstorm.history_index is {name!r}, which has no value yet. {remedy}")
    first, last = int(periods.start(months.min())), int(month_of(context.valuation_date))
    wanted = np.arange(first, last + 1, periods.months)
    try:
        index = inflation.index_by_period(
            month_of(rows["date"]), rows["value"].to_numpy(float), periods, wanted, "exponential"
        )
    except NoFit as error:
        context.remark("fallback", None, "history_index", f"Past storms stay at their own prices: {error}.")
        return np.ones(len(months))
    if index.is_projected.any():
        reason = f"The index {name!r} does not reach every period of the storms; its trend stands in."
        context.remark("fallback", None, "history_index", reason)
    return index.values[-1] / index.values[(months - wanted[0]) // periods.months]
