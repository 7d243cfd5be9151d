"""Development beyond a triangle's last age, as one further step of the chain ladder (Mack 1999)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossbook.methods.arrays import Booleans, Floats
from lossbook.methods.mack import Development
from lossbook.methods.straight_lines import fit_lines, logarithm, ratio

Curve = Literal["exponential", "inverse_power"]

SMALLEST_FITTED_FACTOR = 1.00001  # nearer to 1, the logarithm of a rounding error would steer the curve
LARGEST_TAIL = 10.0  # beyond this a curve has not decayed in any useful sense


@dataclass(frozen=True)
class Tail:
    """One entry for each triangle."""

    factor: Floats
    sigma: Floats
    std_error: Floats
    timing: Floats  # the share of ln(factor) that falls in each later period, on a further axis
    is_refused: Booleans  # no decaying curve fits, so the factor is 1

    def after(self, development: Development) -> Development:
        """The development with the tail as its last step."""

        def joined(steps: np.ndarray, last: np.ndarray) -> np.ndarray:
            return np.concatenate([steps, last[..., None]], axis=-1)

        return Development(
            joined(development.factors, self.factor),
            joined(development.sigma, self.sigma),
            joined(development.std_error, self.std_error),
            joined(development.link_ratios, np.zeros(self.factor.shape, dtype=np.int64)),
        )


def no_tail(development: Development) -> Tail:
    ones = np.ones(development.factors.shape[:-1])
    return Tail(ones, 0 * ones, 0 * ones, ones[..., None], is_refused=ones == 0)


def curve_tail(development: Development, curve: Curve, starts: Floats, periods: int) -> Tail:
    """Regress ln(f - 1) on the step's starting age k, or on ln k, and multiply the next `periods` factors.

    `starts` holds k, in periods. Factors that do not exceed 1 are left out. The standard error is that of the
    regression, by the delta method, or that of an observed factor of the same size if this is larger.
    """
    ages = np.concatenate([starts, starts[-1] + 1 + np.arange(periods)])
    observed, later = np.split(ages if curve == "exponential" else np.log(ages), [len(starts)])
    excess = np.where(development.factors > SMALLEST_FITTED_FACTOR, development.factors - 1, np.nan)
    lines = fit_lines(observed, np.log(excess))

    decays = lines.slope < 0
    logs = np.logaddexp(0, np.where(decays[..., None], lines.at(later), -np.inf))
    is_refused = ~decays | (logs.sum(axis=-1) > np.log(LARGEST_TAIL))
    logs[is_refused] = 0.0
    factor = np.exp(logs.sum(axis=-1))

    weights = -np.expm1(-logs)  # the derivative of each ln f by the line's height
    by_height, by_slope = weights.sum(axis=-1), (weights * (later - lines.mean_x[..., None])).sum(axis=-1)
    variance = lines.residual_variance * (
        ratio(by_height**2, lines.points) + ratio(by_slope**2, lines.spread_x)
    )
    std_error = np.fmax(factor * np.sqrt(variance), _at_size(development.std_error, development, factor))

    timing = ratio(logs, logs.sum(axis=-1, keepdims=True), 0.0)
    timing[..., 0] += 1 - timing.sum(axis=-1)
    return Tail(factor, _at_size(development.sigma, development, factor), std_error, timing, is_refused)


def constant_tail(
    development: Development,
    factor: float,
    starts: Floats,
    periods: int,
    sigma: float | None = None,
    std_error: float | None = None,
) -> Tail:
    """A given factor. It is timed like the exponential curve, or in the next period if that does not fit."""
    factors = np.full(development.factors.shape[:-1], factor)
    return Tail(
        factors,
        _at_size(development.sigma, development, factors) if sigma is None else np.full_like(factors, sigma),
        _at_size(development.std_error, development, factors)
        if std_error is None
        else np.full_like(factors, std_error),
        curve_tail(development, "exponential", starts, periods).timing,
        is_refused=np.zeros(factors.shape, dtype=bool),
    )


def _at_size(uncertainty: Floats, development: Development, tail: Floats) -> Floats:
    """The uncertainty of a step as large as the tail, from a line through its logarithm and ln |f - 1|."""
    sizes = logarithm(np.abs(development.factors - 1))
    lines = fit_lines(sizes, logarithm(uncertainty))
    # Through a few late factors the line can be steep, so it is never read beyond the largest uncertainty.
    largest = logarithm(np.fmax.reduce(uncertainty, axis=-1))
    at_tail = np.exp(np.minimum(lines.at(logarithm(np.abs(tail - 1))[..., None])[..., 0], largest))
    return np.where((tail == 1) | (uncertainty == 0).all(axis=-1), 0.0, at_tail)
