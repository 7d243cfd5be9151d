"""The share of an ultimate that is paid by each age, and the future payments that it implies."""

import numpy as np

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.chain_ladder import to_ultimate
from lossbook.methods.straight_lines import ratio

NEGLIGIBLE_PART_OF_A_TAIL = 0.001  # this much is paid with the period before, which ends the pattern


def payment_pattern(factors: Floats, tail_timing: Floats) -> Floats:
    """Cumulative shares by age, going on through the tail's periods. They never fall, and they end at 1.

    The last of the `factors` is the tail, and `tail_timing` says how its logarithm is spread.
    """
    to_come = 1 - tail_timing.cumsum(axis=-1)
    in_tail = factors[..., -1:] ** np.where(to_come < NEGLIGIBLE_PART_OF_A_TAIL, 0.0, to_come)
    shares = ratio(1, np.concatenate([to_ultimate(factors)[..., :-1], in_tail], axis=-1), 0.0)
    return np.maximum.accumulate(np.minimum(shares, 1.0), axis=-1)


def future_payments(reserves: Floats, columns: Integers, pattern: Floats) -> Floats:
    """Spread each origin's reserve over the periods after its latest column, on a new last axis.

    A reserve for which the pattern has nothing left is paid in the first period.
    """
    width = pattern.shape[-1]
    ahead = np.minimum(columns[..., None] + np.arange(width), width - 1)
    shares = np.take_along_axis(pattern[..., None, :], ahead, axis=-1)
    unpaid = 1 - shares[..., :1]
    is_first = np.arange(width - 1) == 0
    return reserves[..., None] * np.where(unpaid > 1e-9, ratio(np.diff(shares), unpaid), is_first)
