"""The lines as the stage sees them: their class, premiums and reinsurance, and what each one lacks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.periods import Periods, first_day, month_of
from lossbook.methods.solvency.curves import UNDISCOUNTED, Curve
from lossbook.methods.solvency.rules import Rules
from lossbook.methods.solvency.segments import SEGMENT_OF_LINE, reported_line
from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.settings.lines import LineSettings
from lossbook.stages.programmes import programme_of
from lossbook.stages.solvency.figures import Figures
from lossbook.stages.stage import Context


@dataclass(frozen=True)
class Line:
    """Premiums are gross, and NaN where unknown."""

    name: str
    settings: LineSettings
    reserves: pd.DataFrame  # the selected ones, by origin
    claims_gap: str | None  # what its claims provision lacks
    earned: float  # in the last twelve months
    earned_before: float
    written: float
    next_earned: float
    unexpired: np.ndarray  # unearned premium, by future period of the calendar's grain
    programme: Programme  # next year's
    last_ceded_rate: float  # reinsurance premium over gross premium
    next_ceded_rate: float
    next_cost_rate: float  # the same, less commission

    @property
    def reported(self) -> int | None:
        return self.settings.solvency_line and reported_line(self.settings.solvency_line)

    @property
    def segment(self) -> int | None:
        return SEGMENT_OF_LINE.get(self.settings.solvency_line or 0)


@dataclass(frozen=True)
class Book:
    context: Context
    rules: Rules
    curve: Curve
    figures: Figures
    lines: list[Line]

    @property
    def is_discounted(self) -> bool:
        return self.curve is not UNDISCOUNTED

    @property
    def is_year_end(self) -> bool:
        return self.context.valuation_date.month == self.context.settings.calendar.year_end_month

    @property
    def period_years(self) -> float:
        return self.context.settings.calendar.periods.months / 12

    @property
    def unclassified(self) -> list[str]:
        """What every total lacks."""
        return [f"the solvency_line of {line.name}" for line in self.lines if line.reported is None]

    def by_segment(self) -> dict[int, list[Line]]:
        segments = sorted({line.segment for line in self.lines if line.segment})
        return {each: [line for line in self.lines if line.segment == each] for each in segments}

    def by_reported_line(self) -> dict[int, list[Line]]:
        reported = sorted({line.reported for line in self.lines if line.reported})
        return {each: [line for line in self.lines if line.reported == each] for each in reported}

    def year_starts(self, days: Iterable[pd.Timestamp]) -> np.ndarray:
        return first_day(Periods(12, self.context.settings.calendar.year_end_month).start(month_of(days)))


def listed(gaps: Iterable[str | None]) -> str | None:
    """The column `lacks`. A gap may itself be such a list."""
    return "; ".join(dict.fromkeys(part for gap in gaps if gap for part in gap.split("; "))) or None


def rows_for(context: Context, frame: str, line: str) -> pd.DataFrame:
    rows = context.frames[frame]
    return rows[rows["line"].to_numpy() == line]


def line_names(context: Context) -> list[str]:
    return sorted({*context.frames["triangle_sources"]["line"], *context.frames["premium_volumes"]["line"]})


def read_line(context: Context, figures: Figures, name: str) -> Line:
    settings = context.line(name)
    if settings.solvency_line is None:
        reason = "The line has no `solvency_line`, so the templates' totals are empty and capital is partial."
        context.remark("warning", name, "solvency_line", reason)
    reserves = rows_for(context, "selected_reserves", name)
    earned, earned_before, written = _past_premiums(context, name, reserves)
    earned = figures.get("earned_premium", name, earned)
    unexpired = _unexpired(context, figures, name, earned)
    next_earned = figures.get("next_year_premium", name)
    if np.isnan(next_earned):
        within_a_year = unexpired[: 12 // context.settings.calendar.periods.months].sum()
        next_earned = earned if np.isnan(earned) else float(np.fmax(earned, within_a_year))

    last = programme = Programme()
    if len(rows_for(context, "treaty_terms", name)):
        last = programme_of(context, name, context.valuation_date).programme
        programme = programme_of(context, name).programme
    return Line(
        name=name,
        settings=settings,
        reserves=reserves,
        claims_gap=_claims_gap(context, name, reserves),
        earned=earned,
        earned_before=earned_before,
        written=figures.get("written_premium", name, written),
        next_earned=next_earned,
        unexpired=unexpired,
        programme=programme,
        last_ceded_rate=_ceded_rate(last, earned),
        next_ceded_rate=_ceded_rate(programme, next_earned),
        next_cost_rate=_ceded_rate(programme, next_earned, less_commission=True),
    )


def _claims_gap(context: Context, name: str, reserves: pd.DataFrame) -> str | None:
    if reserves.empty or reserves["reserve"].isna().any():
        return f"the reserve of {name}"
    if not reserves["is_paid_known"].all():
        return f"the paid claims of {name}, without which its case reserves are left out"
    # A reserve is the selected basis's ultimate less paid, so both must reach the valuation date.
    sources = rows_for(context, "triangle_sources", name)
    latest = sources.loc[sources["basis"].isin(["paid", *reserves["basis"]]), "latest_diagonal"].min().date()
    return f"the claims of {name} after {latest}" if latest < context.valuation_date else None


def _past_premiums(context: Context, name: str, reserves: pd.DataFrame) -> tuple[float, float, float]:
    """From the premiums; else the earned ones from the triangle, if its periods fill the twelve months."""
    volumes = rows_for(context, "premium_volumes", name)
    if len(volumes):
        return tuple(volumes[["earned", "earned_before", "written"]].iloc[0])
    months = context.settings.calendar.periods.months
    age = month_of(context.valuation_date) + 1 - month_of(reserves["origin"])
    by_year = [
        reserves["premium"].to_numpy()[(age % months == 0) & ((age - 1) // 12 == back)] for back in (0, 1)
    ]
    earned, before = (each.sum() if len(each) == 12 // months else np.nan for each in by_year)
    return earned, before, np.nan


def _unexpired(context: Context, figures: Figures, name: str, earned: float) -> np.ndarray:
    supplied = figures.get("unearned_premium", name)
    if np.isnan(supplied) and len(rows_for(context, "premium_volumes", name)):
        unexpired = rows_for(context, "unexpired_premiums", name)["premium"].to_numpy()
        if earned > 0 and not len(unexpired):
            reason = (
                "No premium runs past the valuation date, so the premium provision is nil. If premiums are "
                "yearly totals, give the line's `unearned_premium` in `solvency_figures`."
            )
            context.remark("warning", name, "unearned_premium", reason)
        return unexpired
    # Yearly contracts that were written evenly earn less and less through the year.
    periods = 12 // context.settings.calendar.periods.months
    return supplied * -np.diff(np.linspace(1, 0, periods + 1) ** 2)


def is_quota_share(cover: Cover) -> bool:
    """Of the whole line. A facultative one is priced and paid like any other cover."""
    return cover.form == "quota_share" and cover.risk is None


def quota_share_cession(programme: Programme) -> float:
    """The share of the line that its quota shares take together."""
    return _ceded_rate(replace(programme, covers=tuple(filter(is_quota_share, programme.covers))), 1.0)


def _ceded_rate(programme: Programme, premium: float, less_commission: bool = False) -> float:
    """A quota share takes its cession of what inures to it. Other covers have their own premiums."""
    rate, kept = 0.0, 1.0
    for order in sorted({cover.inuring_order for cover in programme.covers}):
        ceded = 0.0
        for cover in (each for each in programme.covers if each.inuring_order == order):
            if is_quota_share(cover):
                share = kept * cover.placed_share
                ceded += share
            else:
                share = cover.premium * cover.placed_share / premium if premium > 0 else 0.0
            rate += share * (1 - cover.commission if less_commission else 1)
        kept -= ceded
    return min(rate, 1.0)
