"""Which threshold a line or segment gets: the selector's, last year's, a fallback or the user's."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.selector import (
    KEEP_WITHIN,
    Selection,
    Target,
    round_to_digits,
    select_threshold,
)
from lossbook.stages.stage import Context, Remark, as_text
from lossbook.stages.thresholds.sample import Sample


@dataclass(frozen=True)
class Choice:
    threshold: float
    chosen_by: str
    selection: Selection | None  # None where the sample is too thin for the selector


def choose(
    context: Context, sample: Sample, ceiling: Choice | None = None, line_cap: Choice | None = None
) -> Choice | None:
    """Choose a threshold and record why. A cap stays under `ceiling`, and may fall back on `line_cap`."""
    settings = context.line(sample.line, sample.segment)
    is_large_loss = sample.purpose == "large_loss"
    share = settings.large_loss_share if is_large_loss else settings.credibility_cap_share
    target = Target(share, settings.share_tolerance, settings.min_exceedances, must_fit=is_large_loss)
    is_automatic = getattr(settings, sample.setting) == "auto"
    before = previous_row(context, sample)
    previous = None if before is None else _indexed(context, sample.line, before)
    # An override that has expired must not live on as last year's value.
    may_keep = settings.keep_threshold and before is not None and before.chosen_by in ("selector", "previous")

    automatic: float | None
    selection: Selection | None = None
    try:
        selection = select_threshold(sample.amounts, target, previous if may_keep else None)
        automatic, rule = selection.threshold, selection.rule
        chosen_by = "previous" if selection.is_kept else "selector"
    except NoFit as cause:
        automatic, chosen_by, rule = _fallback(sample, share, line_cap)
        if is_automatic:
            name = "large-loss threshold" if sample.setting == "threshold" else "credibility cap"
            outcome = f"There is no automatic {name}" if automatic is None else f"The {name} takes {rule}"
            kind: Remark = "skip" if automatic is None else "fallback"
            context.remark(kind, sample.line, sample.setting, f"{outcome}: {cause}.", sample.segment)
    if automatic is None and is_automatic:
        return None

    if ceiling and automatic is not None and automatic > ceiling.threshold:
        automatic, chosen_by = ceiling.threshold, "large_loss"
        rule += "; lowered to the large-loss threshold"
    used = context.choose(sample.line, sample.setting, automatic, rule, sample.segment)
    assert used is not None
    if not is_automatic:
        chosen_by = "user"
    if ceiling and used > ceiling.threshold:
        context.decisions[-1] = replace(context.decisions[-1], value_used=as_text(ceiling.threshold))
        reason = (
            f"The cap of {used:,.10g} is lowered to the large-loss threshold, {ceiling.threshold:,.10g}. "
            "Set `threshold` as well to keep it."
        )
        context.remark("warning", sample.line, sample.setting, reason, sample.segment)
        used, chosen_by = ceiling.threshold, "large_loss"
    elif previous and abs(used / previous - 1) > KEEP_WITHIN:
        reason = (
            f"It has moved to {used:,.10g} from {previous:,.6g}, the previous close's value once indexed."
        )
        context.remark("warning", sample.line, sample.setting, reason, sample.segment)
    return Choice(float(used), chosen_by, selection)


def previous_row(context: Context, sample: Sample) -> pd.Series | None:
    """This threshold's row at the previous annual close."""
    rows = context.previous.get("thresholds")
    if rows is None or rows.empty:
        return None
    same_segment = rows["segment"].isna() if sample.segment is None else rows["segment"] == sample.segment
    rows = rows[(rows["line"] == sample.line) & (rows["purpose"] == sample.purpose) & same_segment]
    return None if rows.empty else rows.iloc[0]


def _indexed(context: Context, line: str, before: pd.Series) -> float | None:
    """A previous threshold at today's cost level: it is restated like a claim of its own period."""
    levels = context.frames["cost_levels"]
    levels = levels[levels["line"] == line]
    if levels.empty:  # the line has no index, so its amounts stay nominal
        return float(before["threshold"])
    factors = levels[levels["origin"] <= before["valuation_date"]]
    if factors.empty:
        return None
    return float(before["threshold"] * factors.loc[factors["origin"].idxmax(), "as_if_factor"])


def _fallback(sample: Sample, share: float, line_cap: Choice | None) -> tuple[float | None, str, str]:
    """A thin sample's value, its source and its rule. A cap needs no fit, so any claims can give one."""
    if line_cap:
        return line_cap.threshold, "line", "the line's cap"
    if sample.purpose == "credibility_cap" and len(sample.amounts):
        quantile = round_to_digits(float(np.quantile(sample.amounts, 1 - share)))
        return quantile, "quantile", f"the {100 * (1 - share):g}% quantile of the claims"
    return None, "user", "none, for want of claims to choose from"
