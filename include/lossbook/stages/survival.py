"""Lapse curves of each line and product, from the dates on which contracts began and ended."""

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.kaplan_meier import log_log_band
from lossbook.methods.lapses import Tail, durations, lapse_curve, observe_retention
from lossbook.settings.survival import SurvivalSettings
from lossbook.stages.segment_overrides import warn_of_idle_overrides
from lossbook.stages.stage import Context, Stage, Tables

# The renewal stage also reads the horizon by segment.
_BY_PRODUCT = SurvivalSettings.model_fields.keys() - {"horizon"}


def run(context: Context) -> Tables:
    curves = []
    for line, contracts in context.frames["contract_lives"].groupby("line"):
        try:
            curves.append(_curve(context, line, None, contracts))
        except NoFit as error:
            context.remark("skip", line, "survival_curves", f"The line has no lapse curve: {error}.")
            continue
        _warn_of_unobserved_years(context, line, contracts)
        warn_of_idle_overrides(context, line, contracts, _BY_PRODUCT, product=_BY_PRODUCT)
        for product, members in contracts.groupby("product"):
            try:
                curves.append(_curve(context, line, product, members))
            except NoFit as error:
                reason = f"The product takes its line's lapse curve: {error}."
                context.remark("fallback", line, "survival_curves", reason, product)
    return {"survival_curves": pd.concat(curves, ignore_index=True)} if curves else {}


def _curve(context: Context, line: str, product: str | None, contracts: pd.DataFrame) -> pd.DataFrame:
    settings = context.line(line, product)
    # The curve reaches as far as the oldest contract will be projected, even one of a cohort left out.
    oldest = context.valuation_date.year - contracts["start_date"].min().year + 1
    years = oldest + settings.horizon
    if settings.survival_first_cohort is not None:
        contracts = contracts[contracts["start_date"].dt.year >= settings.survival_first_cohort]
        if contracts.empty:
            raise NoFit(
                f"no contract began in or after {settings.survival_first_cohort}; lower survival_first_cohort"
            )
    start, end, observed_from = (
        contracts[column].to_numpy("datetime64[D]") for column in ("start_date", "end_date", "observed_from")
    )
    observed_to = np.datetime64(context.valuation_date)
    observed = observe_retention(start, end, observed_from, observed_to, settings.survival_method)
    curve = lapse_curve(observed, years + settings.horizon - 1, _tail(settings))
    duration, expected_years = durations(curve.retention, settings.horizon)
    survival, std_error = curve.survival[:years], curve.std_error[:years]
    lower, upper = log_log_band(survival, std_error)
    unobserved = (0, years - len(observed.at_risk))
    return pd.DataFrame(
        {
            "line": line,
            "product": pd.Series([product] * years, dtype="str"),
            "policy_year": np.arange(1, years + 1),
            "method": settings.survival_method,
            "at_risk": np.pad(observed.at_risk, unobserved),
            "lapses": np.pad(observed.lapses, unobserved),
            "censored": np.pad(observed.censored, unobserved),
            "retention": curve.retention[:years],
            "survival": survival,
            "std_error": std_error,
            "lower": lower,
            "upper": upper,
            "is_extrapolated": curve.is_extrapolated[:years],
            "duration": duration,
            "expected_years": expected_years,
        }
    )


def _tail(settings: SurvivalSettings) -> Tail:
    return Tail(
        min_contracts=settings.survival_min_contracts,
        observed_years=settings.survival_years,
        mean_years=settings.survival_tail_years,
        frailty=settings.frailty,
        frailty_from_year=settings.frailty_from_year,
        frailty_is_relative=settings.frailty_is_relative,
    )


def _warn_of_unobserved_years(context: Context, line: str, contracts: pd.DataFrame) -> None:
    """An extract that has lost its older lapses looks like years in which nobody left."""
    settings = context.line(line)
    first_lapse = contracts["end_date"].min()
    entry = contracts[["start_date", "observed_from"]].max(axis="columns")
    is_used = contracts["start_date"].dt.year >= (settings.survival_first_cohort or 0)
    early = int((is_used & (entry < first_lapse - pd.DateOffset(years=2))).sum())
    if early >= settings.survival_min_contracts:
        context.remark(
            "warning",
            line,
            "observed_from",
            f"No contract ended before {first_lapse:%Y-%m-%d}, though {early:,} were observed for over two "
            "years by then. If earlier lapses are missing from the extract, retention is overstated: set "
            "observed_from to the date from which lapses are recorded.",
        )


STAGE = Stage(
    run=run,
    settings=SurvivalSettings,
    needs={"contracts with their start and end dates": ("contract_lives",)},
    writes=("survival_curves",),
    calibrates=True,
    by_line=True,
)
