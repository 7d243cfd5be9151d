"""A line's cost level in each period, from its index or its inflation rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods import inflation
from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import first_day, month_of
from lossbook.stages.stage import Context
from lossbook.stages.triangles.line_triangles import LineTriangles, name_origins

POOR_TREND_R_SQUARED = 0.8


@dataclass(frozen=True)
class CostLevels:
    periods: Integers  # first months, consecutive
    index: Floats
    is_projected: np.ndarray
    target: int  # the position of the valuation date's period

    def table(self, line: str) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "line": line,
                "origin": first_day(self.periods),
                "index_value": self.index,
                "as_if_factor": self.index[self.target] / self.index,
                "is_projected": self.is_projected,
            }
        )

    def restate(self, triangles: LineTriangles, method: str) -> dict[str, Floats]:
        """The as-if triangle of each money basis."""
        start = int(np.searchsorted(self.periods, triangles.axes.first_origin))
        index, target = self.index[start:], self.target - start
        nominal = {basis: cells for basis, cells in triangles.cells.items() if basis != "count"}
        if method == "retrospective":
            return {
                basis: inflation.restate_retrospectively(nominal[basis], index, target) for basis in nominal
            }
        as_if = {basis: inflation.restate_prospectively(nominal[basis], index, target) for basis in nominal}
        if len(nominal) == 2 and not (np.isnan(nominal["paid"]) & ~np.isnan(nominal["incurred"])).any():
            as_if["incurred"] = inflation.restate_incurred_prospectively(
                nominal["incurred"], nominal["paid"], index, target
            )
        return as_if


def cost_levels(context: Context, line: str, first_month: int, estimate: float | None) -> CostLevels | None:
    """The levels from the period of `first_month` on, or None where amounts stay nominal.

    `estimate` is the rate that was measured on the claims, for a line that asks for it.
    """
    settings, calendar = context.line(line), context.settings.calendar.periods
    chosen = index_or_inflation(context, line)
    if chosen is None:
        reason = "Amounts stay nominal, as the line has neither an `index` nor an `inflation` rate."
        context.remark("note", line, "inflation", reason)
        return None

    first, latest = int(calendar.start(first_month)), int(month_of(context.valuation_date))
    past = np.arange(first, latest + 1, calendar.months)
    target = len(past) - 1
    # The prospective method follows the valuation period's claims to the oldest age.
    future = target if settings.as_if_method == "prospective" else 0
    periods = past[0] + calendar.months * np.arange(len(past) + future)
    years_from_target = (periods - past[-1]) / 12
    is_projected = years_from_target > 0

    if chosen == "inflation":
        rate = estimate if settings.inflation == "estimate" else settings.inflation
        if rate is None:
            return None
        index = (1 + rate) ** years_from_target
    else:
        wanted = past if settings.future_inflation else periods
        try:
            fitted = _fit_index(context, line, wanted, target)
        except NoFit as error:
            reason = f"Amounts stay nominal, as the index {settings.index!r} cannot be used: {error}."
            context.remark("fallback", line, "index", reason)
            return None
        index = np.full(len(periods), np.nan)
        index[: len(wanted)] = fitted.values * (1 + settings.extra_inflation) ** ((wanted - wanted[0]) / 12)
        is_projected[: len(wanted)] |= fitted.is_projected
    if settings.future_inflation:
        index[target + 1 :] = index[target] * inflation.compound(settings.future_inflation, calendar, future)
    return CostLevels(periods, index, is_projected, target)


def index_or_inflation(context: Context, line: str) -> str | None:
    """Which of the two settings holds: an override's outranks the line's, which outranks the default's."""
    settings = context.settings
    overrides = settings.overrides_for(line, context.valuation_date)
    dates = {name: overrides[name].valid_from for name in ("index", "inflation") if name in overrides}
    layers: dict[str, list[str]] = {
        "its overrides": [name for name in dates if dates[name] == max(dates.values())],
        "its settings": list(settings.lines.get(line, {})),
        "[defaults]": list(settings.defaults),
    }
    for place, names in layers.items():
        given = {"index", "inflation"}.intersection(names)
        if len(given) == 2:
            raise UsageError(
                f"Line {line!r} has both `index` and `inflation` in {place}. Keep one; for inflation on "
                "top of an index, use `extra_inflation`."
            )
        if given:
            return given.pop()
    return None


def _fit_index(context: Context, line: str, wanted: Integers, target: int) -> inflation.CostIndex:
    settings, indices = context.line(line), context.frames["index_values"]
    rows = indices[indices["name"] == settings.index]
    if rows.empty:
        names = set(indices["name"])
        remedy = suggest(str(settings.index), names) if names else "Add it with `lossbook load indices`."
        raise UsageError(
            f"Line {line!r} uses the index {settings.index!r}, which has no value up to "
            f"{context.valuation_date}. {remedy}"
        )
    calendar = context.settings.calendar.periods
    fitted = inflation.index_by_period(
        month_of(rows["date"]), rows["value"].to_numpy(float), calendar, wanted, settings.index_projection
    )
    if len(lacking := wanted[: target + 1][fitted.is_projected[: target + 1]]):
        reason = f"The index {settings.index!r} does not reach {name_origins(lacking)}; its trend stands in."
        context.remark("fallback", line, "index", reason)
    if fitted.is_projected.any() and fitted.r_squared < POOR_TREND_R_SQUARED:
        reason = (
            f"The index {settings.index!r} is extended along a trend that fits it poorly "
            f"(R squared {fitted.r_squared:.2f}). Supply more values, or set `future_inflation`."
        )
        context.remark("warning", line, "index_projection", reason)
    return fitted
