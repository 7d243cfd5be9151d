"""How well a fitted law suits its sample: information criteria, and distances for any continuous law.

Each distance takes the fitted law's log survival function at the sample in ascending order, along the last
axis. Logarithms keep the far tail exact where the distribution function would round to one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

# Marsaglia and Marsaglia's (2004) approximation to the limiting law of Anderson-Darling's statistic.
_UNDER_TWO = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
_FROM_TWO = (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)


@dataclass(frozen=True)
class Criteria:
    log_likelihood: float
    observations: int
    estimated: int  # parameters

    @property
    def aic(self) -> float:
        return 2 * self.estimated - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(self.estimated * np.log(self.observations) - 2 * self.log_likelihood)


def anderson_darling(log_survival: np.ndarray) -> np.ndarray:
    """Anderson-Darling's A². Infinite when the law gives an observation no chance."""
    size = log_survival.shape[-1]
    weights = 2 * np.arange(1, size + 1) - 1
    with np.errstate(divide="ignore"):
        log_cdf = np.log(-np.expm1(log_survival))
    return -size - (weights * (log_cdf + log_survival[..., ::-1])).mean(axis=-1)


def kolmogorov_smirnov(log_survival: np.ndarray) -> np.ndarray:
    """Kolmogorov-Smirnov's two-sided D."""
    size = log_survival.shape[-1]
    return np.abs(_gaps_to_mid_ranks(log_survival)).max(axis=-1) + 0.5 / size


def cramer_von_mises(log_survival: np.ndarray) -> np.ndarray:
    """Cramér-von Mises' W²."""
    size = log_survival.shape[-1]
    return (_gaps_to_mid_ranks(log_survival) ** 2).sum(axis=-1) + 1 / (12 * size)


DISTANCES = {each.__name__: each for each in (anderson_darling, kolmogorov_smirnov, cramer_von_mises)}


def bootstrap_p_value(statistic: float, simulated: np.ndarray) -> float:
    """The share of simulated statistics at least as large, counting the observed one among them."""
    return (1 + np.count_nonzero(simulated >= statistic)) / (1 + len(simulated))


def anderson_darling_p_value(statistic: float) -> float:
    """Asymptotic, for a law that was specified in advance. It flatters one fitted to the same sample."""
    if statistic < 2:
        return float(1 - np.exp(-1.2337141 / statistic) / np.sqrt(statistic) * polyval(statistic, _UNDER_TWO))
    return float(-np.expm1(-np.exp(polyval(min(statistic, 100), _FROM_TWO))))


def _gaps_to_mid_ranks(log_survival: np.ndarray) -> np.ndarray:
    size = log_survival.shape[-1]
    return -np.expm1(log_survival) - (np.arange(size) + 0.5) / size
