"""Workbooks and Parquet files, whose cells have types."""

from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from lossbook.errors import UsageError
from lossbook.inputs.files import workbook

HEADER = ["claim_id", "line", "occurred_on", "paid"]
ROW = ["007", "fire", date(2023, 3, 4), 1.234]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        made.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book


def test_a_sheet_may_mix_typed_cells_and_text(read, book):
    rows = [HEADER, ROW, [12, "fire", datetime(2023, 3, 5, 23, 59), "2 000,5"], [13, "fire", 44991, 1e-7]]
    assert read(book(Data=[[], [None, "Claims"], *([None, *row] for row in rows)])) == {
        "claim_id": ["007", "12", "13"],
        "line": ["fire"] * 3,
        "occurred_on": [date(2023, 3, 4), date(2023, 3, 5), date(2023, 3, 6)],
        "paid": [1.234, 2000.5, 1e-7],
    }


def test_the_sheet_is_the_only_table_or_the_one_named(read, book):
    assert read(book(Notes=[["Read me"]], Data=[HEADER, ROW]))["paid"] == [1.234]
    path = book(Fire=[HEADER, ROW], Motor=[HEADER, [*ROW[:3], 9]])
    assert read(path, sheet="motor")["paid"] == [9]
    with pytest.raises(UsageError, match=r"'Fire', 'Motor'\. Name one with --sheet"):
        read(path)
    with pytest.raises(UsageError, match="Did you mean 'Motor'"):
        read(path, sheet="Moter")


@pytest.mark.parametrize(
    ("cell", "shown"), [("#REF!", "#REF!"), ("=1+1", "never calculated"), (True, "True")]
)
def test_a_cell_with_no_figure_is_not_taken_for_a_blank(read, book, cell, shown):
    with pytest.raises(UsageError, match=f"row 4, column 'paid': .*{shown}"):
        read(book(Data=[[], HEADER, ROW, [*ROW[:3], cell], ROW]))


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_WORKBOOK_BYTES", "unpacks to over"), ("MAX_SHEET_CELLS", "2 rows and 4 col")]
)
def test_a_workbook_past_a_limit_is_refused(read, book, monkeypatch, limit, message):
    monkeypatch.setattr(workbook, limit, 7)
    with pytest.raises(UsageError, match=message):
        read(book(Data=[HEADER, ROW]))


@pytest.mark.parametrize(
    "day",
    [
        pa.array([date(2024, 3, 31)]),
        pa.array([datetime(2024, 3, 31)], pa.timestamp("ns")),
        pa.array([datetime(2024, 3, 31, 23, 59)]),
        pa.array([datetime(2024, 3, 30, 23)], pa.timestamp("us", "Europe/Paris")),  # midnight there
        pa.array(["2024-03-31"]).dictionary_encode(),
        pa.array([20240331]),
        pa.array([202403.0]),
    ],
    ids=lambda day: str(day.type),
)
def test_a_date_is_the_same_whatever_its_type(read, tmp_path, day):
    columns = {"claim_id": [7.0], "booked_on": day, "paid": [Decimal("0.10")]}
    columns["recovered"] = pa.array([0.1], pa.float32())
    parquet.write_table(pa.table(columns | {"unused": [[1, 2]]}), tmp_path / "file")
    assert read(tmp_path / "file", "claim_movements") == {
        "claim_id": ["7"],
        "booked_on": [date(2024, 3, 31)],
        "paid": [0.1],
        "recovered": [0.1],
    }
