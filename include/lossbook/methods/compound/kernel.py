"""The compiled pass over a block of simulated years."""

import numpy as np
from numpy.typing import NDArray

from lossbook.methods.arrays import Floats
from lossbook.methods.compiled import compiled
from lossbook.methods.treaties.kernel import cede_year


# Nothing is allocated here, and counting references to each year's slices would cost a third of the time.
@compiled(nogil=True, error_model="numpy", _nrt=False)
def run_years(
    terms: Floats,
    floor: float,
    counts: NDArray,
    amounts: Floats,
    traits: Floats,
    scratch: Floats,
    gross: Floats,
    largest: Floats,
    outcome: Floats,
) -> None:
    """Add each year's losses to `gross`, which comes holding its attritional total, and cede them.

    Only losses above `floor` reach the engine; it must be minus infinity if the losses have traits.
    """
    kept, by_loss = scratch[0], scratch[1:]
    start = 0
    for year in range(len(counts)):
        stop = start + counts[year]
        total = most = 0.0
        filled = 0
        for amount in amounts[start:stop]:
            total += amount
            most = max(most, amount)
            # Always writing and sometimes advancing spares a branch that cannot be predicted.
            kept[np.uint64(filled)] = amount
            filled += amount > floor
        if len(terms):
            cede_year(terms, kept[:filled], traits[start:stop], gross[year], by_loss, outcome[year])
        gross[year] += total
        largest[year] = most
        start = stop
