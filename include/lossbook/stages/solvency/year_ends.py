"""Each line's claims by financial year of occurrence and financial year end."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.stages.solvency.book import Book, Line

PROVISIONS = ("undiscounted", "discounted", "ceded_undiscounted", "ceded_discounted")


class YearEnds:
    """A grid has accident years down and year ends across, over the same years. The last is this close's.

    It is zero before a year has begun, and NaN where it is unknown. The measures are `paid` and `incurred`,
    each also with `ceded_` in front, and the PROVISIONS, which come from the closes that were published.
    """

    def __init__(self, book: Book, provisions: pd.DataFrame) -> None:
        self.book = book
        frames, today = book.context.frames, book.context.valuation_date
        days = [today, *frames["triangle_sources"]["first_origin"]]
        self.first = month_of(book.year_starts(days)).min() // 12
        self.size = int(self.position([today])[0]) + 1
        self._origins = {line.name: np.unique(self.position(line.reserves["origin"])) for line in book.lines}
        self._grids: dict[tuple[str, str], np.ndarray] = {}
        for (line, is_ceded, basis), cells in frames["year_end_claims"].groupby(
            ["line", "is_ceded", "basis"]
        ):
            origins = np.unique(cells["origin"].to_numpy("M8[D]"))
            self._grids[line, f"ceded_{basis}" if is_ceded else basis] = self._grid(origins, cells, "amount")
        self._reinsured = set(frames["year_end_claims"].query("is_ceded")["line"])

        current = provisions.assign(valued_on=pd.Timestamp(today))
        published = pd.concat(
            [rows for rows in (frames["past_provisions"], current) if len(rows)] or [current]
        )
        for line, rows in provisions.groupby("line"):
            cells = published[published["line"] == line]
            origins = np.unique(rows["origin"].to_numpy("M8[D]"))
            cells = cells[np.isin(cells["origin"].to_numpy("M8[D]"), origins)]
            self._grids |= {(line, measure): self._grid(origins, cells, measure) for measure in PROVISIONS}

    def position(self, days: Sequence[object] | pd.Series | np.ndarray) -> np.ndarray:
        return month_of(self.book.year_starts(days)) // 12 - self.first

    def grid(self, line: Line, measure: str) -> np.ndarray:
        if (line.name, measure) in self._grids:
            return self._grids[line.name, measure]
        is_nil = measure in ("ceded_paid", "ceded_incurred") and line.name not in self._reinsured
        return np.full((self.size, self.size), 0.0 if is_nil else np.nan)

    def total(self, lines: list[Line], measure: str) -> np.ndarray:
        return np.sum([self.grid(line, measure) for line in lines], axis=0)

    def has_year(self, lines: list[Line]) -> np.ndarray:
        """Whether the records of any of the lines reach each accident year."""
        return np.isin(np.arange(self.size), np.concatenate([self._origins[line.name] for line in lines]))

    def _grid(self, origins: np.ndarray, cells: pd.DataFrame, column: str) -> np.ndarray:
        """A year is known only where each of its origin periods is."""
        years = self.position(origins)
        by_origin = np.where(np.arange(self.size) < years[:, None], 0.0, np.nan)
        rows = np.searchsorted(origins, cells["origin"].to_numpy("M8[D]"))
        by_origin[rows, self.position(cells["valued_on"])] = cells[column].to_numpy(float)
        grid = np.zeros((self.size, self.size))
        np.add.at(grid, years, by_origin)
        return grid


def by_development_year(grid: np.ndarray) -> np.ndarray:
    """The grid as a triangle, with NaN for what has yet to come."""
    triangle = np.full_like(grid, np.nan)
    for year, row in enumerate(grid):
        triangle[year, : len(row) - year] = row[year:]
    return triangle
