"""Past storms set against the selected model."""

import numpy as np
import pandas as pd
from scipy import stats

from lossbook.methods.laws.counts import CountLaw
from lossbook.stages.stage import Context, Tables
from lossbook.stages.windstorm.checks import Check, check_rows
from lossbook.stages.windstorm.event_table import TOTAL
from lossbook.stages.windstorm.history import History
from lossbook.stages.windstorm.simulation import Selected

SCENARIO = "history"
INTERVAL = (0.025, 0.975)


def tables(context: Context, past: History, model: Selected | None) -> Tables:
    storms, years = past.storms, len(past.years)
    checks = []
    if found := past.dispersion:
        most = stats.chi2.ppf(0.95, years - 1) / (years - 1)
        checks.append(Check("poisson_dispersion", found.index, 1, 0, most))
    if model:
        _remark_on_entities(context, past, model)
        periods = model.count.return_period(model.occurrences.survival(storms["restated"].to_numpy()))
        storms = storms.assign(
            return_period=np.where((storms["scope"] == TOTAL) & (periods < np.inf), periods, np.nan)
        )
        if years:
            checks += _against_model(context, past, model)
    return {
        "past_storms": storms,
        "exceedance_curves": _observed_curves(context, past.years),
        "storm_checks": check_rows(SCENARIO, checks),
    }


def _against_model(context: Context, past: History, model: Selected) -> list[Check]:
    years = len(past.years)
    # The mean of a few skewed years is far from normal, so its range comes from simulated spans as long.
    spans = context.random("", "history").choice(model.yearly_losses, (10_000, years)).mean(axis=1)
    expected = model.count.mean * float(model.occurrences.survival(past.threshold))
    counts = (
        CountLaw(years * expected, years * model.count.size).distribution.ppf(INTERVAL)
        if expected
        else [0, 0]
    )
    checks = [
        Check("mean", past.years["total"].mean(), model.average_annual_loss, *np.quantile(spans, INTERVAL)),
        Check("storms_a_year", past.years["count"].mean(), expected, *np.divide(counts, years)),
    ]
    for check, words in zip(checks, ("yearly loss", "number of large storms a year"), strict=True):
        if not check.is_passed:
            reason = (
                f"Over {years} past years the {words} was {check.actual:,.1f}, outside the 95% range "
                f"of {check.lower:,.1f} to {check.upper:,.1f}. Review the restatement and the model."
            )
            context.remark("warning", None, "backtest", reason)
    return checks


def _remark_on_entities(context: Context, past: History, model: Selected) -> None:
    """The totals compare only if the claims and the model are of the same entities."""
    claimed = set(past.storms["scope"]) - {TOTAL}
    if others := claimed - set(model.entities):
        reason = f"Past storms include claims of entities that the model lacks, such as {min(others)!r}."
        context.remark("warning", None, "backtest", reason)
    elif silent := set(model.entities) - claimed:
        reason = (
            f"The model includes entities with no past storm claim, such as {min(silent)!r}. If their claims "
            "are missing, past storms look milder than they were."
        )
        context.remark("warning", None, "backtest", reason)


def _observed_curves(context: Context, years: pd.DataFrame) -> pd.DataFrame:
    """The k-th worst of n years is plotted at a return period of (n + 1) / k."""
    periods = (len(years) + 1) / np.arange(len(years), 0, -1)
    curves = [
        pd.DataFrame(
            {"curve": curve, "return_period": periods, "amount": np.sort(years[column]).astype(float)}
        )
        for curve, column in (("aggregate", "total"), ("occurrence", "largest"))
    ]
    key = {"stage": context.stage, "scenario": SCENARIO, "scope": TOTAL, "basis": "gross"}
    return pd.concat(curves, ignore_index=True).assign(**key, is_selected=False)
