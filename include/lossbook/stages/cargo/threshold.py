"""The one threshold at 100% that all groups share, settled together with the groups themselves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.cargo.pooling import common_threshold
from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.block_maxima import block_maxima, fit_gev
from lossbook.methods.extremes.plots import claim_plots
from lossbook.methods.extremes.selector import KEEP_WITHIN, Selection, Target, select_threshold
from lossbook.methods.periods import MONTHS_PER_GRAIN, Periods
from lossbook.stages.cargo.book import Book
from lossbook.stages.cargo.events import Events
from lossbook.stages.cargo.grouping import Grouping, Groups, groups_of, propose_groups
from lossbook.stages.cargo.line import STAGE_NAME, LineRun
from lossbook.stages.thresholds.curves import curve_rows, plotted_positions

# The fit is of a whole law and not only of a far tail, so it takes far more events than a large-loss fit.
_TARGET_SHARE = 0.15
_PLOTTED = ("hill", "mean_excess", "exponential_qq")


@dataclass(frozen=True)
class Base:
    """The man-made events in the range of amounts where the records are complete."""

    run: LineRun
    rows: pd.DataFrame

    def of(self, sectors: list[str]) -> pd.DataFrame:
        return self.rows[self.rows["sector"].isin(sectors)]

    def select(self, rows: pd.DataFrame) -> Selection:
        settings = self.run.settings
        target = Target(_TARGET_SHARE, settings.share_tolerance, settings.min_exceedances)
        return select_threshold(rows["amount"].to_numpy(), target)

    def selections(self, groups: Groups) -> dict[str, Selection]:
        enough = Target(_TARGET_SHARE, min_exceedances=self.run.settings.min_exceedances).min_claims
        samples = {name: self.of(sectors) for name, sectors in groups.items()}
        return {name: self.select(rows) for name, rows in samples.items() if len(rows) >= enough}


def choose_cutoff(run: LineRun) -> float:
    large = run.frame("thresholds").query("purpose == 'large_loss' and segment.isna()")["threshold"]
    automatic = float(large.iloc[0]) if len(large) else None
    if automatic is None and run.settings.event_cutoff == "auto":
        raise NoFit("the line has no large-loss threshold to count events from; set `event_cutoff`")
    cutoff = run.choose("event_cutoff", automatic, "the line's large-loss threshold")
    assert cutoff is not None
    if automatic is not None and cutoff != automatic:
        reason = (
            f"Events count from {cutoff:,.10g} and attritional claims end at {automatic:,.10g}, so the two "
            "do not add up to the line."
        )
        run.remark("warning", "event_cutoff", reason)
    return cutoff


def choose_threshold(
    run: LineRun, events: Events, book: Book, cutoff: float, complete_from: float
) -> tuple[float, Grouping, pd.DataFrame]:
    """The threshold, the grouping at it, and each group's own proposal and signs of a heavy tail."""
    base = Base(run, events.man_made[events.man_made["amount"] > complete_from])
    given, previous = run.settings.event_threshold, _previous(run)
    start = (previous or base.select(base.rows).threshold) if given == "auto" else given
    grouping = propose_groups(run, events, book, start)
    groups = groups_of(run, grouping)
    selections = base.selections(groups)

    proposals = np.array([each.threshold for each in selections.values()])
    counts = np.array([(base.of(groups[name])["amount"] > start).sum() for name in selections])
    automatic = common_threshold(proposals, counts <= run.settings.thin_sector_events)
    rule = "the lowest of the selector's thresholds for the groups that are not sparse, rounded down"
    if automatic is None:
        automatic = start if given == "auto" else None
        rule = "the previous close's, else the selector's for the whole line, as no group has enough events"
    elif previous and abs(automatic / previous - 1) <= KEEP_WITHIN:
        automatic, rule = previous, f"the previous close's, as a new choice would be {automatic:,.10g}"
    if automatic and 0 < cutoff < automatic:
        automatic, rule = cutoff, f"{rule}; lowered to the cut-off"
    threshold = run.choose("event_threshold", automatic, rule)
    assert threshold is not None

    if threshold > cutoff:
        reason = f"Events between the cut-off and {threshold:,.10g} at 100% are in no model. Lower it."
        run.remark("warning", "event_threshold", reason)
    _check_completeness(run, events, threshold, complete_from)
    if threshold != start:
        grouping = propose_groups(run, events, book, threshold)
        if (regrouped := groups_of(run, grouping)) != groups:
            groups, selections = regrouped, base.selections(regrouped)
    evidence = {name: _evidence(run, name, base.of(groups[name]), each) for name, each in selections.items()}
    return threshold, grouping, pd.DataFrame.from_dict(evidence, orient="index")


def _previous(run: LineRun) -> float | None:
    rows = run.context.previous["sector_groups"]
    thresholds = rows.loc[rows["line"] == run.line, "event_threshold"]
    return float(thresholds.iloc[0]) if len(thresholds) and run.settings.keep_threshold else None


def _check_completeness(run: LineRun, events: Events, threshold: float, complete_from: float) -> None:
    if threshold < complete_from:
        reason = (
            f"Once indexed, the records are complete only above {complete_from:,.0f}. Raise the threshold."
        )
        run.remark("warning", "event_threshold", reason)
    by_year = events.rows[events.rows["amount"] > 0].groupby("year")["amount"].agg(["min", "size"])
    for year in by_year.index[(by_year["size"] >= 10) & (by_year["min"] > 1.5 * threshold)]:
        reason = (
            f"The year from {events.years.origins[year]} has no event near the threshold. If small losses "
            "were not notified then, raise the threshold."
        )
        run.remark("warning", "event_threshold", reason)


def _evidence(run: LineRun, group: str, rows: pd.DataFrame, selection: Selection) -> dict[str, float]:
    amounts = rows["amount"].to_numpy()
    descending = np.sort(amounts)[::-1]
    plots = claim_plots(descending, plotted_positions(len(amounts)))
    curves = curve_rows(descending, plots, selection.diagnostics, STAGE_NAME)
    run.publish("tail_curves", curves[curves["curve"].isin(_PLOTTED)].assign(segment=group))
    year_end_month = run.context.settings.calendar.year_end_month
    blocks = Periods(MONTHS_PER_GRAIN[run.settings.maxima_block], year_end_month)
    try:
        shape = fit_gev(block_maxima(amounts, rows["occurred_on"].to_numpy("datetime64[D]"), blocks)).shape
    except NoFit as cause:
        shape = np.nan
        run.remark("note", "maxima_block", f"Block maxima give no cross-check: {cause}.", group)
    return {
        "proposed_threshold": selection.threshold,
        "is_heavy_tailed": selection.diagnostics.is_heavy_tailed,
        "gev_shape": shape,
    }
