"""Triangles cut from monthly histories. Rows are origins; NaN is unknown, and zero is an amount."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.periods import Periods


@dataclass(frozen=True)
class Axes:
    """The origins and ages of a triangle, from the calendar alone. Months are those of `methods.periods`.

    Every diagonal is cut a whole number of periods before `latest_month`: a yearly triangle valued in June
    has the ages 6, 18, 30.
    """

    periods: Periods
    first_origin: int
    latest_month: int

    @property
    def origins(self) -> Integers:
        return np.arange(self.first_origin, self.latest_month + 1, self.periods.months)

    @property
    def diagonals(self) -> Integers:
        """The month at whose end each diagonal is cut, oldest first."""
        return self.origins + (self.latest_month - self.first_origin) % self.periods.months

    @property
    def ages(self) -> Integers:
        return self.diagonals - self.first_origin + 1

    @property
    def cell_months(self) -> Integers:
        """The month of each cell, by origin and age, future cells included."""
        return self.origins[:, None] + self.ages - 1

    def blank_history(self, fill: float) -> Floats:
        """A history: one row an origin, one column a month from the first origin to the latest month."""
        return np.full((len(self.origins), self.latest_month - self.first_origin + 1), fill)


def accumulate(axes: Axes, occurred: Integers, booked: Integers, amounts: Floats) -> Floats:
    """The history of a ledger of changes: each origin's cumulative amount at every month end."""
    kept = (occurred >= axes.first_origin) & (booked <= axes.latest_month)
    rows = (occurred[kept] - axes.first_origin) // axes.periods.months
    changes = axes.blank_history(0.0)
    np.add.at(changes, (rows, booked[kept] - axes.first_origin), amounts[kept])
    return changes.cumsum(axis=1)


def place(axes: Axes, origins: Integers, valued: Integers, amounts: Floats) -> Floats:
    """The history of cumulative figures, which is known only in the months that they are valued in."""
    history = axes.blank_history(np.nan)
    history[(origins - axes.first_origin) // axes.periods.months, valued - axes.first_origin] = amounts
    return history


def interpolate(axes: Axes, history: Floats) -> Floats:
    """Fill each gap of a history that lies between two figures at most a period apart, in a straight line.

    Up to an origin's first figure the amount grows with the square of the age, since claims both occur and
    develop during the origin period.
    """
    filled = history.copy()
    months = np.arange(axes.first_origin, axes.latest_month + 1)
    for origin, row in zip(axes.origins, filled, strict=True):
        known = np.flatnonzero(~np.isnan(row))
        if len(known) == 0:
            continue
        for gap in np.flatnonzero((np.diff(known) > 1) & (np.diff(known) <= axes.periods.months)):
            start, end = known[gap], known[gap + 1]
            row[start : end + 1] = np.linspace(row[start], row[end], end - start + 1)
        first_age = months[known[0]] - origin + 1
        if first_age <= axes.periods.months:
            ages = np.arange(1, first_age)
            row[origin - axes.first_origin : known[0]] = row[known[0]] * (ages / first_age) ** 2
    return filled


def cut(axes: Axes, history: Floats) -> Floats:
    """The triangle of a history, by origin and age. Cells after the latest month are unknown."""
    months = axes.cell_months
    columns = np.minimum(months, axes.latest_month) - axes.first_origin
    return np.where(months <= axes.latest_month, np.take_along_axis(history, columns, axis=1), np.nan)


def latest_column(triangles: Floats) -> Integers:
    """The position of each origin's last known cell along the last axis; 0 if it has none."""
    return (~np.isnan(triangles) * np.arange(triangles.shape[-1])).max(axis=-1)


def latest_amount(triangles: Floats) -> Floats:
    """Each origin's last known amount; NaN if it has none."""
    return np.take_along_axis(triangles, latest_column(triangles)[..., None], axis=-1)[..., 0]


def increments(triangles: Floats) -> Floats:
    """The change within each cell. That of a cell which follows an unknown one is unknown."""
    return np.diff(triangles, axis=-1, prepend=0.0)
