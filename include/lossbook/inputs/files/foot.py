"""Separates the rows of a table from its empty rows, and from the total and the notes at its foot."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from lossbook.inputs.files.cells import BLANKS, is_text, plain, unaccented

_FOOT_ROWS = 20
_TOTAL = re.compile(r"\W*(grand |overall )?(totals?|totaux|sum|somme|ensemble)\b.*")
_NOTE = re.compile(r"[^\W\d]{3}.* .*[^\W\d]{3}|^\(\d+ rows?\)|^#")
_BARE_TOTAL = re.compile(r"\W*(grand )?(totals?|totaux)( general)?\W*")


@dataclass
class Foot:
    """What was found below the rows. It is known once they have all been read."""

    dates: list[str]  # the block's columns of each sort that the load uses
    labels: list[str]
    figures: list[str]
    total: pa.Table | None = None  # one row
    notes: list[str] = field(default_factory=list)

    def rows_above(self, blocks: Iterable[pa.Table]) -> Iterator[pa.Table]:
        held = None
        for block in map(_without_empty_rows, blocks):
            held = block if held is None else pa.concat_tables([held, block])
            if held.num_rows > 2 * _FOOT_ROWS:
                yield held[:-_FOOT_ROWS]
                held = held[-_FOOT_ROWS:]
        if held is None:
            return
        rows = [_cells(row) for row in held.to_pylist()]
        while rows and self._is_note(rows[-1]):
            self.notes.insert(0, next(iter(rows.pop().values())))
        if len(rows) > 1 and self._is_total(rows[-1], rows[-2]):
            rows.pop()
            self.total = held.slice(len(rows), 1)
        if rows:
            yield held[: len(rows)]

    def _is_note(self, row: dict[str, str]) -> bool:
        """A sentence alone on its row, such as "Source: claims system" or "(120 rows affected)"."""
        if len(row) != 1 or len(self.dates + self.labels + self.figures) == 1:
            return False
        return any(_NOTE.search(cell) for cell in row.values())

    def _is_total(self, row: dict[str, str], above: dict[str, str]) -> bool:
        if not self.figures:
            return any(_BARE_TOTAL.fullmatch(unaccented(cell)) for cell in row.values()) and not any(
                re.search(r"\d", row.get(column, "")) for column in self.dates
            )
        named = self.dates + self.labels
        if named and row.keys().isdisjoint(named) and not row.keys().isdisjoint(self.figures):
            return True  # sums with no label
        new = {column: unaccented(cell) for column, cell in row.items() if cell != above.get(column)}
        # "Total" is also a client, and "Total loss" a cause: a row with a date needs a plainer label.
        if self.dates and not any(re.match(r"\d|\w+\W*\d", row.get(column, "")) for column in self.dates):
            return any(_TOTAL.fullmatch(cell) for cell in new.values())
        first = next(iter(row), "")
        is_labelled = any(_BARE_TOTAL.fullmatch(new.get(column, "")) for column in {first, *self.labels})
        return is_labelled or any(_TOTAL.fullmatch(new.get(column, "")) for column in self.dates)


def agrees(stated: float, summed: float, row_count: int) -> bool:
    """Whether a total is the sum of its rows, allowing for its own rounding and for theirs to the cent."""
    own_rounding = 0.5 if stated % 1 == 0 else 0.005
    return abs(stated - summed) <= own_rounding + 0.005 * math.sqrt(row_count) + 1e-13 * abs(stated)


def _cells(row: dict[str, Any]) -> dict[str, str]:
    shown = {column: plain(cell) for column, cell in row.items() if column.isdigit()}
    return {column: cell for column, cell in shown.items() if cell.lower() not in BLANKS}


def _without_empty_rows(block: pa.Table) -> pa.Table:
    """A row of dashes, such as the rule under a header, counts as empty."""
    empty = pa.scalar(True)
    for column in block.columns[:-2]:
        is_rule = pc.match_substring_regex(column, r"^[-=\s\pZ]*$") if is_text(column) else False
        empty = pc.and_(empty, pc.or_kleene(pc.is_null(column), is_rule))
        if not pc.any(empty).as_py():
            return block
    return block.filter(pc.invert(empty))
