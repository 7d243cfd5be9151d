"""Drawing claims by numerical inversion: a law's quantiles are tabulated once, and interpolated.

A draw then costs the same under every law, where inverting a gamma law exactly costs a hundred times more.
"""

from dataclasses import replace

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.compiled import compiled
from lossbook.methods.laws.continuous import Law

# The table's hazards are the floats with ten bits of mantissa, so a hazard's leading bits are its position.
# That makes 1,024 steps from each hazard to its double, whether near zero or far in the tail.
_SPARE_BITS = 42
_STEP = 1 << _SPARE_BITS
_LEAST_HAZARD, _GREATEST_HAZARD = 2.0**-30, 64.0  # NumPy's exponential draws stay under 45
_FIRST, _END = np.array([_LEAST_HAZARD, _GREATEST_HAZARD]).view(np.int64).tolist()
_HAZARDS = np.arange(_FIRST, _END + 1, _STEP).view(np.float64)


class QuantileTable:
    """Gives the claims of `law.sample` from the same stream, to about five significant digits or better."""

    def __init__(self, law: Law) -> None:
        self._cap = float(law.cap)
        # The cap comes after the interpolation, which would round off its corner.
        with np.errstate(over="ignore"):
            self._amounts = replace(law, cap=np.inf).at_hazard(_HAZARDS)

    def sample(self, random: np.random.Generator, size: int) -> Floats:
        claims = np.empty(size)
        _draw(random, self._amounts, self._cap, claims)
        return claims


@compiled(nogil=True)
def _draw(random: np.random.Generator, amounts: Floats, cap: float, claims: Floats) -> None:
    for claim in range(len(claims)):
        hazard = max(random.standard_exponential(), _LEAST_HAZARD)
        offset = np.float64(hazard).view(np.int64) - _FIRST
        # Unsigned positions spare the test for an index from the end.
        position = np.uint32(offset >> _SPARE_BITS)
        below, above = amounts[position], amounts[position + np.uint32(1)]
        share = (offset & (_STEP - 1)) / _STEP
        claims[claim] = min(below + share * (above - below), cap)
