"""The published assumptions, as the basis of each group of contracts that shares them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.contract_value import Basis, Contracts, Floats

CELL = ["line", "product", "segment"]
Cell = tuple[str, ...]  # with "" for no product or no segment


@dataclass(frozen=True)
class Bases:
    assumptions: pd.DataFrame  # the table `renewal_assumptions`
    curves: pd.DataFrame  # the table `projection_curves`

    def of(self, cell: Cell) -> Basis:
        is_cell = (self.assumptions[CELL].fillna("") == cell).all(axis="columns")
        curves = self.curves[(self.curves[CELL].fillna("") == cell).all(axis="columns")]
        return Basis.of(self.assumptions[is_cell].iloc[0], curves.sort_values("policy_year"))

    def each(self, book: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Contracts, Basis]]:
        """The rows of each cell of a book, the same rows as contracts, and their basis."""
        for cell, rows in book.groupby([book[name].fillna("") for name in CELL]):
            yield rows, contracts_of(rows), self.of(cell)

    def apply(self, book: pd.DataFrame, function: Callable[[Contracts, Basis], Floats]) -> pd.Series:
        parts = [
            pd.Series(function(contracts, basis), rows.index) for rows, contracts, basis in self.each(book)
        ]
        return pd.concat(parts).reindex(book.index)


def contracts_of(rows: pd.DataFrame) -> Contracts:
    premium, claims, z = (rows[name].to_numpy(float) for name in ("premium", "expected_claims", "z"))
    return Contracts(premium, claims, z, rows["completed_years"].to_numpy(np.int64))
