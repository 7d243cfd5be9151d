"""The Anderson-Darling test of a generalised Pareto fit, allowing for its estimated parameters."""

from functools import cache

import numpy as np

from lossbook.methods.extremes.gpd import excess_at, log_survival
from lossbook.methods.extremes.gpd_likelihood import maximise_likelihoods
from lossbook.methods.goodness_of_fit import anderson_darling, bootstrap_p_value

# The statistic's law has reached its limit by this size, so larger resamples would only cost time.
_MAX_RESAMPLE_SIZE = 500


def bootstrap_test(
    excesses: np.ndarray, shape: float, scale: float, random: np.random.Generator, resamples: int = 999
) -> float:
    """The p-value of ascending excesses, by parametric bootstrap with a refit of each resample."""
    statistic = float(anderson_darling(log_survival(excesses, shape, scale)))
    size = min(len(excesses), _MAX_RESAMPLE_SIZE)
    return bootstrap_p_value(statistic, _simulate(shape, size, resamples, random))


def tabulated_test(excesses: np.ndarray, shape: float, scale: float) -> float:
    """The same p-value from a table by shape: quick enough for a scan, and free of the project's seed."""
    if np.isnan(shape):
        return np.nan
    statistic = float(anderson_darling(log_survival(excesses, shape, scale)))
    return bootstrap_p_value(statistic, _table(round(float(np.clip(shape, -0.5, 1.5)), 1)))


@cache
def _table(shape: float) -> np.ndarray:
    return _simulate(shape, size=100, resamples=1999, random=np.random.default_rng(0))


def _simulate(shape: float, size: int, resamples: int, random: np.random.Generator) -> np.ndarray:
    """The statistic of resamples that have a fit. The observed sample has one, so that is its law."""
    hazards = np.sort(random.standard_exponential((resamples, size)))
    samples = excess_at(hazards, shape, 1.0)
    shapes, scales = maximise_likelihoods(samples)
    fitted = ~np.isnan(shapes)
    return anderson_darling(log_survival(samples[fitted], shapes[fitted, None], scales[fitted, None]))
