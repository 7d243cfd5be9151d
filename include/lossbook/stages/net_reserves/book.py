"""A reinsured line by treaty year: its gross amounts, and the history of each claim that may matter."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.periods import Periods, first_day, last_day, month_of
from lossbook.methods.triangles import Axes, latest_amount
from lossbook.stages.stage import Context

CENT = 0.005


@dataclass(frozen=True)
class Book:
    """Triangles are nominal, by treaty year and yearly age. Histories are the same by listed claim."""

    line: str
    axes: Axes
    paid: Floats
    incurred: Floats
    ultimate: Floats  # by year: what the reserves stage selected
    as_if_factor: Floats  # by year, next year included
    exposure: Floats  # by year, next year included
    claims: pd.DataFrame  # the listed claims by year, then in the order that the treaty engine needs
    bookings: pd.DataFrame  # theirs, with `claim` as the row in `claims`
    knows_paid: bool
    has_case_reserves: bool
    source: str  # of the triangles: ledger, triangles or list

    @property
    def years(self) -> int:
        return len(self.ultimate)

    @property
    def origins(self) -> np.ndarray:
        """The first day of each year, next year included."""
        return first_day(self.axes.first_origin + 12 * np.arange(self.years + 1))

    @property
    def elapsed(self) -> float:
        """The share of the latest year that has passed."""
        return float(self.axes.ages[0] / 12)

    @property
    def paid_to_date(self) -> Floats:
        return latest_amount(self.paid)

    @property
    def reserve(self) -> Floats:
        return self.ultimate - self.paid_to_date

    @property
    def to_next_year(self) -> tuple[Floats, Floats]:
        """What takes each past year to next year's prices, and to next year's exposure."""
        return self.as_if_factor[:-1] / self.as_if_factor[-1], self.exposure[-1] / self.exposure[:-1]

    @cached_property
    def claim_year(self) -> Integers:
        return self.claims["year"].to_numpy()

    @cached_property
    def limits(self) -> Floats:
        """Each listed claim's policy limit, which is also its sum insured; NaN if it has none."""
        return self.claims["claim_limit"].to_numpy(float)

    @cached_property
    def claim_incurred(self) -> Floats:
        return self.history(self.bookings["incurred"].to_numpy())

    @cached_property
    def claim_as_if(self) -> Floats:
        return self.claim_incurred * self.as_if_factor[self.claim_year, None]

    @cached_property
    def claim_paid(self) -> Floats:
        return self.history(self.payments)

    @property
    def payments(self) -> Floats:
        """Of each booking. Where payments are unknown, what is incurred counts as settled."""
        return self.bookings["paid" if self.knows_paid else "incurred"].to_numpy()

    @cached_property
    def claim_is_open(self) -> np.ndarray:
        if self.has_case_reserves:
            return np.abs(self.claim_incurred - self.claim_paid) > CENT
        closed_on = self.claims["closed_on"].to_numpy("datetime64[D]")[:, None]
        was_open = closed_on > last_day(self.axes.cell_months)[self.claim_year]
        return was_open | self.claims["is_open"].to_numpy(bool)[:, None]

    def history(self, changes: Floats) -> Floats:
        """Each listed claim's running total of an amount per booking; NaN where the triangles are unknown."""
        claim = self.bookings["claim"].to_numpy()
        cut = np.searchsorted(self.axes.diagonals, month_of(self.bookings["booked_on"]))
        totals = np.zeros((len(self.claims), self.years))
        np.add.at(totals, (claim, np.maximum(cut - self.claim_year[claim], 0)), changes)
        return np.where(self.is_known[self.claim_year], totals.cumsum(axis=1), np.nan)

    @cached_property
    def is_known(self) -> np.ndarray:
        """The cells in which single claims are known. Supplied triangles say nothing of their past."""
        is_latest = self.axes.cell_months == self.axes.latest_month
        return is_latest if self.source == "triangles" and len(self.claims) else ~np.isnan(self.incurred)

    def cut_as_at(self, month: int) -> "Book":
        """The same claims with their histories cut as an earlier close cut them, and unknown since."""
        axes = replace(
            self.axes, latest_month=int(self.axes.origins[-1] + (month - self.axes.first_origin) % 12)
        )
        first_known = self.axes.cell_months[self.is_known].min()
        is_known = (axes.cell_months <= month) & (axes.cell_months > first_known - 12)
        bookings = self.bookings[month_of(self.bookings["booked_on"]) <= month]
        return replace(self, axes=axes, incurred=np.where(is_known, 0.0, np.nan), bookings=bookings)

    def latest(self, histories: np.ndarray) -> np.ndarray:
        """Each listed claim's entry at the valuation date."""
        return histories[np.arange(len(self.claims)), self.years - 1 - self.claim_year]

    def total_by_year(self, histories: np.ndarray) -> Floats:
        """The triangle of the sums over listed claims."""
        totals = np.zeros((self.years, self.years))
        np.add.at(totals, self.claim_year, np.nan_to_num(histories))
        return np.where(self.is_known, totals, np.nan)


def book_of(context: Context, line: str) -> Book:
    cells = context.rows_of("reinsured_triangles", line)
    calendar = Periods(12, context.settings.calendar.year_end_month)
    first = int(calendar.start(month_of(cells["origin"]).min()))
    axes = Axes(calendar, first, int(month_of(context.valuation_date)))
    triangles = {basis: _yearly(axes, rows) for basis, rows in cells.groupby("basis")}
    incurred = triangles.get("incurred", triangles.get("paid"))
    assert incurred is not None
    as_if_factor = _as_if_factors(context, line, axes)
    claims, bookings = _listed(context, line, axes)
    book = Book(
        line,
        axes,
        paid=triangles.get("paid", incurred),
        incurred=incurred,
        ultimate=_ultimate(context, line, axes, latest_amount(incurred)),
        as_if_factor=as_if_factor,
        exposure=_exposure(context, line, axes, as_if_factor),
        claims=claims,
        bookings=bookings,
        knows_paid="paid" in triangles,
        has_case_reserves=len(triangles) == 2,
        source=context.rows_of("triangle_sources", line)["source"].iloc[0],
    )
    _warn_of_exceeded_limits(context, book)
    return book


def _warn_of_exceeded_limits(context: Context, book: Book) -> None:
    above = book.claims.loc[book.latest(book.claim_incurred) > book.limits + CENT, "claim_id"]
    if len(above):
        reason = (
            f"Claims that cost more than their contract's claim_limit, such as {above.iloc[0]} ({len(above)} "
            "in all), reach an excess of loss only up to that limit. Check the limits."
        )
        context.remark("warning", book.line, "claim_limit", reason)


def year_of(axes: Axes, days: pd.Series) -> Integers:
    return (month_of(days) - axes.first_origin) // 12


def by_year(axes: Axes, rows: pd.DataFrame, column: str, how: str) -> pd.Series:
    """A column of a table by origin period, gathered by treaty year; NaN for a year with no row."""
    return rows[column].groupby(year_of(axes, rows["origin"])).agg(how).reindex(range(len(axes.origins)))


def _yearly(axes: Axes, cells: pd.DataFrame) -> Floats:
    """Gather origin periods of any grain into years, on the diagonals whole years before the latest."""
    cut = month_of(cells["origin"]) + cells["age_months"].to_numpy() - 1
    years_back, months_off = np.divmod(cut.max() - cut, 12)
    year, count = year_of(axes, cells["origin"]), len(axes.origins)
    age = count - 1 - year - years_back
    sums = cells["amount"].groupby([year, age, months_off]).sum().xs(0, level=2)
    triangle = sums.unstack().reindex(index=range(count), columns=range(count)).to_numpy(copy=True)
    # Supplied triangles may stop short of an old origin's age, or lack an origin altogether.
    for position, row in enumerate(triangle):
        row[count - 1 - position] = np.nan_to_num(latest_amount(row))
    return triangle


def _ultimate(context: Context, line: str, axes: Axes, incurred: Floats) -> Floats:
    reserves = context.rows_of("reserves", line)
    ultimate = by_year(axes, reserves[reserves["is_selected"]], "ultimate", "sum")
    if ultimate.isna().all():
        reason = "The line has no projected reserve, so its gross ultimate is what it has incurred so far."
        context.remark("fallback", line, "gross_ultimate", reason)
    return np.where(ultimate.isna(), incurred, ultimate)


def _as_if_factors(context: Context, line: str, axes: Axes) -> Floats:
    """Next year's costs grow as they did, on average, over the last three."""
    factors = by_year(axes, context.rows_of("cost_levels", line), "as_if_factor", "mean")
    factors = factors.bfill().fillna(1.0).to_numpy()
    recent = factors[-4:]
    return np.append(factors, factors[-1] * (recent[-1] / recent[0]) ** (1 / max(len(recent) - 1, 1)))


def _exposure(context: Context, line: str, axes: Axes, as_if_factor: Floats) -> Floats:
    premiums = context.rows_of("subject_premiums", line)
    measures = (
        by_year(axes, premiums, "exposure", "sum").astype(float),
        by_year(axes, premiums, "premium", "sum").astype(float) * as_if_factor[:-1],
    )
    fullest = max(measures, key=lambda measure: (measure > 0).sum())
    if not (fullest > 0).all():
        reason = (
            "Some years have neither exposure nor premium, and are taken as exposed as their neighbours. "
            "Load `premiums` for every year."
        )
        context.remark("fallback", line, "exposure", reason)
    exposure = fullest.where(fullest > 0).ffill().bfill().fillna(1.0).to_numpy()
    return np.append(exposure, exposure[-1] * (1 + context.line(line).planned_exposure_growth))


def _listed(context: Context, line: str, axes: Axes) -> tuple[pd.DataFrame, pd.DataFrame]:
    bookings = context.rows_of("reinsured_bookings", line)
    bookings = bookings.assign(year=year_of(axes, bookings["origin"])).query("year >= 0")
    claims = bookings.drop_duplicates("claim_id").drop(columns=["booked_on", "paid", "incurred"])
    # The claims of an event go together, at the date of its first.
    began = claims.groupby(["year", "event_id"])["occurred_on"].transform("min").fillna(claims["occurred_on"])
    order = ["year", "began", "event_id", "contract_id", "claim_id"]
    claims = claims.assign(began=began).sort_values(order, ignore_index=True)
    rows = pd.Index(claims["claim_id"]).get_indexer(bookings["claim_id"])
    return claims, bookings[["booked_on", "paid", "incurred"]].assign(claim=rows)
