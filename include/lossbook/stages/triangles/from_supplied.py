"""Triangles from those that the user supplied, put on the calendar's axes."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.periods import last_day, month_of
from lossbook.methods.triangles import Axes, cut, interpolate, latest_amount, latest_column, place
from lossbook.stages.stage import Context
from lossbook.stages.triangles.line_triangles import BASES, LineTriangles, hide_before, name_origins


def build(context: Context, line: str, axes: Axes, rows: pd.DataFrame) -> LineTriangles:
    """`axes` ends at the line's latest supplied diagonal."""
    origins, valued = month_of(rows["origin"]), month_of(rows["valued_on"])
    kept = origins >= axes.first_origin
    cells, histories, is_interpolated = {}, {}, False
    for basis in BASES:
        amounts = rows[basis].to_numpy(float)[kept]
        if np.isnan(amounts).all():
            continue
        histories[basis] = history = place(axes, origins[kept], valued[kept], amounts)
        cells[basis] = cut(axes, history)
        if not np.isin(valued, axes.diagonals).all():
            aligned = _align(axes, history)
            is_interpolated |= not np.array_equal(aligned, cells[basis], equal_nan=True)
            cells[basis] = aligned

    if is_interpolated:
        reason = (
            "Some supplied figures are valued at other months than the latest diagonal, so cells at the ages "
            f"{axes.ages[0]}, {axes.ages[0] + axes.periods.months}, ... months are interpolated between "
            "them. Supply every diagonal at the same month to avoid this."
        )
        context.remark("warning", line, "interpolation", reason)
    elif not np.isin(valued[kept], axes.diagonals).all():
        reason = (
            f"The supplied triangles have finer ages than {axes.ages[0]}, "
            f"{axes.ages[0] + axes.periods.months}, ... months. Factors and errors rest on those ages alone."
        )
        context.remark("note", line, "ages", reason)
    if axes.latest_month < month_of(context.valuation_date):
        reason = (
            f"The supplied triangles stop at {last_day(axes.latest_month)}. Triangles and reserves are as at "
            "that date: later payments and later origins are not in them. Load a newer diagonal."
        )
        context.remark("warning", line, "stale_triangles", reason)
    if cells:
        _fill_absent_origins(context, line, axes, cells, ~np.isin(axes.origins, origins))
    if history_from := context.line(line).history_from:
        cells = {
            basis: _hide_history(axes, each, int(month_of(history_from))) for basis, each in cells.items()
        }
    return LineTriangles(axes, cells, histories=histories)


def _align(axes: Axes, history: Floats) -> Floats:
    """Interpolate to the cuts. An origin that stops between two keeps its last figure at the later one."""
    triangle = cut(axes, interpolate(axes, history))
    rows = np.flatnonzero(~np.isnan(history).all(axis=1))
    last_ages = axes.first_origin + latest_column(history) - axes.origins + 1
    triangle[rows, np.searchsorted(axes.ages, last_ages[rows])] = latest_amount(history)[rows]
    return triangle


def _hide_history(axes: Axes, triangle: Floats, month: int) -> Floats:
    """Make early cells unknown, but not an origin's latest, however old."""
    is_latest = np.arange(triangle.shape[1]) == latest_column(triangle)[:, None]
    return np.where(is_latest, triangle, hide_before(axes, triangle, month))


def _fill_absent_origins(
    context: Context, line: str, axes: Axes, cells: dict[str, Floats], is_absent: np.ndarray
) -> None:
    """Put zeros in the origins that have no row, and warn of those that stop short."""
    stops_short = np.zeros_like(is_absent)
    for triangle in cells.values():
        last_age = latest_column(triangle).max()
        is_due = (axes.cell_months <= axes.latest_month) & (np.arange(len(axes.ages)) <= last_age)
        triangle[is_absent[:, None] & is_due] = 0.0
        stops_short |= latest_column(triangle) < is_due.sum(axis=1) - 1
    if is_absent.any():
        absent = name_origins(axes.origins[is_absent])
        reason = f"Origins with no supplied row count as having no claims: {absent}."
        context.remark("warning", line, "absent_origins", reason)
    if stops_short.any():
        reason = (
            "Origins that stop before the latest diagonal are projected from their own last figure: "
            f"{name_origins(axes.origins[stops_short])}."
        )
        context.remark("warning", line, "short_origins", reason)
