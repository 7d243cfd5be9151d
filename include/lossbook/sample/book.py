"""What a book of the synthetic insurer gives: rows of inputs, and the truth behind them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lossbook.methods.arrays import Floats
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement
from lossbook.sample.severity import Severity


@dataclass(frozen=True)
class Truth:
    """What a close of one line tries to estimate."""

    prices: Prices
    settlement: Settlement
    severities: Mapping[str, Severity]  # by segment; under the name of a line that has none
    payments: pd.DataFrame  # `paid` net of recoveries by month end `occurred` and `booked`, future included
    retention: Mapping[str, Floats] = field(default_factory=dict)  # by product, from the first policy year
    contracts: pd.DataFrame | None = None  # each contract's risk level and expected claims

    def future_payments(self, valuation_date: date | str) -> pd.Series:
        """What will be paid after a month end on claims that occurred by it, by year of occurrence."""
        day = pd.Timestamp(valuation_date)
        occurred = self.payments[self.payments["occurred"] <= day]
        future = occurred["paid"].where(occurred["booked"] > day, 0.0)
        return future.groupby(occurred["occurred"].dt.year).sum()


@dataclass(frozen=True)
class Book:
    inputs: dict[str, pd.DataFrame]  # by the input's name
    truth: dict[str, Truth] = field(default_factory=dict)  # by line


def identifiers(prefix: str, numbers: NDArray[np.int64]) -> pd.api.extensions.ExtensionArray:
    """Such as `BLD-0000042`. Arrow makes millions of them without a Python string for each."""
    digits = pc.utf8_lpad(pa.array(numbers + 1).cast(pa.string()), 7, "0")
    return pc.binary_join_element_wise(prefix, digits, "-").to_pandas().array
