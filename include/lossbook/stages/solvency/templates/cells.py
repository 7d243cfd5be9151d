"""A template's cell, and the codes of its rows and columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lossbook.methods.solvency.segments import LINE_NAMES
from lossbook.stages.solvency.book import Book


class Cell(NamedTuple):
    template: str
    sheet: str
    row_code: str
    column_code: str
    label: str
    column_label: str
    value: float  # NaN is an empty cell
    text_value: str | None


@dataclass(frozen=True)
class Sheet:
    """Codes are given as numbers: row 160 is R0160."""

    template: str
    name: str
    columns: Mapping[int, str]

    def row(self, code: int, label: str, contents: Mapping[int, float | str]) -> Iterator[Cell]:
        for column, content in contents.items():
            value, text = (np.nan, content) if isinstance(content, str) else (float(content), None)
            codes = f"R{code:04}", f"C{column:04}"
            yield Cell(self.template, self.name, *codes, label, self.columns[column], value, text)


# The lines of business in the templates' order, each with the code that S.17.01 and S.28.01 give it.
LINE_CODES = {line: 20 + 10 * position for position, line in enumerate(LINE_NAMES)}


def line_label(line: int) -> str:
    return LINE_NAMES[line].replace("_", " ").capitalize()


def whole_sheet(book: Book) -> str:
    """The name of the one sheet of a template whose figures should be discounted."""
    return "total" if book.is_discounted else "undiscounted"
