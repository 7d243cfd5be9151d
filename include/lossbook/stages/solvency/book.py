"""The lines as the stage sees them: their class, premiums and reinsurance, and what each one lacks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.periods import Periods, first_day, month_of
from lossbook.methods.solvency.curves import UNDISCOUNTED, Curve
from lossbook.methods.solvency.rules import Rules
from lossbook.methods.solvency.segments import SEGMENT_OF_LINE, reported_line
from lossbook.methods.treaties.terms import Programme
from lossbook.settings.lines import LineSettings
from lossbook.stages.solvency.ceded_premiums import ceded_rate, net_of_last_year, next_programme
from lossbook.stages.solvency.figures import Figures
from lossbook.stages.stage import Context


@dataclass(frozen=True)
class Line:
    """Premiums are gross unless named net, and NaN where unknown."""

    name: str
    settings: LineSettings
    reserves: pd.DataFrame  # the selected ones, by origin
    claims_gap: str | None  # what its claims provision lacks
    earned: float  # in the last twelve months
    earned_before: float
    written: float
    net_earned: float
    net_written: float
    next_earned: float
    unexpired: np.ndarray  # unearned premium, by future period of the calendar's grain
    programme: Programme  # next year's
    next_ceded_rate: float  # reinsurance premium over gross premium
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


def line_names(context: Context) -> list[str]:
    return sorted({*context.frames["triangle_sources"]["line"], *context.frames["premium_volumes"]["line"]})


def read_line(context: Context, figures: Figures, name: str) -> Line:
    settings = context.line(name)
    if settings.solvency_line is None:
        reason = "The line has no `solvency_line`, so the templates' totals are empty and capital is partial."
        context.remark("warning", name, "solvency_line", reason)
    reserves = context.rows_of("selected_reserves", name)
    volumes = _whole_volumes(context, name, reserves)
    earned, earned_before, written = volumes or _triangle_premiums(context, reserves)
    earned, written = (
        figures.get("earned_premium", name, earned),
        figures.get("written_premium", name, written),
    )
    unexpired = _unexpired(context, figures, name, earned, has_whole_premiums=volumes is not None)
    next_earned = figures.get("next_year_premium", name)
    if np.isnan(next_earned):
        within_a_year = unexpired[: 12 // context.settings.calendar.periods.months].sum()
        next_earned = earned if np.isnan(earned) else float(np.fmax(earned, within_a_year))

    programme, net_earned, net_written = Programme(), earned, written
    if len(context.rows_of("treaty_terms", name)):
        net_earned, net_written = net_of_last_year(context, name, (earned, written))
        programme = next_programme(context, name, next_earned)
    return Line(
        name=name,
        settings=settings,
        reserves=reserves,
        claims_gap=_claims_gap(context, name, reserves),
        earned=earned,
        earned_before=earned_before,
        written=written,
        net_earned=net_earned,
        net_written=net_written,
        next_earned=next_earned,
        unexpired=unexpired,
        programme=programme,
        next_ceded_rate=ceded_rate(programme, next_earned),
        next_cost_rate=ceded_rate(programme, next_earned, less_commission=True),
    )


def _claims_gap(context: Context, name: str, reserves: pd.DataFrame) -> str | None:
    if reserves.empty or reserves["reserve"].isna().any():
        return f"the reserve of {name}"
    if not reserves["is_paid_known"].all():
        return f"the paid claims of {name}, without which its case reserves are left out"
    # A reserve is the selected basis's ultimate less paid, so both must reach the valuation date.
    sources = context.rows_of("triangle_sources", name)
    latest = sources.loc[sources["basis"].isin(["paid", *reserves["basis"]]), "latest_diagonal"].min().date()
    if latest < context.valuation_date:
        return f"the claims of {name} after {latest}"
    is_under_way = _ages(context, reserves) < context.settings.calendar.periods.months
    is_measured = sources.loc[sources["basis"].isin(reserves["basis"]), "earned_share"].notna().all()
    if reserves["ultimate"][is_under_way].any() and not (is_measured or context.line(name).earned_share):
        return f"the earned_share of {name}, without which claims yet to occur are in both provisions"
    return None


def _ages(context: Context, reserves: pd.DataFrame) -> np.ndarray:
    """The months from the start of each origin period to the valuation date."""
    return month_of(context.valuation_date) + 1 - month_of(reserves["origin"])


def _whole_volumes(context: Context, name: str, reserves: pd.DataFrame) -> tuple[float, float, float] | None:
    """Earned, earned before and written, from `premiums`; None unless those cover the last twelve months.

    Claims with no premium tell records that stop early or start late from a line that is closed or new.
    """
    volumes = context.rows_of("premium_volumes", name)
    if volumes.empty:
        return None
    earned, before, written = volumes[["earned", "earned_before", "written"]].iloc[0]
    with_claims = reserves[reserves["ultimate"] > 0]
    ages = _ages(context, with_claims)
    ends_in_the_year = ages < 12 + context.settings.calendar.periods.months
    if with_claims["premium"][ends_in_the_year].isna().any() or (earned == 0 and (ages <= 12).any()):
        reason = (
            "A period in the last twelve months has claims and no premium, so `premiums` do not give the "
            "year's volumes. Load the missing ones, or give the line's premiums in `solvency_figures`."
        )
        context.remark("warning", name, "premiums", reason)
        return None
    return earned, before, written


def _triangle_premiums(context: Context, reserves: pd.DataFrame) -> tuple[float, float, float]:
    """The same from the triangle, if its periods fill the twelve months. It has no written premium."""
    months, age = context.settings.calendar.periods.months, _ages(context, reserves)
    by_year = [
        reserves["premium"].to_numpy()[(age % months == 0) & ((age - 1) // 12 == back)] for back in (0, 1)
    ]
    earned, before = (each.sum() if len(each) == 12 // months else np.nan for each in by_year)
    return earned, before, np.nan


def _unexpired(
    context: Context, figures: Figures, name: str, earned: float, has_whole_premiums: bool
) -> np.ndarray:
    supplied = figures.get("unearned_premium", name)
    unexpired = context.rows_of("unexpired_premiums", name)["premium"].to_numpy()
    if np.isnan(supplied) and (has_whole_premiums or len(unexpired)):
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
