"""The standard error of chain-ladder reserves (Mack 1993), for arrays as in `methods.chain_ladder`.

The variance of a step is taken as proportional to the absolute amount before it, which is Mack's model where
amounts are positive and still a variance where they are not.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from lossbook.methods.arrays import Booleans, Floats, Integers
from lossbook.methods.chain_ladder import Links, Projection, has_volume, to_ultimate
from lossbook.methods.straight_lines import fit_lines, logarithm, ratio

LastSigma = Literal["mack", "log_linear"]


@dataclass(frozen=True)
class Development:
    """Factors and their uncertainty, by step. NaN is an uncertainty that the data cannot give."""

    factors: Floats
    sigma: Floats
    std_error: Floats  # of the factors
    link_ratios: Integers  # how many are defined

    def scaled(self, shares: Floats, error_shares: Floats) -> "Development":
        """The development of a share, by step, of what the factors project and of its error."""
        return Development(
            self.factors * shares, self.sigma * error_shares, self.std_error * error_shares, self.link_ratios
        )


@dataclass(frozen=True)
class MackErrors:
    """Standard errors in the triangle's unit. NaN where a step that matters has no sigma."""

    by_origin: Floats
    total_process: Floats
    total_parameter: Floats

    @property
    def total(self) -> Floats:
        return np.hypot(self.total_process, self.total_parameter)


def estimate_development(links: Links, factors: Floats, last_sigma: LastSigma = "mack") -> Development:
    """Mack's sigma and each factor's standard error.

    A link that starts from zero has no ratio, and is left out of sigma. A step with fewer than two ratios
    takes its sigma from the others, by the rule that `last_sigma` names.
    """
    weights = np.abs(links.before)
    has_ratio = weights > 0
    ratios = has_ratio.sum(axis=-2)
    squares = (links.after - factors[..., None, :] * links.before) ** 2
    spread = np.divide(squares, weights, out=np.zeros_like(squares), where=has_ratio).sum(axis=-2)
    variance = np.divide(spread, ratios - 1, out=np.full_like(spread, np.nan), where=ratios > 1)
    if last_sigma == "log_linear":
        variance = _fill_log_linearly(variance)
    variance = _fill_by_macks_rule(variance)

    sigma = np.sqrt(variance)
    return Development(factors, sigma, factor_error(sigma, volume_weighted_variance(links)), ratios)


def volume_weighted_variance(links: Links) -> Floats:
    """The variance of each volume-weighted factor for a sigma of 1; 0 for a step that has no volume."""
    variance = ratio(np.abs(links.before).sum(axis=-2), links.before.sum(axis=-2) ** 2)
    return np.where(has_volume(links), variance, 0.0)


def factor_error(sigma: Floats, unit_variance: Floats) -> Floats:
    """A factor that is assumed, for want of data, has no estimation error."""
    return np.where(unit_variance > 0, sigma * np.sqrt(unit_variance), 0.0)


def _fill_by_macks_rule(variance: Floats) -> Floats:
    """The least of a, b and b^2 / a, where a and b are the two variances before; b where there is no a."""
    filled = variance.copy()
    for step in range(1, variance.shape[-1]):
        last, earlier = filled[..., step - 1], filled[..., max(step - 2, 0)]
        decayed = np.divide(last**2, earlier, out=np.full_like(last, np.nan), where=earlier > 0)
        least = np.fmin(np.fmin(last, earlier), decayed)
        np.copyto(filled[..., step], least, where=np.isnan(filled[..., step]))
    return filled


def _fill_log_linearly(variance: Floats) -> Floats:
    """Read missing variances off a least-squares line through the logarithms of two or more positive ones."""
    steps = np.arange(variance.shape[-1])
    return np.where(np.isnan(variance), np.exp(fit_lines(steps, logarithm(variance)).at(steps)), variance)


def mack_errors(
    projection: Projection, development: Development, is_ahead: Booleans | None = None
) -> MackErrors:
    """Add up each future step's process and estimation variance, carried to ultimate by the later factors.

    Origins share the estimated factors, so the total's estimation error is that of their summed amounts.
    `is_ahead`, by origin and step, limits the forecast to the first few of each origin's future steps.
    """
    if is_ahead is None:
        is_ahead = projection.is_projected[..., 1:]
    exposed = np.where(is_ahead, projection.square[..., :-1], 0.0)
    carried = to_ultimate(np.where(is_ahead, development.factors[..., None, :], 1.0))[..., 1:]
    factor_variance = development.std_error[..., None, :] ** 2

    process = over_steps(np.abs(exposed) * carried**2, development.sigma[..., None, :] ** 2)
    parameter = over_steps((exposed * carried) ** 2, factor_variance)
    total_parameter = over_steps((exposed * carried).sum(axis=-2, keepdims=True) ** 2, factor_variance)
    return MackErrors(
        np.sqrt(process + parameter), np.sqrt(process.sum(axis=-1)), np.sqrt(total_parameter[..., 0])
    )


def over_steps(exposure: Floats, variance: Floats) -> Floats:
    """Sum exposure times variance. An unknown variance does not matter where nothing is exposed to it."""
    return np.where(exposure == 0, 0.0, exposure * variance).sum(axis=-1)


def reserve_quantiles(reserves: Floats, std_errors: Floats, probabilities: Floats) -> Floats:
    """Quantiles, on a new last axis, of a lognormal law with each mean and standard error.

    A reserve that is not positive takes a normal law.
    """
    mean, error, scores = reserves[..., None], std_errors[..., None], ndtri(probabilities)
    variation = np.divide(error, mean, out=np.zeros_like(mean), where=mean > 0)
    log_variance = np.log1p(variation**2)
    lognormal = mean * np.exp(scores * np.sqrt(log_variance) - log_variance / 2)
    return np.where(mean > 0, lognormal, mean + scores * error)
