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
    years: float  # for which the line was observed
    costs: np.ndarray  # of every claim, in any order: few uses need the dates, and sorting them too is slow
    occurred_on: np.ndarray  # of each cost

    @classmethod
    def of(cls, claims: pd.DataFrame, line: str, segment: str | None, purpose: Purpose, years: float) -> Self:
        costs = claims[COST_COLUMN[purpose]].to_numpy(dtype=float)
        if not np.isfinite(costs).all():
            raise ValueError(f"line {line!r} has claims with no {COST_COLUMN[purpose]} cost")
        amounts = np.sort(costs[costs > 0])[::-1]
        occurred_on = claims["occurred_on"].to_numpy(dtype="datetime64[D]")
        return cls(line, segment, purpose, amounts, years, costs, occurred_on)

    def days_of_largest(self, count: int) -> np.ndarray:
        """The days since 1970 on which the first `count` amounts occurred. Equal ones go by date."""
        chosen = np.flatnonzero(self.costs >= self.amounts[:count][-1])
        days = self.occurred_on[chosen].astype(float)
        return days[np.lexsort((days, -self.costs[chosen]))][:count]

    @property
    def key(self) -> dict[str, str | None]:
        return {"line": self.line, "segment": self.segment, "purpose": self.purpose}

    @property
    def setting(self) -> str:
        return "threshold" if self.purpose == "large_loss" else "credibility_cap"
