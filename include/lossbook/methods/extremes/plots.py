"""Probability plots that are straight under one kind of tail. Plotting positions are rank / (n + 1)."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.extremes.gpd import GpdFit, excess_at, log_survival


@dataclass(frozen=True)
class Plot:
    x: np.ndarray  # what the law expects
    y: np.ndarray  # what was observed

    @property
    def r_squared(self) -> float:
        return r_squared(self.x, self.y)

    @property
    def bend(self) -> float:
        """The quadratic term of a least-squares parabola, over the mean of y. Positive bends upwards."""
        return float(np.polyfit(self.x, self.y / self.y.mean(), 2)[0])


def r_squared(x: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> float:
    """The share of variance that a least-squares line explains; NaN if either side is constant."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return np.nan
    covariance = np.cov(x, y, aweights=weights)
    return float(covariance[0, 1] ** 2 / (covariance[0, 0] * covariance[1, 1]))


def claim_plots(descending: np.ndarray, positions: np.ndarray) -> dict[str, Plot]:
    """Quantile plots of the claims at these positions from 0, placed by their rank among all."""
    survival = (positions + 1) / (len(descending) + 1)
    gumbel = -np.log(-np.log1p(-survival))
    largest = descending[positions]
    return {
        "exponential_qq": Plot(-np.log(survival), largest),
        "pareto_qq": Plot(-np.log(survival), np.log(largest)),
        "gumbel_qq": Plot(gumbel, largest),
        "frechet_qq": Plot(gumbel, np.log(largest)),
    }


def maxima_plots(maxima: np.ndarray) -> dict[str, Plot]:
    """Quantile plots of positive block maxima, largest first. The straightest names the domain."""
    descending = np.sort(maxima)[::-1]
    gumbel = -np.log(-np.log1p(-_positions(len(maxima))))
    end_point = descending[0] + np.ptp(descending) / len(descending)  # one mean gap above the largest
    return {
        "maxima_gumbel_qq": Plot(gumbel, descending),
        "maxima_frechet_qq": Plot(gumbel, np.log(descending)),
        "maxima_weibull_qq": Plot(gumbel, -np.log(end_point - descending)),
    }


def fit_plots(excesses: np.ndarray, threshold: float, fit: GpdFit) -> dict[str, Plot]:
    """Plots of a GPD fit to ascending excesses, largest first. Each is the diagonal if the fit holds."""
    survival = _positions(len(excesses))
    residuals = -log_survival(excesses[::-1], fit.shape, fit.scale)
    fitted = excess_at(-np.log(survival), fit.shape, fit.scale)
    return {
        "gpd_qq": Plot(threshold + fitted, threshold + excesses[::-1]),
        "gpd_pp": Plot(-np.expm1(-residuals), 1 - survival),
        "gpd_residual_qq": Plot(-np.log(survival), residuals),
    }


def _positions(size: int) -> np.ndarray:
    return np.arange(1, size + 1) / (size + 1)
