"""The stability clause, which shares inflation between the insurer and its reinsurers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def stabilise(amounts: ArrayLike, index_ratio: ArrayLike, trigger: float = 0.0) -> NDArray[np.float64]:
    """Bring each amount back to the base date, given the index on its day over the base index.

    The trigger is a franchise: within it an amount stands, and beyond it the whole movement counts.
    """
    ratio = np.asarray(index_ratio, dtype=np.float64)
    # Rounded, so that an index of exactly 110 on 100 does not pass a trigger of 10%.
    is_triggered = np.round(np.abs(ratio - 1), 12) > trigger
    return np.asarray(amounts, dtype=np.float64) / np.where(is_triggered, ratio, 1.0)


def index_factor(actual: ArrayLike, stabilised: ArrayLike) -> NDArray[np.float64]:
    """What scales a claim's retention and limit: its cost over its stabilised cost, or 1 with no cost."""
    actual, stabilised = np.broadcast_arrays(np.asarray(actual, float), np.asarray(stabilised, float))
    return np.divide(actual, stabilised, out=np.ones(actual.shape), where=(actual > 0) & (stabilised > 0))


def index_on(
    dates: ArrayLike, values: ArrayLike, days: ArrayLike, today: np.datetime64
) -> NDArray[np.float64]:
    """The latest value of an index on each day, or NaN before its first. `dates` are in ascending order.

    After `today` it grows from its last value at the mean rate of its last ten years.
    """
    dates, days = np.asarray(dates, "datetime64[D]"), np.asarray(days, "datetime64[D]")
    values = np.asarray(values, dtype=np.float64)
    position = np.searchsorted(dates, days, side="right") - 1
    known = np.where(position >= 0, values[position], np.nan)
    first = np.searchsorted(dates, dates[-1] - np.timedelta64(3653, "D"))
    span = max((dates[-1] - dates[first]).astype(int), 1)
    growth = (values[-1] / values[first]) ** ((days - dates[-1]).astype(int) / span)
    return np.where(days > today, values[-1] * growth, known)
