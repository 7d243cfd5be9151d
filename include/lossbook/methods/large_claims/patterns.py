"""When what is still owed gets paid, in whole years from the valuation date."""

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.triangles import increments

# Beyond the observed ages, each year pays the share of the rest that the last ones did, and at least this.
_SLOWEST_TAIL = 0.25
_TAIL_AGES = 3
_TAIL_YEARS = 10


def payment_rates(paid: Floats, ultimate: Floats) -> Floats:
    """The share of what was still owed that each age pays, from cumulative payments by row and age.

    Rows are claims or origins, and NaN is unknown. A tail follows the observed ages, and ends with 1.
    """
    payments = increments(paid)
    owed = np.maximum(ultimate[:, None] - paid + payments, 0)
    total_paid, total_owed = np.nansum(payments, axis=0), np.nansum(owed, axis=0)
    last = np.flatnonzero(total_owed > 0)[-_TAIL_AGES:]
    tail = np.clip(total_paid[last].sum() / total_owed[last].sum(), _SLOWEST_TAIL, 1) if len(last) else 1.0
    rates = np.divide(total_paid, total_owed, out=np.full(paid.shape[1], tail), where=total_owed > 0)
    return np.concatenate([np.clip(rates, 0, 1), np.full(_TAIL_YEARS - 1, tail), [1.0]])


def future_shares(rates: Floats, age: int) -> Floats:
    """The share of what is owed after an age (counted from 0) that each later year pays. They add up to 1."""
    left = np.cumprod(1 - rates[age + 1 :])
    return np.trim_zeros(-np.diff(left, prepend=1.0), "b")


def delayed(flows: Floats, lag: float) -> Floats:
    """Yearly flows, each spread evenly over its year, as they fall when collected `lag` years later."""
    year_ends = np.arange(len(flows) + int(np.ceil(lag)) + 1)
    return np.diff(np.interp(year_ends - lag, np.arange(len(flows) + 1), np.append(0, flows.cumsum())))


def no_later_than(recoveries: Floats, gross: Floats) -> Floats:
    """Yearly recoveries, brought forward until reinsurers never owe more than the insurer does."""
    owed = recoveries.sum() - recoveries.cumsum()
    gross_owed = np.maximum(gross.sum() - gross.cumsum(), 0)
    return -np.diff(np.minimum(owed, gross_owed), prepend=recoveries.sum())
