"""Where simulated losses come from: a count and a severity law, or any function that draws years."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from lossbook.methods.compound.quantile_table import QuantileTable
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw


@dataclass(frozen=True)
class Losses:
    """The losses of a block of years, listed year after year."""

    counts: np.ndarray  # of losses in each year
    amounts: np.ndarray  # one per loss, or losses by parts (entities, sectors), whose sum is ceded
    # As in `treaties.cession.cede`: `risk`, `index_factor`, `sum_insured` or `unexpired`.
    traits: Mapping[str, ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """`draw(block, years)` is called from several threads, and must depend on its arguments alone."""

    draw: Callable[[int, int], Losses]
    losses_per_year: float  # on average; it sets the length of a block, and so which numbers are drawn


class Severity(Protocol):
    def sample(self, random: np.random.Generator, size: int) -> np.ndarray: ...


def collective(
    count: CountLaw, severity: Severity, streams: Callable[[int], np.random.Generator], **traits: float
) -> Source:
    """The collective model: independent amounts, independent of their number. `streams` is by block."""
    claims = QuantileTable(severity) if isinstance(severity, Law) else severity

    def draw(block: int, years: int) -> Losses:
        random = streams(block)
        counts = count.sample(random, years)
        return Losses(counts, claims.sample(random, int(counts.sum())), traits)

    return Source(draw, count.mean)


def above(amount: float, count: CountLaw, severity: Law) -> tuple[CountLaw, Law]:
    """The count and severity of the claims above an amount, which are all that pricing a layer needs."""
    share = float(severity.survival(amount))
    if share == 0:
        return CountLaw(0), severity
    return CountLaw(count.mean * share, count.size), replace(severity, lower=max(amount, severity.lower))
