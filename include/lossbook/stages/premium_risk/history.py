"""A line's past years, restated to next year's volume and prices, and split into attritional and large."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.capital.standalone import significant_trend
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import month_of
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.premium_risk.large_claims import choose_large_claims, large_by_year
from lossbook.stages.premium_risk.years import fitted_years, require_years, whole_years, year_of
from lossbook.stages.programmes import programme_of
from lossbook.stages.stage import Context

MOST_RESCALING = 4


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
    years = whole_years(context, origins)
    volumes = _volumes(context, line, years)
    years = years[volumes > 0]
    is_used = fitted_years(context, line, years.index)
    if not origins["is_developed"].all():
        reason = "The line has no reserve, so its amounts to date are taken as its ultimates."
        context.remark("fallback", line, "ultimates", reason)

    prices, growth = _price_uplift(context, origins), 1 + context.line(line).capital_volume_growth
    to_next_volume = growth * volumes.iloc[-1] / volumes[years.index]
    _warn_of_other_sizes(context, line, to_next_volume[is_used])
    premium = years["premium"].iloc[-1] * growth * prices
    programme = _next_programme(context, line, premium)
    threshold, claims = choose_large_claims(context, line, origins, years.index[is_used], programme)
    counts, costs = large_by_year(context, line, origins, claims, years["ultimate"])
    attritional = (years["ultimate"] - costs) * to_next_volume * prices

    table = years.assign(
        line=line,
        attritional_cost=_without_trend(context, line, attritional, years["origin"], is_used),
        large_cost=costs * to_next_volume * prices,
        large_count=counts * to_next_volume,
        is_used=is_used,
    )
    _warn_of_count_trend(context, line, table["large_count"][is_used])
    is_fitted = year_of(context, claims["origin"]).isin(years.index[is_used])
    amounts = claims["ultimate"].to_numpy()[is_fitted]
    return History(
        line, origins, table, premium, programme, threshold and threshold * prices, amounts * prices
    )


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
    require_years((volumes > 0).sum(), f"years with {measure}")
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


def _warn_of_count_trend(context: Context, line: str, counts: pd.Series) -> None:
    if trend := significant_trend(counts.index.to_numpy(), counts.to_numpy()):
        reason = (
            f"The number of large claims has a trend of {trend:+.1%} a year beyond volume, and next year's "
            f"is taken as the mean of the past, {counts.mean():,.1f}. Check the line's inflation, or leave "
            "out early years with `capital_excluded_years`."
        )
        context.remark("warning", line, "large_count", reason)


def _price_uplift(context: Context, origins: pd.DataFrame) -> float:
    """From the middle of the valuation period to that of the next twelve months, at the last year's rate."""
    periods, closing = context.settings.calendar.periods, month_of(context.valuation_date)
    factors = origins["as_if_factor"].to_numpy()
    yearly = factors[-1 - 12 // periods.months] / factors[-1]
    return float(yearly ** ((closing + 7 - periods.start(closing) - periods.months / 2) / 12))
