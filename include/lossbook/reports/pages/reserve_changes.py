"""Why the reserves have moved since the annual close, and how the latest month compares with expectation."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Figure, Note, Table, money
from lossbook.reports.charts import Axis, Bars, Chart, Waterfall
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

CAPTIONS = {
    "opening_reserve": "Opening reserve",
    "payments": "Payments",
    "new_periods": "New periods",
    "experience": "Experience",
    "factor_changes": "Changed factors",
    "overrides": "Overrides",
    "closing_reserve": "Closing reserve",
}


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all("reserve_baselines")
    if opening_dates := close.distinct("reserve_changes", "opening_date", line=line):
        yield from _since_the_annual_close(close, line, str(opening_dates[0])[:10])
    else:
        yield Note("No annual close precedes this one. `lossbook compare A B` explains any two runs.")
    for basis in ("paid", "incurred"):
        yield from _latest_movement(close, line, basis)


def _since_the_annual_close(close: Results, line: str | None, opening_date: str) -> Iterator[Block]:
    rows = _changes(close, line)
    sums = rows[list(CAPTIONS)].sum()
    yield Figure(
        "Change in the reserve",
        sums["closing_reserve"] - sums["opening_reserve"],
        note=f"since {opening_date}",
    )
    yield Figure("Experience", sums["experience"], note="above zero is adverse")
    yield Figure("Changed factors and overrides", sums["factor_changes"] + sums["overrides"])
    yield Chart(
        f"Reserves from {opening_date} to {close.valuation_date}",
        "Payments and new periods are routine. Experience, factors and overrides change the result.",
        Axis("", "text"),
        Axis("Reserve", "money"),
        [Waterfall(list(CAPTIONS.values()), sums.tolist())],
        wide=True,
    )
    yield _table(close, line)


def _changes(close: Results, line: str | None) -> pd.DataFrame:
    rows = close.totals("reserve_changes", ["origin" if line else "line"], list(CAPTIONS), line=line)
    return rows.assign(origin=close.periods(rows["origin"])) if line else rows


def _table(close: Results, line: str | None) -> Table:
    rows = _changes(close, line)
    key = Column("origin") if line else Column("line", link="reserve_changes")
    columns = [key, *(money(name, caption) for name, caption in CAPTIONS.items())]
    total = rows[list(CAPTIONS)].sum().to_dict() | {key.name: "Total"}
    return Table("Change in reserves", rows, columns, "Since the latest annual close.", total)


def _latest_movement(close: Results, line: str | None, basis: str) -> Iterator[Block]:
    rows = close.read("actual_vs_expected", line=line, basis=basis).dropna(subset="expected")
    if rows.empty:
        return
    dates = rows["opening_date"].astype(str).unique()
    since = f"since {dates[0]}" if len(dates) == 1 else "since each line's previous figures"
    sums = rows.groupby("origin")[["actual", "expected", "std_error"]].sum(min_count=1)
    origins = close.periods(sums.index)
    ends = {
        "lower": sums["expected"] - 2 * sums["std_error"],
        "upper": sums["expected"] + 2 * sums["std_error"],
    }
    yield Chart(
        f"Actual against expected: {basis}, {since}",
        "Expected is what older origins did at the same ages."
        + (" Whiskers are two standard errors." if line else ""),
        Axis("Origin period", "text"),
        Axis("Movement", "money"),
        [
            Bars(origins, sums["actual"], "Actual"),
            Bars(origins, sums["expected"], "Expected", colour="grey", **(ends if line else {})),
        ],
    )


PAGE = Page(
    title="Analysis of change",
    group="Reserving",
    order=115,
    build=build,
    tables=("reserve_baselines", "reserve_changes", "actual_vs_expected"),
    sheets=lambda close: [_table(close, None)] if close.count("reserve_changes") else [],
)
