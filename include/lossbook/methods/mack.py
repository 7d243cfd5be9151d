"""The standard error of chain-ladder reserves (Mack 1993), for arrays as in `methods.chain_ladder`.

The variance of a step is taken as proportional to the absolute amount before it, which is Mack's model where
amounts are positive and still a variance where they are not.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from lossbook.methods.chain_ladder import Links, Projection, has_volume, to_ultimate
from lossbook.methods.triangles import Floats, Integers

LastSigma = Literal["mack", "log_linear"]


@dataclass(frozen=True)
class Development:
    """Factors and their uncertainty, by step. NaN is an uncertainty that the data cannot give."""

    factors: Floats
    sigma: Floats
    std_error: Floats  # of the factors
    link_ratios: Integers  # how many are defined

    def scaled(self, scales: Floats) -> "Development":
        """The development of a fixed share, by step, of what the factors project."""
        return Development(
            self.factors * scales, self.sigma * scales, self.std_error * scales, self.link_ratios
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

    volume = links.before.sum(axis=-2)
    # A factor that is assumed for want of volume has no estimation error.
    factor_variance = np.divide(
        variance * weights.sum(axis=-2), volume**2, out=np.zeros_like(volume), where=has_volume(links)
    )
    return Development(factors, np.sqrt(variance), np.sqrt(factor_variance), ratios)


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
    is_point = variance > 0
    points = is_point.sum(axis=-1, keepdims=True)
    weights = is_point / np.maximum(points, 1)
    logs = np.log(variance, out=np.zeros_like(variance), where=is_point)
    steps = np.arange(variance.shape[-1])
    centred = steps - (weights * steps).sum(axis=-1, keepdims=True)
    spread = (weights * centred**2).sum(axis=-1, keepdims=True)
    slope = (weights * centred * logs).sum(axis=-1, keepdims=True) / np.where(points > 1, spread, 1.0)
    line = (weights * logs).sum(axis=-1, keepdims=True) + slope * centred
    return np.exp(line, out=variance.copy(), where=np.isnan(variance) & (points > 1))


def mack_errors(projection: Projection, development: Development) -> MackErrors:
    """Add up each future step's process and estimation variance, carried to ultimate by the later factors.

    Origins share the estimated factors, so the total's estimation error is that of their summed amounts.
    """
    exposed = np.where(projection.is_projected[..., 1:], projection.square[..., :-1], 0.0)
    carried = to_ultimate(development.factors)[..., None, 1:] ** 2
    process_variance = development.sigma[..., None, :] ** 2 * carried
    factor_variance = development.std_error[..., None, :] ** 2 * carried

    process = _over_steps(np.abs(exposed), process_variance)
    parameter = _over_steps(exposed**2, factor_variance)
    total_parameter = _over_steps(exposed.sum(axis=-2, keepdims=True) ** 2, factor_variance)[..., 0]
    return MackErrors(np.sqrt(process + parameter), np.sqrt(process.sum(axis=-1)), np.sqrt(total_parameter))


def _over_steps(exposure: Floats, variance: Floats) -> Floats:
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
