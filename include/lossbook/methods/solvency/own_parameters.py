"""Undertaking-specific parameters, by the standardised methods of Annex XVII of Regulation 2015/35."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from lossbook.methods.errors import NoFit
from lossbook.methods.solvency.rules import Rules

LEAST_YEARS = 5
_LONG_TAILED_SEGMENTS = (1, 5, 6)


def credibility(rules: Rules, segment: int, years: int) -> float:
    """The weight of the undertaking's own figure against the standard one."""
    if years < LEAST_YEARS:
        raise NoFit(f"it needs {LEAST_YEARS} years in a row and has {years}")
    table = rules.long_credibility if segment in _LONG_TAILED_SEGMENTS else rules.short_credibility
    return table[min(years - LEAST_YEARS, len(table) - 1)]


def lognormal_sigma(volumes: np.ndarray, losses: np.ndarray) -> float:
    """The premium method and reserve method 1: the standard deviation of a year's loss over its volume.

    Losses are lognormal, with a variance that mixes a linear and a quadratic term in the volume. The figure
    includes the factor for the length of the series, and no credibility.
    """
    if min(volumes.min(), losses.min()) <= 0:
        raise NoFit("a year's volume or loss is not above zero")
    years, log_ratios = len(volumes), np.log(losses / volumes)
    if log_ratios.std() < 1e-9:
        raise NoFit("every year has the same ratio")

    def fitted(parameters: np.ndarray) -> tuple[float, float]:
        mixing, log_variation = parameters
        scale = (1 - mixing) * volumes.mean() / volumes + mixing
        precision = 1 / np.log1p(scale * np.exp(2 * log_variation))
        log_mean = (years / 2 + precision @ log_ratios) / precision.sum()
        residuals = log_ratios + 1 / (2 * precision) - log_mean
        return precision @ residuals**2 - np.log(precision).sum(), np.exp(log_variation + log_mean)

    # The criterion can have a minimum at each end of the mixing parameter.
    starts = [(mixing, np.log(log_ratios.std())) for mixing in (0.0, 0.5, 1.0)]
    fits = [minimize(lambda each: fitted(each)[0], start, bounds=[(0, 1), (-25, 10)]) for start in starts]
    best = min(fits, key=lambda fit: fit.fun)
    return float(fitted(best.x)[1] * np.sqrt((years + 1) / (years - 1)))


def excess_of_loss_factor(mean: float, mean_square: float, retention: float, top: float) -> float:
    """The net over the gross standard deviation of Poisson claims, under cover from `retention` to `top`.

    Claims are lognormal with the two raw moments given. `top` may be infinite.
    """
    if not 0 < mean**2 < mean_square or mean < 0 or retention <= 0:
        raise NoFit("it needs claims of differing sizes and a retention above zero")
    variance = np.log(mean_square / mean**2)
    centre, deviation = np.log(mean) - variance / 2, np.sqrt(variance)

    def limited(bound: float, power: int) -> float:
        score = (np.log(bound) - centre) / deviation
        return (mean, mean_square)[power - 1] * ndtr(score - power * deviation) + bound**power * ndtr(-score)

    net = limited(retention, 2)
    if np.isfinite(top):
        net += mean_square - limited(top, 2) + 2 * (top - retention) * (limited(top, 1) - mean)
    return float(np.sqrt(net / mean_square))
