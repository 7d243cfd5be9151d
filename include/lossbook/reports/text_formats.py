"""A table as CSV or JSON, complete and unrounded."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?(e[+-]?\d+)?")


def csv_lines(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, its mark for plain text."""
    for row in chain([columns], rows):
        line = io.StringIO()
        csv.writer(line).writerow(_csv_cell(value) for value in row)
        yield line.getvalue().removesuffix("\r\n") + "\n"


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool | dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def json_lines(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """An array of objects, one to a line."""
    yield "["
    for position, row in enumerate(rows):
        record = json.dumps(dict(zip(columns, row, strict=True)), default=str, ensure_ascii=False)
        yield f"{',' if position else ''}\n{record}"
    yield "\n]\n"
