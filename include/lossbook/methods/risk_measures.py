"""Value at risk and tail value at risk of equally likely simulated years, with their sampling errors.

Losses are positive. At level q on N years, the VaR is the ceil(qN)-th smallest loss, with no interpolation.
The TVaR is the mean of the VaR over the levels above q, which stays right with ties and nil years.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import binom

from lossbook.methods.errors import NoFit

MIN_TAIL_YEARS = 10


@dataclass(frozen=True)
class RiskMeasures:
    level: float
    years: int
    mean: float
    standard_deviation: float
    value_at_risk: float
    lower: float  # with `upper`, the order statistics that hold the true VaR with a probability of 95%
    upper: float
    tail_value_at_risk: float
    tail_std_error: float  # of the TVaR; it means little if the losses have no finite variance

    @property
    def mean_std_error(self) -> float:
        return float(self.standard_deviation / np.sqrt(self.years))

    @property
    def capital(self) -> float:
        """The unexpected loss: VaR less the mean."""
        return self.value_at_risk - self.mean

    @property
    def relative_half_width(self) -> float:
        """Half the VaR's interval as a share of the VaR, to tell whether enough years were simulated."""
        if self.upper == self.lower:
            return 0.0
        return (self.upper - self.lower) / 2 / abs(self.value_at_risk) if self.value_at_risk else np.inf


def var_rank(level: float, years: int) -> int:
    """The rank of the VaR from the smallest loss, which has rank 1."""
    if not 0 < level < 1:
        raise ValueError(f"a level lies strictly between 0 and 1, and {level} does not")
    # In binary, 0.07 times 100 is a little above 7.
    return max(int(np.ceil(level * years * (1 - 1e-14))), 1)


def risk_measures(losses: ArrayLike, levels: ArrayLike) -> list[RiskMeasures]:
    """The measures of yearly losses at each level. A level with under ten years beyond it is refused."""
    ascending = np.sort(_checked(losses))
    years = len(ascending)
    ranks = [(level, _supported_rank(level, years)) for level in np.atleast_1d(levels).tolist()]
    if not ranks:
        return []
    mean, deviation = float(ascending.mean()), float(ascending.std(ddof=1))
    measures = []
    for level, rank in ranks:
        value_at_risk = ascending[rank - 1]
        excesses = ascending[np.searchsorted(ascending, value_at_risk, side="right") :] - value_at_risk
        mean_excess = excesses.sum() / years
        variance = max((excesses**2).sum() / years - mean_excess**2, 0) * years / (years - 1)
        below, above = _interval_ranks(level, years)
        measures.append(
            RiskMeasures(
                level,
                years,
                mean=mean,
                standard_deviation=deviation,
                value_at_risk=float(value_at_risk),
                lower=float(ascending[max(below, 1) - 1]),
                upper=float(ascending[min(above, years - 1)]),
                tail_value_at_risk=float(value_at_risk + mean_excess / (1 - level)),
                tail_std_error=float(np.sqrt(variance / years) / (1 - level)),
            )
        )
    return measures


def allocate_tail_value_at_risk(parts: ArrayLike, level: float) -> np.ndarray:
    """Euler's shares of the total's TVaR, which add up to it. Rows are years, and columns the parts."""
    parts = np.asarray(parts, dtype=float)
    total = _checked(parts.sum(axis=1))
    value_at_risk = np.sort(total)[_supported_rank(level, len(total)) - 1]
    weights = (total > value_at_risk) / (len(total) * (1 - level))
    is_tied = total == value_at_risk
    weights[is_tied] = (1 - weights.sum()) / is_tied.sum()
    return (weights[:, None] * parts).sum(axis=0)


def allocate_value_at_risk(parts: ArrayLike, level: float) -> np.ndarray:
    """The total's VaR, shared as the parts are in the years within 0.1% of the ranks around it."""
    parts = np.asarray(parts, dtype=float)
    total = _checked(parts.sum(axis=1))
    order = np.argsort(total, kind="stable")
    position, reach = _supported_rank(level, len(total)) - 1, len(total) // 1000
    nearby = parts[order[max(position - reach, 0) : position + reach + 1]].mean(axis=0)
    return nearby * total[order[position]] / nearby.sum() if nearby.sum() else nearby


@lru_cache(maxsize=256)  # every curve of a close asks for the same ones
def _interval_ranks(level: float, years: int) -> tuple[int, int]:
    below, above = binom.ppf([0.025, 0.975], years, level)
    return int(below), int(above)


def _supported_rank(level: float, years: int) -> int:
    rank = var_rank(level, years)
    if years - rank < MIN_TAIL_YEARS:
        needed = np.ceil(round(MIN_TAIL_YEARS / (1 - level), 6))
        raise NoFit(f"the level {level:.10g} needs {needed:,.0f} years and has {years:,}; simulate more")
    return rank


def _checked(losses: ArrayLike) -> np.ndarray:
    losses = np.asarray(losses, dtype=float)
    if losses.ndim != 1 or not np.isfinite(losses).all():
        raise ValueError("risk measures need one finite loss for each year")
    return losses
