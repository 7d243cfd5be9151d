"""A close as an Excel workbook: contents, a summary, the pages' own sheets, then every reporting table."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from lossbook.reports import summary, tables
from lossbook.reports.blocks import Column, Table
from lossbook.reports.findings import unfolded
from lossbook.reports.formats import (
    Unit,
    decimals_for,
    decimals_in_column,
    in_words,
    is_number,
    long_date,
    plain,
    written,
)
from lossbook.reports.page import pages
from lossbook.reports.results import Results

# On one sheet. It keeps within Excel's 1,048,576 rows, and keeps the workbook quick to write and to open.
MOST_CELLS = 1_000_000
LONGEST_TEXT = 32_767  # Excel's limit for a cell
HEADER_ROW = 3
SAMPLE_ROWS = 500  # from which a column takes its width and its decimals
PLACEHOLDER = "Rests on placeholder assumptions: see the sheet Attention."


def write_workbook(close: Results, project: str, path: Path) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        writer = _Writer(book, close)
        contents = book.add_worksheet("Contents")
        entries = [writer.add(table) for table in _sheets(close)]
        writer.fill_contents(contents, project, entries)


def _sheets(close: Results) -> Iterator[Table]:
    yield _headlines(close)
    yield _attention(close)
    for page in pages().values():
        if page.sheets and page.has_results(close):
            for table in page.sheets(close):
                yield replace(table, is_placeholder=table.is_placeholder or page.has_placeholders(close))
    for name in close.tables:
        yield tables.whole_table(close, name)


def _headlines(close: Results) -> Table:
    units = {"money": close.currency, "percent": "fraction"}
    rows = [
        (each.label, plain(each.value), each.previous, units.get(each.unit), each.note, each.is_placeholder)
        for each in summary.headlines(close)
    ]
    frame = pd.DataFrame(rows, columns=["figure", "value", "previous", "unit", "note", "placeholder"])
    previous = f"At {close.previous.valuation_date}" if close.previous else "At the previous close"
    values = [Column("value", f"At {close.valuation_date}", "number"), Column("previous", previous, "number")]
    return Table(
        "Headlines", frame, ["figure", *values, "unit", "note", "placeholder"], "The close in brief."
    )


def _attention(close: Results) -> Table:
    items = unfolded([*summary.attention(close), *summary.skipped(close)])
    rows = [(item.kind, ", ".join(item.lines), item.text) for item in items]
    frame = pd.DataFrame(rows, columns=["kind", "lines", "remark"])
    return Table("Attention", frame, note="What needs attention, and what was skipped.")


class _Writer:
    def __init__(self, book: Any, close: Results) -> None:
        self.book = book
        self.close = close
        self.formats: dict[str, Any] = {}
        self.title = book.add_format({"bold": True, "font_size": 14})
        self.quiet = book.add_format({"font_color": "#566473"})
        self.header = {"bold": True, "font_color": "#ffffff", "bg_color": "#14283c", "text_wrap": True}

    def add(self, table: Table) -> tuple[str | None, str, int, str]:
        """Write a table's sheet. Return its name, or None if it has none, its title, rows and description."""
        note = f"{table.note} {PLACEHOLDER}".strip() if table.is_placeholder else table.note
        found = tables.window(self.close, table, limit=0)
        count = found.count
        if count == 0:
            return None, table.title, 0, f"No rows in this close. {table.note}"
        if count * len(found.columns) > MOST_CELLS:
            name = "TABLE" if isinstance(table.rows, pd.DataFrame) else table.rows.table
            command = f"lossbook show {name} --run {self.close.run_id} --format csv"
            return None, table.title, count, f"Too long for this workbook. For every row: {command}"
        sheet = self.book.add_worksheet(self._free_name(table.title))
        sheet.write_string(0, 0, table.title, self.title)
        sheet.write_string(1, 0, note, self.quiet)
        self._write_rows(sheet, table)
        return sheet.name, table.title, count, note

    def fill_contents(
        self, sheet: Any, project: str, entries: list[tuple[str | None, str, int, str]]
    ) -> None:
        close = self.close
        sheet.write_string(0, 0, f"{project}: close at {long_date(close.valuation_date)}", self.title)
        about = (
            f"Run {close.run_id} ({close.run['kind']}, {close.run['status']}). Amounts in {close.currency}."
        )
        sheet.write_string(1, 0, about, self.quiet)
        sheet.write_row(HEADER_ROW, 0, ["Sheet", "Rows", "What it holds"], self.book.add_format(self.header))
        for row, (name, title, count, note) in enumerate(entries, HEADER_ROW + 1):
            if name:
                sheet.write_url(row, 0, f"internal:'{name}'!A1", string=title)
            else:
                sheet.write_string(row, 0, title, self.quiet)
            sheet.write_number(row, 1, count, self._format("#,##0_ _ "))
            sheet.write_string(row, 2, note)
        for position, width in enumerate((34, 12, 120)):
            sheet.set_column(position, position, width)
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        sheet.hide_gridlines(2)

    def _write_rows(self, sheet: Any, table: Table) -> None:
        found = tables.window(self.close, table)
        sample = list(islice(found.records, SAMPLE_ROWS))
        writers = []
        for position, column in enumerate(found.columns):
            values = [record[column.name] for record in sample]
            decimals = decimals_for(values, column.unit)
            writers.append((column.name, self._cell_writer(sheet, position, column.unit, decimals)))
            label = tables.heading(column, self.close.currency)
            widest = max(len(written(value, column.unit, decimals)) for value in values)
            sheet.set_column(position, position, min(max(widest, len(label) + 2, 8) + 2, 100))
            side = "right" if any(map(is_number, values)) else "left"
            sheet.write_string(
                HEADER_ROW, position, label, self.book.add_format(self.header | {"align": side})
            )
        records = chain(sample, found.records, [dict(table.total)] if table.total else [])
        for row, record in enumerate(records, HEADER_ROW + 1):
            for name, write in writers:
                if (value := record.get(name)) is not None:
                    write(row, value)
        sheet.freeze_panes(HEADER_ROW + 1, table.frozen_columns)
        sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + found.count, len(found.columns) - 1)

    def _cell_writer(
        self, sheet: Any, position: int, unit: Unit, decimals: int
    ) -> Callable[[int, Any], None]:
        """Each kind has its own call, since the general one would take text for a formula or a link."""
        column_format = self._format(_number_pattern(unit, decimals))
        day_format, time_format = self._format("yyyy-mm-dd"), self._format('yyyy-mm-dd hh:mm "UTC"')

        def write(row: int, value: Any) -> None:
            if isinstance(value, str):
                _write_text(sheet, row, position, in_words(value) if unit == "code" else value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, position, value)
            elif isinstance(value, (int, float)) and math.isfinite(value):
                places = decimals_in_column(value, unit, decimals)
                shown = column_format if places == decimals else self._format(_number_pattern(unit, places))
                sheet.write_number(row, position, value, shown)
            elif isinstance(value, datetime):
                sheet.write_datetime(row, position, value.astimezone(UTC).replace(tzinfo=None), time_format)
            elif isinstance(value, date) and value.year >= 1900:  # Excel has no earlier dates
                sheet.write_datetime(row, position, value, day_format)
            else:
                _write_text(sheet, row, position, written(value, unit))

        return write

    def _format(self, pattern: str) -> Any:
        if pattern not in self.formats:
            self.formats[pattern] = self.book.add_format({"num_format": pattern})
        return self.formats[pattern]

    def _free_name(self, title: str) -> str:
        """Excel's names have 31 characters at most, lack some signs, and ignore case."""
        taken = {sheet.name.lower() for sheet in self.book.worksheets()} | {"history"}
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).strip()[:31] or "Sheet"
        numbered = (f"{stem[:26]} ({number})" for number in range(2, len(taken) + 2))
        return next(name for name in chain([stem], numbered) if name.lower() not in taken)


def _number_pattern(unit: Unit, places: int) -> str:
    if unit == "text":  # a year or an id
        return "0"
    return "#,##0" + (f".{'0' * places}" if places else "") + ("%" if unit == "percent" else "")


def _write_text(sheet: Any, row: int, position: int, text: str) -> None:
    if len(text) > LONGEST_TEXT:
        ending = " [cut here: `lossbook show` has the whole text]"
        text = text[: LONGEST_TEXT - len(ending)] + ending
    if text:
        sheet.write_string(row, position, text)
