"""Each line's large-loss threshold, and the cap on a claim in a contract's own experience."""

from collections.abc import Iterator

import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.settings.thresholds import ThresholdSettings
from lossbook.stages.stage import Context, Stage, Tables
from lossbook.stages.thresholds.choice import Choice, choose
from lossbook.stages.thresholds.evidence import evidence_tables
from lossbook.stages.thresholds.fit import fit_tail
from lossbook.stages.thresholds.sample import Sample


def run(context: Context) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = {}
    # As categories, the segments are split without copying millions of strings.
    amounts = context.frames["claim_amounts"].astype({"segment": "category"})
    columns = [column for column in amounts if column != "line"]
    for line, claims in amounts.groupby("line")[columns]:
        for sample, choice in _choices(context, line, claims):
            for table, rows in _tables(context, sample, choice).items():
                parts.setdefault(table, []).append(rows.assign(**sample.key))
    return {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}


def _choices(context: Context, line: str, claims: pd.DataFrame) -> Iterator[tuple[Sample, Choice | None]]:
    """The line's large-loss threshold, its cap, then its segments' caps: each leans on those before it."""
    years = _observed_years(context, line, claims)
    sample = Sample.of(claims, line, None, "large_loss", years)
    large_loss = choose(context, sample)
    yield sample, large_loss

    sample = Sample.of(claims, line, None, "credibility_cap", years)
    line_cap = choose(context, sample, ceiling=large_loss)
    yield sample, line_cap

    segments = dict(iter(claims.groupby("segment")))
    for override in context.settings.overrides_in_force(context.valuation_date):
        if override.line != line or override.segment is None:
            continue
        if override.setting in ("threshold", "large_loss_share", "large_claims_per_year"):
            reason = "The override has no effect, since large losses are by line. Remove its segment."
            context.remark("warning", line, override.setting, reason, override.segment)
        elif override.setting == "credibility_cap" and override.segment not in segments:
            segments[override.segment] = claims.iloc[:0]
            reason = "The override names a segment that has no claim in this line. Check its spelling."
            context.remark("warning", line, override.setting, reason, override.segment)
    for segment in sorted(segments):
        sample = Sample.of(segments[segment], line, segment, "credibility_cap", years)
        yield sample, choose(context, sample, ceiling=large_loss, line_cap=line_cap)


def _observed_years(context: Context, line: str, claims: pd.DataFrame) -> float:
    """From the start of the first origin period to the valuation date, whenever the large claims fell."""
    closing_month = month_of(context.valuation_date)
    years = float(closing_month + 1 - month_of(claims["origin"].min())) / 12
    latest = claims["occurred_on"].max()
    if closing_month - month_of(latest) > 12:
        reason = (
            f"The latest claim occurred on {latest:%Y-%m-%d}, and the time since counts as observed. If the "
            "line is closed or its data stop there, set `large_claims_per_year`."
        )
        if context.line(line).large_claims_per_year == "auto":
            context.remark("warning", line, "large_claims_per_year", reason)
    return years


def _tables(context: Context, sample: Sample, choice: Choice | None) -> Tables:
    tables: Tables = {}
    tail, per_year = None, 0.0
    if choice:
        row, tail = fit_tail(context, sample, choice)
        per_year = row["exceedances_per_year"]
        tables["thresholds"] = pd.DataFrame([row])
    if len(sample.amounts):
        tables |= evidence_tables(context, sample, choice, tail, per_year)
    return tables


STAGE = Stage(
    run=run,
    settings=ThresholdSettings,
    needs={"claims with their amounts": ("claim_amounts",)},
    reads=("cost_levels",),
    writes=("thresholds", "threshold_proposals", "tail_curves", "tail_statistics", "tail_quantiles"),
    previous=("thresholds",),
    by_line=True,
    calibrates=True,
)
