"""A line's past years, restated to next year's volume and prices, and split into attritional and large."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder
from lossbook.methods.capital.standalone import significant_trend
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import Periods, first_day, month_of
from lossbook.methods.treaties.terms import Programme
from lossbook.methods.triangles import Axes, accumulate, cut
from lossbook.stages.programmes import programme_of
from lossbook.stages.stage import Context
from lossbook.stages.triangles.line_triangles import hide_before

MIN_YEARS, FEW_YEARS = 5, 10
MIN_LARGE_CLAIMS, MIN_LARGE_CLAIMS_A_YEAR = 30, 2
MOST_RESCALING = 4
SPLIT_RULE = (
    "30 large claims and 2 a year in the line's own ledger or list, with a heavy tail, a threshold set by "
    "the user or an excess of loss treaty"
)


@dataclass(frozen=True)
class History:
    """Amounts are at next year's volume and prices. `years` holds the columns of `loss_years`."""

    line: str
    origins: pd.DataFrame  # the line's rows of the frame origin_costs, with their as-if premium
    years: pd.DataFrame  # indexed by the calendar year in which each starts
    premium: float  # next year's; NaN if unknown
    programme: Programme
    threshold: float | None  # None for a line that is wholly attritional
    large_claims: np.ndarray  # of the years that are used

    @property
    def used(self) -> pd.DataFrame:
        return self.years[self.years["is_used"]]


def line_history(context: Context, line: str, origins: pd.DataFrame) -> History:
    years = _whole_years(context, origins)
    volumes = _volumes(context, line, years)
    years = years[volumes > 0]
    is_used = _is_used(context, line, years.index)
    if not origins["is_developed"].all():
        reason = "The line has no reserve, so its amounts to date are taken as its ultimates."
        context.remark("fallback", line, "ultimates", reason)

    prices, growth = _price_uplift(context, origins), 1 + context.line(line).capital_volume_growth
    to_next_volume = growth * volumes.iloc[-1] / volumes[years.index]
    _warn_of_other_sizes(context, line, to_next_volume[is_used])
    premium = years["premium"].iloc[-1] * growth * prices
    programme = _next_programme(context, line, premium)
    threshold, claims = _large_claims(context, line, origins, years.index[is_used], programme)
    counts, costs = _large_by_year(context, line, origins, claims, years["ultimate"])
    attritional = (years["ultimate"] - costs) * to_next_volume * prices

    table = years.assign(
        line=line,
        attritional_cost=_without_trend(context, line, attritional, years["origin"], is_used),
        large_cost=costs * to_next_volume * prices,
        large_count=counts * to_next_volume,
        is_used=is_used,
    )
    is_fitted = _year_of(context, claims["origin"]).isin(years.index[is_used])
    amounts = claims["ultimate"].to_numpy()[is_fitted]
    return History(
        line, origins, table, premium, programme, threshold and threshold * prices, amounts * prices
    )


def large_triangle(context: Context, line: str, origins: pd.DataFrame, column: str) -> np.ndarray:
    """The cumulative `count`, `paid` or `incurred` of large claims, unknown where the line's triangle is."""
    first = origins.iloc[0]
    axes = Axes(
        context.settings.calendar.periods,
        int(month_of(first["origin"])),
        int(month_of(first["latest_diagonal"])),
    )
    cells = context.frames["large_claim_cells"]
    cells = cells[cells["line"] == line]
    changes = month_of(cells["origin"]), month_of(cells["booked_on"]), cells[column].to_numpy(float)
    return hide_before(axes, cut(axes, accumulate(axes, *changes)), int(month_of(first["first_diagonal"])))


def _year_starts(context: Context, days: pd.Series) -> np.ndarray:
    return Periods(12, context.settings.calendar.year_end_month).start(month_of(days))


def _year_of(context: Context, days: pd.Series) -> pd.Index:
    return pd.Index(1970 + _year_starts(context, days) // 12, name="year")


def _whole_years(context: Context, origins: pd.DataFrame) -> pd.DataFrame:
    starts = _year_starts(context, origins["origin"])
    by_year = origins.assign(origin=first_day(starts)).groupby(_year_of(context, origins["origin"]))
    years = (
        by_year[["ultimate", "premium", "exposure"]]
        .sum(skipna=False)
        .assign(origin=by_year["origin"].first())
    )
    has_every_period = by_year.size() * context.settings.calendar.periods.months == 12
    has_ended = month_of(years["origin"]) + 11 <= month_of(origins["latest_diagonal"].iloc[0])
    years = years[has_every_period & has_ended & years["ultimate"].notna()]
    _require_years(len(years), "whole years")
    return years


def _require_years(count: int, kind: str) -> None:
    if count < MIN_YEARS:
        raise NoFit(f"a 1-in-200 figure needs at least {MIN_YEARS} {kind}, and there are {count}")


def _volumes(context: Context, line: str, years: pd.DataFrame) -> pd.Series:
    has_premium = years["premium"] > 0
    has_exposure = (years["exposure"] > 0).any() and (years["exposure"][has_premium] > 0).all()
    automatic = "exposure" if has_exposure else "premium" if has_premium.any() else "none"
    measure = context.choose(line, "capital_volume", automatic, "exposure, else earned premium, else none")
    volumes = pd.Series(1.0, years.index) if measure == "none" else years[measure].fillna(0)
    if measure == "none":
        reason = (
            "With no premium or exposure every year is taken as the same size, so growth passes for risk."
        )
        context.remark("warning", line, "capital_volume", reason)
    if not (years["ultimate"] if measure == "none" else volumes).iloc[-1] > 0:
        raise NoFit(
            f"it has no {'claims' if measure == 'none' else measure} in {years.index[-1]}, so it is taken "
            "to be in run-off; if it is not, load that year"
        )
    _require_years((volumes > 0).sum(), f"years with {measure}")
    if len(lacking := years.index[(volumes <= 0) & (years["ultimate"] != 0)]):
        reason = (
            f"These years have claims but no {measure}, and are left out: {', '.join(map(str, lacking))}."
        )
        context.remark("warning", line, "capital_volume", reason)
    return volumes


def _warn_of_other_sizes(context: Context, line: str, to_next_volume: pd.Series) -> None:
    """Scaling a year scales its chance variation too, which in truth grows as the root of the volume."""
    sizes = {
        "under a quarter of next year's volume, which may overstate": to_next_volume > MOST_RESCALING,
        "over four times next year's volume, which may understate": to_next_volume < 1 / MOST_RESCALING,
    }
    for size, is_far in sizes.items():
        if years := ", ".join(map(str, to_next_volume.index[is_far])):
            reason = f"Some years had {size} the capital: {years}. See `capital_excluded_years`."
            context.remark("warning", line, "capital_volume", reason)


def _next_programme(context: Context, line: str, premium: float) -> Programme:
    """Loss ratios and rates apply to next year's premium, as the claims are at its volume and prices."""
    earned = context.frames["subject_premiums"]
    latest = earned.loc[earned["line"] == line, "premium"].iloc[-1:]
    growth = premium / latest.item() if premium > 0 and (latest > 0).any() else 1.0
    return programme_of(context, line, growth=growth).programme


def _is_used(context: Context, line: str, years: pd.Index) -> np.ndarray:
    automatic = (int(years[-1]),) if len(years) > MIN_YEARS else ()
    rule = "the latest year, which is the least mature, unless fewer than five would remain"
    is_used = ~years.isin(context.choose(line, "capital_excluded_years", automatic, rule))
    _require_years(is_used.sum(), "years that are not excluded")
    if is_used.sum() < FEW_YEARS:
        reason = f"The 1-in-200 figure rests on {is_used.sum()} years. Read it with its parameter interval."
        context.remark("warning", line, "years", reason)
    return is_used


def _without_trend(
    context: Context, line: str, costs: pd.Series, starts: pd.Series, is_used: np.ndarray
) -> pd.Series:
    """Each year's cost, carried along the trend to the twelve months after the valuation date."""
    years, size = costs.index.to_numpy(), is_used.sum()
    automatic = significant_trend(years[is_used], costs[is_used].to_numpy())
    trend = context.choose(line, "capital_trend", automatic, "the log-linear trend, if significant at 5%")
    restated = costs * (1 + trend) ** ((month_of(context.valuation_date) + 1 - month_of(starts)) / 12)
    if trend == automatic != 0:
        # Fitting the trend took a degree of freedom out of the scatter around it.
        centre = np.exp(np.log(restated[is_used]).mean())
        restated[is_used] = centre * (restated[is_used] / centre) ** np.sqrt((size - 1) / (size - 2))
        reason = (
            f"A trend of {trend:+.1%} a year is taken as certain to go on, which brings the years' standard "
            f"deviation from {costs[is_used].std():,.0f} to {restated[is_used].std():,.0f}. If it is part "
            "of a cycle, set `capital_trend = 0`."
        )
        context.remark("warning", line, "capital_trend", reason)
    return restated


def _price_uplift(context: Context, origins: pd.DataFrame) -> float:
    """From the middle of the valuation period to that of the next twelve months, at the last year's rate."""
    periods, closing = context.settings.calendar.periods, month_of(context.valuation_date)
    factors = origins["as_if_factor"].to_numpy()
    yearly = factors[-1 - 12 // periods.months] / factors[-1]
    return float(yearly ** ((closing + 7 - periods.start(closing) - periods.months / 2) / 12))


def _large_claims(
    context: Context, line: str, origins: pd.DataFrame, used: pd.Index, programme: Programme
) -> tuple[float | None, pd.DataFrame]:
    claims, thresholds = context.frames["large_claim_costs"], context.frames["thresholds"]
    found = thresholds[(thresholds["line"] == line) & (thresholds["purpose"] == "large_loss")]
    large, count, is_worthwhile = claims.iloc[:0], 0, False
    if len(found):
        tail = found.iloc[0]
        large = claims[claims["line"] == line]
        count = _year_of(context, large["origin"]).isin(used).sum()
        has_layer = any(cover.form == "excess_of_loss" for cover in programme.covers)
        is_worthwhile = found["is_heavy_tailed"].eq(True).any() or tail["chosen_by"] == "user" or has_layer
    is_enough = count >= max(MIN_LARGE_CLAIMS, MIN_LARGE_CLAIMS_A_YEAR * len(used))
    automatic = bool(is_worthwhile and is_enough and origins["source"].iloc[0] != "triangles")
    if not context.choose(line, "capital_split", automatic, SPLIT_RULE):
        return None, claims.iloc[:0]
    if count < 10:
        raise NoFit(
            f"`capital_split` needs 10 large claims or more, and there are {count}; lower `threshold`"
        )
    return float(found["threshold"].iloc[0]), large


def _large_by_year(
    context: Context, line: str, origins: pd.DataFrame, claims: pd.DataFrame, ultimates: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """The ultimate number and cost of large claims. Those still to emerge cost what the known ones do."""
    years = ultimates.index
    if claims.empty:
        return pd.Series(0.0, years), pd.Series(0.0, years)
    triangle = large_triangle(context, line, origins, "count")
    factors = chain_ladder.volume_weighted_factors(chain_ladder.links_of(triangle))
    projected = pd.Series(chain_ladder.project(triangle, factors).ultimate)
    counts = projected.groupby(_year_of(context, origins["origin"])).sum()[years]
    known = claims.groupby(_year_of(context, claims["origin"]))["ultimate"].agg(["size", "sum"])
    known = known.reindex(years, fill_value=0)
    emerging = counts - known["size"]
    each = (known["sum"] / known["size"]).where(emerging < 0, claims["ultimate"].mean())
    # The claims and the year are projected apart. Their gap must not eat into what small claims have cost,
    # or it would pass for a swing in the attritional cost.
    small = context.frames["small_claim_totals"]
    small = small[small["line"] == line]
    to_date = small.groupby(_year_of(context, small["origin"]))["to_date"].sum()
    room = (ultimates - known["sum"] - to_date.reindex(years, fill_value=0)).clip(lower=0)
    return counts, known["sum"] + np.minimum(emerging * each, room)
