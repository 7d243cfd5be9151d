"""The number of large claims still to come. Triangles are origins by yearly ages; NaN is unknown."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossbook.methods import chain_ladder
from lossbook.methods.arrays import Floats
from lossbook.methods.triangles import increments, latest_amount, latest_column

CountMethod = Literal["additive", "additive_weighted", "chain_ladder"]


@dataclass(frozen=True)
class CountProjection:
    """By origin."""

    latest: Floats
    future: Floats  # the expected change, which is negative if more claims fall back than rise
    evidence: Floats  # how many movements were observed at the ages that the origin has yet to pass

    @property
    def ultimate(self) -> Floats:
        return np.maximum(self.latest + self.future, 0)


def additive_rates(cumulative: Floats, exposure: Floats, is_weighted: bool = False) -> Floats:
    """The change in the count per unit of exposure at each age: the origins' simple or weighted mean.

    An age after the first that only one origin has reached gets no rate, as one claim would set it.
    """
    changes = increments(cumulative)
    is_seen = ~np.isnan(changes)
    weights = is_seen * (exposure[:, None] if is_weighted else 1.0)
    total = (np.nan_to_num(changes) / exposure[:, None] * weights).sum(axis=0)
    has_rate = is_seen.sum(axis=0) > (np.arange(changes.shape[1]) > 0)
    return np.divide(total, weights.sum(axis=0), out=np.zeros(len(total)), where=has_rate)


def project_counts(
    cumulative: Floats, exposure: Floats, method: CountMethod = "additive", elapsed: float = 1.0
) -> CountProjection:
    """Project each origin's count. Only the `elapsed` share of the latest origin's year has occurred."""
    latest = latest_amount(cumulative)
    is_ahead = np.arange(cumulative.shape[1]) > latest_column(cumulative)[:, None]
    if method == "chain_ladder":
        future = chain_ladder.ultimates(cumulative) - latest
        at_first_age = latest[-1]
    else:
        rates = additive_rates(cumulative, exposure, is_weighted=method == "additive_weighted")
        future = exposure * (is_ahead @ rates)
        at_first_age = exposure[-1] * rates[0]
    if elapsed < 1:
        future[-1] = max(elapsed * (at_first_age + future[-1]) - at_first_age, 0)
    return CountProjection(latest, future, is_ahead @ np.nansum(np.abs(increments(cumulative)), axis=0))
