"""The tail above a chosen threshold: its row of `thresholds`, and what a reader should be warned of."""

from typing import Any

import numpy as np

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.diagnostics import count_above
from lossbook.methods.extremes.gpd import excesses_over, fit_gpd
from lossbook.methods.extremes.gpd_goodness import bootstrap_test
from lossbook.methods.extremes.selector import FIT_LEVEL
from lossbook.methods.extremes.tail import Tail
from lossbook.stages.stage import Context
from lossbook.stages.thresholds.choice import Choice, previous_row
from lossbook.stages.thresholds.sample import Sample

# Year-on-year moves, under a kept threshold, that suggest a change in the book.
_NOTABLE_MOVES = {"excess_share": 0.1, "ground_up_share": 0.1}
_UNKNOWN_UNTIL_MEASURED = (
    "exceedance_share",
    "excess_share",
    "ground_up_share",
    "gpd_shape",
    "gpd_scale",
    "gpd_shape_std_error",
    "gpd_scale_std_error",
    "p_value",
)


def fit_tail(context: Context, sample: Sample, choice: Choice) -> tuple[dict[str, Any], Tail | None]:
    """The row of `thresholds`, and the fitted tail where there is one."""
    row = _counts_and_shares(context, sample, choice)
    if choice.chosen_by == "previous":
        _warn_of_drift(context, sample, row)
    try:
        minimum = context.line(sample.line, sample.segment).min_exceedances
        excesses = excesses_over(sample.amounts, choice.threshold, minimum)
        fit = fit_gpd(excesses)
    except NoFit as cause:
        if sample.purpose == "large_loss":  # nothing depends on the fit above a cap
            context.remark("skip", sample.line, "gpd_fit", f"The tail is not fitted: {cause}.")
        return row, None

    random = context.random(sample.line, f"{sample.purpose}/{sample.segment or ''}")
    row |= {
        "gpd_shape": fit.shape,
        "gpd_scale": fit.scale,
        "gpd_shape_std_error": fit.shape_std_error,
        "gpd_scale_std_error": fit.scale_std_error,
        "p_value": bootstrap_test(excesses, fit.shape, fit.scale, random),
    }
    if sample.purpose == "large_loss":
        _warn_of_fit(context, sample.line, row)
    return row, Tail(choice.threshold, fit, row["exceedance_share"])


def _counts_and_shares(context: Context, sample: Sample, choice: Choice) -> dict[str, Any]:
    exceedances = int(count_above(sample.amounts, choice.threshold))
    per_year = exceedances / sample.years
    if sample.purpose == "large_loss":
        rule = f"{exceedances} exceedances in {sample.years:.4g} observed years"
        per_year = context.choose(sample.line, "large_claims_per_year", per_year, rule)
    row: dict[str, Any] = {
        "threshold": choice.threshold,
        "chosen_by": choice.chosen_by,
        "claims": len(sample.amounts),
        "exceedances": exceedances,
        "exceedances_per_year": per_year,
        "is_heavy_tailed": choice.selection.diagnostics.is_heavy_tailed if choice.selection else None,
    }
    for column in _UNKNOWN_UNTIL_MEASURED:
        row[column] = np.nan
    if len(sample.amounts):
        large, total = sample.amounts[:exceedances], sample.amounts.sum()
        row["exceedance_share"] = exceedances / len(sample.amounts)
        row["excess_share"] = (large - choice.threshold).sum() / total
        row["ground_up_share"] = large.sum() / total
    return row


def _warn_of_drift(context: Context, sample: Sample, row: dict[str, Any]) -> None:
    before = previous_row(context, sample)
    assert before is not None
    # A small book has a larger share of its claims in the tail, and that share moves more by chance.
    moves = _NOTABLE_MOVES | {"exceedance_share": max(0.005, before["exceedance_share"] / 4)}
    for column, notable in moves.items():
        if abs(row[column] - before[column]) > notable:
            reason = f"It is kept, but {column} has moved from {before[column]:.1%} to {row[column]:.1%}."
            context.remark("warning", sample.line, sample.setting, reason, sample.segment)


def _warn_of_fit(context: Context, line: str, row: dict[str, Any]) -> None:
    shape = row["gpd_shape"]
    if row["p_value"] < FIT_LEVEL:
        reason = (
            f"The generalised Pareto law is rejected above {row['threshold']:,.10g} "
            f"(Anderson-Darling p = {row['p_value']:.3f}). Look at the QQ plot before using its quantiles."
        )
        context.remark("warning", line, "gpd_fit", reason)
    if shape >= 1:
        reason = (
            f"The fitted shape is {shape:.2f}, so a large claim has an infinite mean unless it is capped."
        )
        context.remark("warning", line, "gpd_shape", reason)
    elif shape >= 0.5:
        reason = f"The fitted shape is {shape:.2f}, so a large claim has an infinite variance."
        context.remark("note", line, "gpd_shape", reason)
    elif row["is_heavy_tailed"] is False:
        reason = (
            "The claims show no heavy tail, so Hill's estimator had no say in the threshold, "
            "and modelling large claims apart may add little."
        )
        context.remark("note", line, "gpd_shape", reason)
