"""The published triangles as arrays, stacked so that all of one shape are developed in one call."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.methods.triangles import Floats, Integers
from lossbook.stages.stage import Context


@dataclass(frozen=True)
class Triangle:
    line: str
    basis: str
    money: str
    origins: Integers  # first months
    ages: Integers  # in months
    cells: Floats


def triangles_to_project(context: Context) -> list[Triangle]:
    """Every triangle that has development to measure. Each of the others gets a remark."""
    frame = context.frames["triangles"]
    step = context.settings.calendar.periods.months
    months, ages, amounts = (
        month_of(frame["origin"]),
        frame["age_months"].to_numpy(),
        frame["amount"].to_numpy(),
    )
    origins_of = {line: np.unique(months[rows]) for line, rows in frame.groupby("line").indices.items()}

    triangles = []
    for (line, basis, money), rows in sorted(frame.groupby(["line", "basis", "money"]).indices.items()):
        origins = origins_of[line]
        axis = np.arange(ages[rows].min(), ages[rows].max() + 1, step)
        cells = np.full((len(origins), len(axis)), np.nan)
        cells[np.searchsorted(origins, months[rows]), np.searchsorted(axis, ages[rows])] = amounts[rows]
        obstacle = _obstacle(cells)
        if obstacle is None:
            triangles.append(Triangle(line, basis, money, origins, axis, cells))
        elif money == "nominal":
            context.remark("skip", line, basis, f"There is no {basis} reserve, as {obstacle}.")
    return triangles


def _obstacle(cells: Floats) -> str | None:
    is_known = ~np.isnan(cells)
    if not (is_known[:, :-1] & is_known[:, 1:]).any():
        return (
            "no origin is known at two ages in a row, so there is no development to measure. "
            "It needs movements, snapshots, earlier diagonals, or a list with report and closing dates"
        )
    if not is_known.any(axis=1).all():
        return "some origins have no figure on this basis. Supply them, or leave them out with `first_origin`"
    return None


def stacks(context: Context, triangles: list[Triangle]) -> list[list[Triangle]]:
    """Groups of triangles that share their shape and their settings."""
    rules = {line: context.line(line).last_sigma for line in {each.line for each in triangles}}
    groups = defaultdict(list)
    for triangle in triangles:
        groups[triangle.cells.shape, rules[triangle.line]].append(triangle)
    return list(groups.values())


def labelled(stack: list[Triangle], **columns: np.ndarray) -> pd.DataFrame:
    """A long table of arrays that broadcast together and whose first axis runs over the stack."""
    arrays = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
    rows_each = next(iter(arrays.values()))[0].size
    labels = {
        name: np.repeat(np.array([getattr(each, name) for each in stack], dtype=object), rows_each)
        for name in ("line", "basis", "money")
    }
    return pd.DataFrame(labels | {name: array.ravel() for name, array in arrays.items()})
