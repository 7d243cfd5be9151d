"""Lists, arrays and pandas objects from a notebook as checked numbers, with their labels."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossbook.methods.arrays import Floats

FIRST_YEAR = 1800  # a larger number at the head of a column is no age


def as_table(values: ArrayLike, name: str) -> pd.DataFrame:
    """Numbers in rows and columns, with NaN where one is missing."""
    try:
        table = pd.DataFrame(values)
        numbers = table.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list or a table of numbers; leave out text and dates") from None
    if np.isinf(numbers).any(axis=None):
        raise ValueError(f"{name} holds an infinite number; correct it")
    return numbers


def as_column(values: ArrayLike, name: str) -> pd.Series:
    """One list of numbers, of which none is missing."""
    table = as_table(values, name)
    if table.shape[1] > 1:
        raise ValueError(f"{name} has {table.shape[1]} columns; give one")
    if table.isna().any(axis=None):
        raise ValueError(f"{name} has a missing value; fill it in, or leave out its row")
    return table.iloc[:, 0] if table.shape[1] else pd.Series(dtype=float)


def require_aligned(**arguments: ArrayLike) -> None:
    """Values are paired by position, so the arguments need one shape and, where labelled, the same labels."""
    shapes = {as_table(values, name).shape for name, values in arguments.items()}
    labelled = [values for values in arguments.values() if isinstance(values, pd.Series | pd.DataFrame)]
    is_alike = all(all(map(pd.Index.equals, each.axes, labelled[0].axes)) for each in labelled)
    if len(shapes) > 1 or not is_alike:
        raise ValueError(f"{' and '.join(arguments)} need the same rows and columns, in the same order")


def as_triangle(values: ArrayLike) -> pd.DataFrame:
    """Origins down and ages across. The layouts that would give a wrong reserve in silence are refused."""
    cells = as_table(values, "the triangle")
    ages = pd.to_numeric(cells.columns.astype(str).str.extract(r"(\d+\.?\d*)", expand=False))
    if ages.isna().any() and ages.notna().any():
        raise ValueError(
            f"the column {cells.columns[ages.isna()][0]!r} is not an age; make it the index, or leave it out"
        )
    if (ages >= FIRST_YEAR).any():
        raise ValueError("the columns are headed by years or dates; put origins down and ages across")
    if (np.diff(ages) < 0).any():
        raise ValueError("the ages are not in rising order; sort the columns as numbers")
    if cells.shape[1] > 1 and cells.iloc[:, -1].notna().all():
        raise ValueError(
            "every origin has an amount in the last column, so nothing is left to project; "
            "put origins down and ages across, with NaN and not 0 in the cells still to come"
        )
    return cells


def warn_of_increments(factors: Floats) -> None:
    """Cumulative amounts seldom end under half of their peak, and increments nearly always do."""
    pattern = np.append(1.0, np.cumprod(factors))
    if pattern[-1] < pattern.max() / 2:
        warnings.warn(
            "The amounts end under half of their peak. If they are increments, accumulate them first.",
            stacklevel=3,
        )
