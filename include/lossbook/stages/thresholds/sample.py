"""The claims that one threshold is chosen on."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

Purpose = Literal["large_loss", "credibility_cap"]
COST_COLUMN = {"large_loss": "ultimate", "credibility_cap": "as_if"}


@dataclass(frozen=True)
class Sample:
    line: str
    segment: str | None
    purpose: Purpose
    amounts: np.ndarray  # positive, in descending order
    occurred_on: np.ndarray  # of each amount
    years: float  # for which the line was observed

    @classmethod
    def of(cls, claims: pd.DataFrame, line: str, segment: str | None, purpose: Purpose, years: float) -> Self:
        amounts = claims[COST_COLUMN[purpose]].to_numpy(dtype=float)
        if not np.isfinite(amounts).all():
            raise ValueError(f"line {line!r} has claims with no {COST_COLUMN[purpose]} cost")
        occurred_on = claims["occurred_on"].to_numpy(dtype="datetime64[D]")
        order = np.argsort(-amounts)[: np.count_nonzero(amounts > 0)]
        amounts, occurred_on = amounts[order], occurred_on[order]
        # Equal amounts go by date, whatever order they came in. One sort on both keys takes far longer.
        tied = np.flatnonzero((np.diff(amounts, prepend=np.inf) == 0) | (np.diff(amounts, append=0) == 0))
        occurred_on[tied] = occurred_on[tied][np.lexsort((occurred_on[tied], -amounts[tied]))]
        return cls(line, segment, purpose, amounts, occurred_on, years)

    @property
    def key(self) -> dict[str, str | None]:
        return {"line": self.line, "segment": self.segment, "purpose": self.purpose}

    @property
    def setting(self) -> str:
        return "threshold" if self.purpose == "large_loss" else "credibility_cap"
