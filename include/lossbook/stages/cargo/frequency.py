"""Next year's number of large events, from the counts of years that are not yet fully reported."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.laws.counts import CountLaw, dispersion, fit_counts
from lossbook.methods.schnieper import crossings, late_ratios, ratios_by_origin, schnieper, share_out
from lossbook.stages.cargo.book import Book
from lossbook.stages.cargo.events import Events
from lossbook.stages.cargo.line import EXPOSURE, STAGE_NAME, LineRun
from lossbook.stages.risk_tables import count_fit_rows

_LARGE_RATIO = 2
_LARGE_SCALING = 3


@dataclass(frozen=True)
class Reporting:
    """The line's counts above a threshold, as booked, over its whole years."""

    scenario: str
    events: Events
    book: Book
    is_above: np.ndarray  # by event
    late: np.ndarray  # by year; negative where more events will fall under the threshold than rise above it
    reported_shares: np.ndarray

    def counts(self, rows: pd.DataFrame) -> np.ndarray:
        years = self.events.years
        above = rows.loc[self.is_above[rows.index], "year"]
        return np.bincount(above, minlength=years.count)[years.first_whole :]

    def volume(self, sectors: list[str] | None) -> np.ndarray:
        return self.book.volume(sectors)[self.events.years.first_whole :]

    def ultimates(self, rows: pd.DataFrame) -> np.ndarray:
        counts = self.counts(rows)
        return np.maximum(counts + share_out(self.late, counts, self.counts(self.events.man_made)), 0)


def late_reporting(run: LineRun, scenario: str, events: Events, book: Book, threshold: float) -> Reporting:
    """Schnieper's method on the model's threshold. It allows for development, so amounts are as booked."""
    first = events.years.first_whole
    is_above = (events.amount_history if scenario == EXPOSURE else events.own_history) > threshold
    volume, rows = book.volume()[first:-1], events.man_made
    rows = rows[rows["year"].isin(first + np.flatnonzero(volume > 0))]
    found = schnieper(*crossings(is_above[rows.index, first:], rows["year"].to_numpy() - first), volume)
    late, shares = found.ultimates - found.latest, found.reported_shares
    if scenario == EXPOSURE:
        automatic = np.nan_to_num(late_ratios(1 - shares, shares)[::-1], nan=np.inf).round(4)
        used = run.choose("late_count_ratios", tuple(automatic.tolist()), "Schnieper's method on the line")
        if run.settings.late_count_ratios != "auto":
            ratios = ratios_by_origin(used, len(volume))
            late, shares = ratios * found.latest, 1 / (1 + ratios)
    if shares.min() < 1 / (1 + _LARGE_RATIO):
        reason = (
            f"In the {scenario} model, only {shares.min():.0%} of the latest year's events are known yet."
        )
        run.remark("warning", "late_count_ratios", reason)
    return Reporting(scenario, events, book, is_above[:, -1], late, shares)


def fit_frequency(
    run: LineRun, reporting: Reporting, rows: pd.DataFrame, sectors: list[str] | None, group: str | None
) -> CountLaw:
    """The count law of some of the line's events, at next year's volume."""
    counts, ultimates = reporting.counts(rows), reporting.ultimates(rows)
    volume, coming = reporting.volume(sectors)[:-1], reporting.volume(sectors)[-1]
    is_used = (volume > 0) & (reporting.reported_shares > 0)
    scaling = coming / np.where(volume > 0, volume, np.nan)
    years = reporting.events.years
    table = {
        "origin": years.origins[years.first_whole :],
        "premium": np.nan if reporting.book.premiums.empty else volume,
        "exceedances": counts,
        "late_ratio": late_ratios(ultimates - counts, counts),
        "ultimate_exceedances": ultimates,
        "as_if_count": ultimates * scaling,
    }
    run.publish("event_counts", pd.DataFrame(table).assign(scenario=reporting.scenario, sector_group=group))
    if sectors and reporting.book.sectors and not reporting.book.has_premium(sectors):
        reason = (
            "No premium names its sectors, so it grows as the line does. Check their spelling or, if they "
            "are no longer written, load their past premium."
        )
        run.remark("warning", "premium", reason, group)
    if lost := counts[volume <= 0].sum():
        reason = f"{lost:,} large events fall in years with no premium, and are left out of the frequency."
        run.remark("warning", "premium", reason, group)
    if not coming:
        run.remark("note", "premium", "No premium is in force, so no event is simulated.", group)
        return CountLaw(0)
    if not is_used.any():
        raise NoFit(f"{group or 'the line'} has no past premium to scale from; group it with `sector_groups`")
    if np.abs(np.log(scaling[is_used])).max() > np.log(_LARGE_SCALING):
        reason = "Next year's premium is more than three times that of a past year, or under a third of it."
        run.remark("warning", "premium", reason, group)

    fits = fit_counts((ultimates * scaling)[is_used], "moments")
    if run.settings.event_frequency == "offset":
        found = dispersion(counts[is_used], (volume * reporting.reported_shares)[is_used])
        law = found.law(found.frequency * coming)
        fits.insert(
            0, replace(fits[0], law=law, estimator="offset", p_value=found.p_value, log_likelihood=np.nan)
        )
    variable = f"{reporting.scenario}_count"
    run.publish(
        "law_fits", count_fit_rows(fits, fits[0], stage=STAGE_NAME, scope=run.scope(group), variable=variable)
    )
    if not fits[0].law.mean:
        reason = "No large event is known, so none is simulated, even where an anchor or a ship gives a tail."
        run.remark("warning", "event_frequency", reason, group)
    return fits[0].law
