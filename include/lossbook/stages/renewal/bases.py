"""The published assumptions, as the basis of each group of contracts that shares them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.contract_value import Basis, Contracts

CELL = ["line", "product", "segment"]
Cell = tuple[str, ...]  # with "" for no product or no segment


@dataclass(frozen=True)
class Bases:
    assumptions: pd.DataFrame  # the table `renewal_assumptions`
    curves: pd.DataFrame  # the table `projection_curves`

    def of(self, cell: Cell) -> Basis:
        return self._by_cell[cell]

    @cached_property
    def _by_cell(self) -> dict[Cell, Basis]:
        curves = dict(iter(by_cell(self.curves.sort_values("policy_year"))))
        return {cell: Basis.of(rows.iloc[0], curves[cell]) for cell, rows in by_cell(self.assumptions)}

    def each(self, book: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Contracts, Basis]]:
        """The rows of each cell of a book, the same rows as contracts, and their basis."""
        for cell, rows in by_cell(book):
            yield rows, contracts_of(rows), self.of(cell)

    def apply(self, book: pd.DataFrame, function: Callable[[Contracts, Basis], Floats]) -> pd.Series:
        parts = [
            pd.Series(function(contracts, basis), rows.index) for rows, contracts, basis in self.each(book)
        ]
        return pd.concat(parts).reindex(book.index)


def by_cell(rows: pd.DataFrame) -> Iterable[tuple[Cell, pd.DataFrame]]:
    return rows.groupby([rows[name].fillna("") for name in CELL])


def attritional(z: Floats, own_claims: Floats, collective_claims: Floats) -> Floats:
    """Next year's expected claims up to the credibility cap."""
    return z * own_claims + (1 - z) * collective_claims


def contracts_of(rows: pd.DataFrame) -> Contracts:
    premium, claims, z = (rows[name].to_numpy(float) for name in ("premium", "expected_claims", "z"))
    return Contracts(premium, claims, z, rows["completed_years"].to_numpy(np.int64))
