"""The synthetic insurer's curves, and the figures that its filing takes from outside Lossbook.

The curves are synthetic: they have the shape of the euro's, and are not EIOPA's.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lossbook.sample.book import Book
from lossbook.sample.dates import FIRST_DAY, LAST_DAY

MATURITIES = np.arange(1, 21)
# The short and the long rate at a few year ends, between which they move in a straight line.
RATES = {2013: (0.003, 0.028), 2020: (-0.006, 0.001), 2023: (0.034, 0.024), 2025: (0.02, 0.033)}
# At scale 1 and in the money of the last year end.
FIGURES = {
    "market": 38e6,
    "life": 0.0,
    "health": 1.5e6,
    "other_type_1": 1.2e6,
    "type_2": 2.4e6,
    "earthquake": 1.5e6,
    "flood": 3e6,
    "hail": 1.2e6,
    "subsidence": 0.9e6,
    "motor": 3e6,
    "aviation": 0.0,
    "fire": 5e6,
    "liability": 6e6,
    "other_catastrophe": 1.4e6,
    "adjustment": -9e6,
    "own_funds": 210e6,
    "own_funds_for_mcr": 195e6,
}
GROWTH = 0.04
PAID_MONTHLY = 0.75  # the share of a calendar year's premium that comes in twelve instalments


def generate(scale: float, seed: int) -> Iterator[Book]:
    month_ends = pd.date_range(FIRST_DAY, LAST_DAY, freq="ME")
    yield Book(
        {
            "yield_curves": _curves(month_ends),
            "solvency_figures": _figures(month_ends[month_ends.is_quarter_end], scale),
            "catastrophe_exposures": _vessels(month_ends[month_ends.is_year_end]),
        }
    )


def with_instalments(book: Book) -> Book:
    """A book that renews on 1 January, with the premium that it has still to collect at each month end.

    Were all of it paid on that day, provisions would leap each January by most of a year's claims.
    """
    premiums = book.inputs.get("premiums")
    if premiums is None or "period_end" in premiums:
        return book
    if "line" not in premiums:
        premiums = premiums.merge(book.inputs["contracts"][["contract_id", "line"]])
    yearly = premiums.groupby(["line", premiums["period_start"].dt.year.rename("year")])["premium"].sum()
    days = pd.date_range(FIRST_DAY, LAST_DAY, freq="ME")
    rows = pd.DataFrame({"valued_on": days, "year": days.year}).merge(yearly.reset_index())
    months_left = 12 - rows["valued_on"].dt.month
    rows["amount"] = (PAID_MONTHLY * rows["premium"] * months_left / 12).round(2)
    figures = rows[["valued_on", "line", "amount"]].assign(item="premium_receivable")
    return replace(book, inputs=book.inputs | {"solvency_figures": figures})


def _years(days: pd.DatetimeIndex) -> np.ndarray:
    """A year end is its own year."""
    return np.asarray(days.year - 1 + days.month / 12)


def _curves(days: pd.DatetimeIndex) -> pd.DataFrame:
    short, long = (np.interp(_years(days), list(RATES), ends) for ends in zip(*RATES.values(), strict=True))
    rates = long[:, None] + np.outer(short - long, -np.expm1(-MATURITIES / 4) / (MATURITIES / 4))
    keys = pd.MultiIndex.from_product([days, MATURITIES], names=["date", "maturity"])
    return keys.to_frame(index=False).assign(rate=rates.ravel().round(5))


def _figures(days: pd.DatetimeIndex, scale: float) -> pd.DataFrame:
    sizes = scale * (1 + GROWTH) ** (_years(days) - max(RATES))
    keys = pd.MultiIndex.from_product([days, list(FIGURES)], names=["valued_on", "item"])
    return keys.to_frame(index=False).assign(amount=np.outer(sizes, list(FIGURES.values())).ravel().round())


def _vessels(days: pd.DatetimeIndex) -> pd.DataFrame:
    fleet = pd.DataFrame({"name": ["Coaster 1", "Barge 2"], "sum_insured": [2.5e6, 0.9e6], "peril": "vessel"})
    return pd.DataFrame({"valued_on": days}).merge(fleet, how="cross")
