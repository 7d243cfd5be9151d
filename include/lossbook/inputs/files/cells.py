"""A file as a grid of cells, before any meaning is given to them."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Starts the text of a workbook's number cell, whose point is a decimal one whatever its neighbours' is.
NUMBER_CELL = "\ue000"

BLANKS = (
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    ".",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "nat",
    "null",
    "none",
    "\\n",
)

# Finds the header among the first rows. Returns its position, and how many of its cells are recognised.
FindHeader = Callable[[Sequence[Sequence[str]]], tuple[int, int]]


class BadValue(ValueError):
    """A value that cannot be read. The message completes a sentence that starts with the value."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


class Ambiguous(BadValue):
    """A value with two readings, between which nothing seen so far in its column decides."""


@dataclass(frozen=True)
class Grid:
    """`blocks` streams the rows below the header, and can be called again.

    A block has the file's columns, named "0", "1" and so on, then `row`, numbered as a spreadsheet would,
    and `is_short`, true for a row of text with fewer cells than the header.
    """

    form: str
    titles: list[str]
    header: list[str]
    blocks: Callable[[], Iterator[pa.Table]]


def block_of(columns: Sequence[pa.Array], first_row: int, is_short: Sequence[bool] | None = None) -> pa.Table:
    count = len(columns[0])
    named = {str(position): column for position, column in enumerate(columns)}
    named["row"] = np.arange(first_row, first_row + count)
    named["is_short"] = np.zeros(count, dtype=bool) if is_short is None else np.array(is_short)
    return pa.table(named)


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[pa.Array]:
    """Rows of any length as at least `width` columns of text."""
    columns = [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]
    return columns + [pa.repeat("", len(rows))] * (width - len(columns))


def text_of(cell: object) -> str:
    """A cell of a column whose cells differ in type, as text that reads back as the same value."""
    if isinstance(cell, float | int | Decimal) and not isinstance(cell, bool):
        return str(int(cell)) if math.isfinite(cell) and cell == int(cell) else f"{NUMBER_CELL}{cell}"
    return str(cell)


def plain(cell: object) -> str:
    """A cell as the user sees it."""
    return "" if cell is None else str(cell).removeprefix(NUMBER_CELL).strip()


def tidy_header(row: Sequence[str]) -> list[str]:
    header = [" ".join(plain(cell).split()) for cell in row]
    while header and not header[-1]:
        header.pop()
    return header


def titles_of(rows: Sequence[Sequence[str]]) -> list[str]:
    titles = (" ".join(filter(None, map(plain, row))) for row in rows)
    return [title for title in titles if title]


def is_text(values: pa.Array) -> bool:
    return bool(pa.types.is_string(values.type) or pa.types.is_large_string(values.type))


def is_empty(values: pa.Array) -> pa.Array:
    if not is_text(values):
        return pc.is_null(values)
    return pc.fill_null(pc.equal(pc.utf8_trim_whitespace(values), ""), True)


def first_true(mask: pa.Array) -> int | None:
    position: int = pc.index(mask, True).as_py()
    return None if position < 0 else position


def refuse_any(mask: pa.Array, problem: str) -> None:
    if (position := first_true(mask)) is not None:
        raise BadValue(position, problem)


def unaccented(text: str) -> str:
    """Text in lower case, without its accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
