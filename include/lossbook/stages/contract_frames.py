"""Matching the identifiers of contracts between frames."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossbook.methods.arrays import Integers


def places(ids: pd.Series, among: pd.Series) -> Integers:
    """The position of each identifier among others, or -1. pandas would make an object of every string."""
    wanted, known = (pa.array(each.astype("str"), pa.large_string()) for each in (ids, among))
    found = pc.index_in(wanted, value_set=known, skip_nulls=True)
    return found.fill_null(-1).to_numpy().astype(np.int64)
