"""The rows of a Table, wherever they are kept: searched, sorted and cut to a window."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.reports.blocks import Column, Table
from lossbook.reports.formats import in_words, plain, written
from lossbook.reports.page import tables_on_placeholders
from lossbook.reports.results import Results
from lossbook.reports.text_formats import csv_lines
from lossbook.warehouse import selection

# Whole numbers that name something, and so take no thousands separator.
_NAMING = re.compile(r"(^|_)(id|(?<!per_)year)$")


@dataclass(frozen=True)
class Window:
    columns: list[Column]
    count: int  # of all the rows that match, in the window or not
    records: Iterator[dict[str, Any]]


def whole_table(close: Results, name: str) -> Table:
    """A reporting table as a BI tool would see it."""
    described = close.tables[name]
    columns = [Column(column, column) for column in described.types]
    is_placeholder = name in tables_on_placeholders(close)
    return Table(name, close.rows(name), columns, described.purpose, is_placeholder=is_placeholder)


def key_of(table: Table) -> str:
    """The table's name in an address or as a file."""
    return re.sub(r"[^a-z0-9]+", "-", table.title.lower()).strip("-") or "table"


def window(
    close: Results, table: Table, search: str = "", sort: str = "", limit: int | None = None, offset: int = 0
) -> Window:
    """`sort` names a column, with a leading minus to descend."""
    columns = _columns(close, table)
    shown = [column.name for column in columns]
    if sort and sort.removeprefix("-") not in shown:
        raise UsageError(f"There is no column {sort!r} to sort by. {suggest(sort, shown)}")
    names = list(dict.fromkeys([*shown, *(name for column in columns for name in column.link_with)]))
    if isinstance(table.rows, pd.DataFrame):
        frame = _narrowed(table.rows.rename(columns=str)[names], columns, search, sort)
        count = len(frame)
        values: Any = (map(plain, row) for row in frame.iloc[offset:][:limit].itertuples(index=False))
    else:
        order = [sort, *table.rows.order] if sort else table.rows.order
        wanted = replace(table.rows, columns=names, search=search, order=order)
        found = selection.rows(close.connection, wanted, limit, offset)
        count, values = found.count, found.values
    return Window(columns, count, (dict(zip(names, row, strict=True)) for row in values))


def as_csv(rows: Window) -> Iterator[str]:
    names = [column.name for column in rows.columns]
    return csv_lines(names, ([record[name] for name in names] for record in rows.records))


def heading(column: Column, currency: str) -> str:
    return f"{column.label} ({currency})" if column.unit == "money" else column.label


def _columns(close: Results, table: Table) -> list[Column]:
    if table.columns:
        given = table.columns
    elif isinstance(table.rows, pd.DataFrame):
        given = [str(name) for name in table.rows.columns]
    else:
        given = list(close.tables[table.rows.table].types)
    columns = [Column(column) if isinstance(column, str) else column for column in given]
    return [
        replace(
            column,
            label=column.label or in_words(column.name),
            unit="text" if column.unit == "auto" and _NAMING.search(column.name) else column.unit,
        )
        for column in columns
    ]


def _narrowed(frame: pd.DataFrame, columns: list[Column], search: str, sort: str) -> pd.DataFrame:
    if search:
        is_found = pd.Series(False, index=frame.index)
        for column in columns:
            if not pd.api.types.is_numeric_dtype(frame[column.name]):
                texts = [f"{written(value, column.unit)}\n{written(value)}" for value in frame[column.name]]
                is_found |= pd.Series([search.lower() in text.lower() for text in texts], frame.index, bool)
        frame = frame[is_found]
    if sort:
        name = sort.removeprefix("-")
        # A column that mixes words and numbers has no order of its own.
        is_mixed = pd.api.types.infer_dtype(frame[name]) in ("mixed", "mixed-integer")
        by = (lambda values: values.map(written)) if is_mixed else None
        frame = frame.sort_values(name, ascending=name == sort, kind="stable", key=by)
    return frame
