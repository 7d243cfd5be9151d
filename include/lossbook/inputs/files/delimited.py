"""The cells of a CSV or TSV file, gzipped or not, in any usual encoding."""

import codecs
import csv
import gzip
import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from lossbook.errors import UsageError
from lossbook.inputs.files import cells
from lossbook.inputs.files.cells import FindHeader, Grid
from lossbook.inputs.files.options import HEAD_ROWS, MAX_BYTES, MAX_CELL_LENGTH, MAX_COLUMNS

BLOCK_SIZE = 4 * 2**20  # characters
_MAX_LINE_LENGTH = 4 * 2**20
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def open_delimited(path: Path, encoding: str | None, find_header: FindHeader) -> Grid:
    encoding = encoding or _encoding(path)
    with _open_text(path, encoding) as file:
        head = [_line(file) for _ in range(HEAD_ROWS)]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', head[0], flags=re.IGNORECASE)
    if declared:
        head[0] = "\n"
    separator, rows, position = _dialect(head, [declared[1]] if declared else list(_SEPARATORS), find_header)
    header = cells.tidy_header(rows[position]) if rows else []

    def blocks() -> Iterator[pa.Table]:
        with _open_text(path, encoding) as file:
            above = csv.reader(iter(file.readline, ""), delimiter=separator, skipinitialspace=True)
            for _ in range(position + 1):
                next(above)
            yield from _blocks(file, separator, len(header), position + 2)

    form = f"{encoding.upper()} text with {_SEPARATORS.get(separator, repr(separator))}"
    return Grid(form, cells.titles_of(rows[:position]), header, blocks)


def _open_bytes(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if is_packed else path.open("rb")


def _open_text(path: Path, encoding: str) -> IO[str]:
    try:
        is_utf8 = codecs.lookup(encoding).name == "utf-8"
        "".encode(encoding)
    except LookupError:
        raise UsageError(f"{encoding!r} is not an encoding. Try utf-8, cp1252 or cp850.") from None
    return io.TextIOWrapper(_open_bytes(path), "utf-8-sig" if is_utf8 else encoding)


def _encoding(path: Path) -> str:
    """The one that the file marks, else UTF-8 if the whole file is valid as that, else Windows-1252."""
    with _open_bytes(path) as file:
        chunk = file.read(_MAX_LINE_LENGTH)
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if chunk.startswith(mark):
                return encoding
        for encoding, high_bytes in (("utf-16-le", chunk[1:200:2]), ("utf-16-be", chunk[:200:2])):
            if len(high_bytes) > high_bytes.count(0) > len(high_bytes) / 2 or set(high_bytes) == {0}:
                return encoding
        has_utf8 = has_other = is_foreign = False
        decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        while chunk:
            _check_text(chunk.count(0) > 0, file.tell())
            if len(chunk) == _MAX_LINE_LENGTH and b"\n" not in chunk and b"\r" not in chunk:
                raise _line_too_long()
            following = file.read(_MAX_LINE_LENGTH)
            text = decoder.decode(chunk, final=not following)
            if not text.isascii():
                has_other = has_other or re.search("[\udc80-\udcff]", text) is not None
                runs = re.findall(rb"[\x80-\xff]{4,}", chunk) if has_other else []
                # Western words seldom hold two accents in a row; those of other scripts hold nothing else.
                is_foreign = is_foreign or any(len(set(run)) > 2 for run in runs)
                has_utf8 = has_utf8 or re.search("[\u00c0-\u00ff€]", text) is not None
            chunk = following
    if has_utf8 and has_other:
        raise UsageError("it mixes UTF-8 with another encoding. Save it again as UTF-8, or give --encoding.")
    if is_foreign:
        raise UsageError(
            "it is in neither UTF-8 nor Windows-1252. Name its encoding, as in --encoding cp1251."
        )
    return "cp1252" if has_other else "utf-8"


def _check_text(has_nul: bool, size: int) -> None:
    if has_nul:
        raise UsageError("it holds NUL bytes, so it is not text. Export it again as CSV, xlsx or Parquet.")
    if size > MAX_BYTES:
        raise UsageError(
            f"it unpacks to over {MAX_BYTES:,} bytes. Split it, and load the parts with --append."
        )


def _line_too_long() -> UsageError:
    return UsageError(f"a line is over the limit of {_MAX_LINE_LENGTH:,} characters. Is this a table?")


def _line(file: IO[str]) -> str:
    line = file.readline(_MAX_LINE_LENGTH)
    if len(line) == _MAX_LINE_LENGTH:
        raise _line_too_long()
    return line


def _dialect(
    head: list[str], separators: list[str], find_header: FindHeader
) -> tuple[str, list[list[str]], int]:
    """The separator under which the header makes most sense, the first rows, and the header's position."""
    candidates = []
    for separator in separators:
        # Lines are cut short of the csv module's own limit: a long cell is refused later, with its row.
        lines = (line[:100_000] for line in head if line)
        rows = []
        try:
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
                rows.append(row)
        except csv.Error:
            pass  # an open quote under this separator: judge it by the rows before
        position, recognised = find_header(rows)
        width = len(rows[position]) if rows else 0
        candidates.append(((recognised, width), (separator, rows, position)))
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _blocks(file: IO[str], separator: str, width: int, first_row: int) -> Iterator[pa.Table]:
    size = 0
    while text := file.read(BLOCK_SIZE):
        text += _line(file)
        size += len(text)
        _check_text("\0" in text, size)
        is_short = None
        columns = _parse_regular(text, separator, width)
        if columns is None:
            rows = _parse_irregular(text, file, separator, first_row)
            columns = cells.columns_of(rows, width)
            is_short = [len(row) < width for row in rows]
        for surplus in columns[width:]:
            if (position := cells.first_true(pc.invert(cells.is_empty(surplus)))) is not None:
                raise UsageError(
                    f"row {first_row + position} has more cells than the header's {width}, such as "
                    f"{surplus[position].as_py()[:40]!r}. Put quotes around values that hold {separator!r}."
                )
        yield cells.block_of(columns[:width], first_row, is_short)
        first_row += len(columns[0])


def _parse_regular(text: str, separator: str, width: int) -> list[pa.ChunkedArray] | None:
    """The fast path, for a block in which each line is one row and all rows are as wide."""
    first_line = text[: text.find("\n")]
    last_line = text[text.rfind("\n", 0, -1) + 1 :]
    count = width if '"' in first_line else max(width, first_line.count(separator) + 1)
    if count > MAX_COLUMNS or last_line.count('"') % 2 or ('"' in text and f'{separator} "' in text):
        return None
    names = [str(position) for position in range(count)]
    encoded = text.encode()
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(encoded),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(encoded) + 1),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    lines = text.count("\n") + (not text.endswith("\n"))
    return table.columns if table.num_rows == lines else None


def _parse_irregular(text: str, file: IO[str], separator: str, first_row: int) -> list[list[str]]:
    """Rows of any width. A quoted cell that runs past the block takes its other lines from the file."""
    lines = io.StringIO(text).readlines()
    rest = iter(lambda: _line(file), "")
    reader = csv.reader(chain(lines, rest), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        while reader.line_num < len(lines):
            rows.append(next(reader))
            if len(rows[-1]) > MAX_COLUMNS:
                raise UsageError(
                    f"row {first_row + len(rows) - 1} is over the limit of {MAX_COLUMNS:,} columns."
                )
    except csv.Error:
        raise UsageError(
            f"row {first_row + len(rows)} has a quote that is not closed at the end of its cell, or a cell "
            f"over the limit of {MAX_CELL_LENGTH:,} characters. Close the quote, and double any inside it."
        ) from None
    return rows
