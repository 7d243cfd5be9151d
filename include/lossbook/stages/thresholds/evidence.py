"""What is published beside a threshold: a description of the claims, cross-checks, quantiles and plots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kendalltau

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes import estimators
from lossbook.methods.extremes.block_maxima import block_maxima, fit_gev
from lossbook.methods.extremes.diagnostics import count_above
from lossbook.methods.extremes.gpd import log_survival
from lossbook.methods.extremes.plots import Plot, claim_plots, fit_plots, maxima_plots
from lossbook.methods.extremes.tail import Tail
from lossbook.methods.goodness_of_fit import DISTANCES
from lossbook.methods.periods import MONTHS_PER_GRAIN, Periods
from lossbook.stages.stage import Context, Tables
from lossbook.stages.thresholds.choice import Choice
from lossbook.stages.thresholds.curves import MAX_POINTS, curve_rows, plotted_positions, proposal_rows
from lossbook.stages.thresholds.sample import Sample

PROBABILITIES = (0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.98, 0.985, 0.99, 0.995, 0.997, 0.999)
_MIN_PLOTTED = 50


@dataclass
class Evidence:
    statistics: list[dict[str, Any]] = field(default_factory=list)
    quantiles: list[dict[str, Any]] = field(default_factory=list)
    plots: dict[str, Plot] = field(default_factory=dict)

    def statistic(self, name: str, estimate: float, **more: float) -> None:
        if np.isfinite(estimate):  # ties leave some statistics undefined
            self.statistics.append({"statistic": name, "estimate": float(estimate), **more})

    def quantile(self, method: str, amount: float, **more: float) -> None:
        self.quantiles.append({"method": method, "amount": amount, **more})


def evidence_tables(
    context: Context, sample: Sample, choice: Choice | None, tail: Tail | None, per_year: float
) -> Tables:
    evidence = Evidence()
    _describe(evidence, sample)
    selection = choice.selection if choice else None
    if selection or tail:
        _block_maxima(evidence, context, sample)
    if tail:
        _fitted_tail(evidence, context, sample, tail)
        _fitted_levels(evidence, context, sample, tail, per_year)

    quantiles = pd.DataFrame(evidence.quantiles)
    quantiles["exceedances"] = count_above(sample.amounts, quantiles["amount"].to_numpy())
    diagnostics = selection.diagnostics if selection else None
    tables = {
        "tail_statistics": pd.DataFrame(evidence.statistics),
        "tail_quantiles": quantiles,
        "tail_curves": curve_rows(sample.amounts, evidence.plots, diagnostics, context.stage),
    }
    if selection:
        tables["threshold_proposals"] = proposal_rows(sample, selection)
    return tables


def _describe(evidence: Evidence, sample: Sample) -> None:
    amounts = sample.amounts
    mean = amounts.mean()
    evidence.statistic("minimum", amounts[-1])
    evidence.statistic("mean", mean)
    evidence.statistic("maximum", amounts[0])
    if len(amounts) > 1:
        deviation = amounts.std(ddof=1)
        evidence.statistic("standard_deviation", deviation)
        evidence.statistic("coefficient_of_variation", deviation / mean)
    for probability in PROBABILITIES:
        # NumPy's default quantile, without sorting the claims again.
        place, weight = divmod((1 - probability) * (len(amounts) - 1), 1)
        neighbours = amounts[int(place) : int(place) + 2]
        amount = neighbours[0] + weight * (neighbours[-1] - neighbours[0])
        evidence.quantile("empirical", amount, probability=probability)
    years = 1970 + sample.days_of_largest(MAX_POINTS) / 365.2425
    evidence.plots["largest_claims"] = Plot(years, amounts[:MAX_POINTS])
    if len(amounts) >= _MIN_PLOTTED:
        evidence.plots |= claim_plots(amounts, plotted_positions(len(amounts)))
        top = claim_plots(amounts, np.arange(max(len(amounts) // 20, _MIN_PLOTTED)))
        evidence.statistic("exponential_qq_bend", top["exponential_qq"].bend)
        for name in ("gumbel_qq", "frechet_qq"):
            evidence.statistic(f"{name}_r_squared", top[name].r_squared)


def _block_maxima(evidence: Evidence, context: Context, sample: Sample) -> None:
    settings = context.line(sample.line, sample.segment)
    blocks = Periods(MONTHS_PER_GRAIN[settings.maxima_block], context.settings.calendar.year_end_month)
    maxima = block_maxima(sample.costs, sample.occurred_on, blocks)
    try:
        fit = fit_gev(maxima)
    except NoFit as cause:
        if sample.purpose == "large_loss":
            context.remark("note", sample.line, "maxima_block", f"Block maxima give no cross-check: {cause}.")
        return
    evidence.statistic("gev_shape", fit.shape, std_error=fit.shape_std_error)
    evidence.statistic("gev_location", fit.location)
    evidence.statistic("gev_scale", fit.scale)
    for name, plot in maxima_plots(maxima).items():
        evidence.plots[name] = plot
        evidence.statistic(f"{name}_r_squared", plot.r_squared)
    for years in sorted(set(settings.return_periods)):
        if (in_period := years * len(maxima) / sample.years) > 1:
            evidence.quantile("gev", fit.return_level(in_period), return_period=years)


def _fitted_tail(evidence: Evidence, context: Context, sample: Sample, tail: Tail) -> None:
    exceedances = int(count_above(sample.amounts, tail.threshold))
    large = sample.amounts[:exceedances]
    excesses = large[::-1] - tail.threshold
    evidence.plots |= fit_plots(excesses, tail.threshold, tail.fit)
    evidence.statistic("mean_excess", excesses.mean())
    evidence.statistic("gpd_log_likelihood", tail.fit.log_likelihood)
    log_survivals = log_survival(excesses, tail.fit.shape, tail.fit.scale)
    for name, distance in DISTANCES.items():
        evidence.statistic(name, float(distance(log_survivals)))
    for estimator in (estimators.hill, estimators.pickands, estimators.moment):
        path = estimator(np.append(large, tail.threshold), np.array([exceedances]))
        evidence.statistic(f"{estimator.__name__}_shape", path.estimate[0], std_error=path.std_error[0])

    # The residuals rise with the amounts, so the ranks of either give the same trend.
    days = sample.days_of_largest(exceedances)
    if np.ptp(days) > 0:
        trend = kendalltau(days, large)
        evidence.statistic("residual_trend", trend.statistic, p_value=trend.pvalue)
        if trend.pvalue < 0.01 and sample.purpose == "large_loss":
            reason = (
                f"Large claims {'grow' if trend.statistic > 0 else 'shrink'} with their date of loss "
                f"(Kendall's tau {trend.statistic:.2f}). Check the index and the development of open claims."
            )
            context.remark("warning", sample.line, "gpd_fit", reason)


def _fitted_levels(evidence: Evidence, context: Context, sample: Sample, tail: Tail, per_year: float) -> None:
    """Quantiles and return levels, of which only those above the threshold come from the fit."""
    for probability in PROBABILITIES:
        if tail.exceedance_share / (1 - probability) >= 1:
            level = tail.quantile(probability)
            shortfall = tail.expected_shortfall(probability) if tail.fit.shape < 1 else np.nan
            more = {"std_error": level.std_error, "expected_shortfall": shortfall}
            evidence.quantile("gpd", level.amount, probability=probability, **more)
    if sample.purpose == "large_loss":
        for years in sorted(set(context.line(sample.line).return_periods)):
            if years * per_year >= 1:
                level = tail.return_level(years, per_year)
                evidence.quantile("gpd", level.amount, return_period=years, std_error=level.std_error)
