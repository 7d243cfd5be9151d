"""The families of continuous laws, before any shift, truncation or cap.

Every function broadcasts, so that a thousand resamples are fitted at once: samples run along the last axis,
and each parameter is a number or a column. The hazard of an amount is minus its log survival probability.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize.elementwise import find_root

from lossbook.methods.extremes import gpd

Parameters = tuple[Any, ...]
Chart = Callable[..., Parameters]
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Family(ABC):
    parameter_names: tuple[str, ...]
    estimated = 2  # how many of the parameters, from the first, are fitted
    start = 0.0  # of the support

    @abstractmethod
    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray: ...

    @abstractmethod
    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray: ...

    @abstractmethod
    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray: ...

    @abstractmethod
    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        """The parameters that give this mean and standard deviation."""

    @abstractmethod
    def chart(self, samples: np.ndarray) -> Chart:
        """Parameters as a function of free coordinates, in which the likelihood is searched.

        Zero is a first guess and a unit is a large move, whatever the currency. Where a truncated law
        drifts towards a limit outside its family, it does so along a straight line, which is quickly seen.
        """


class Normal(Family):
    parameter_names = ("mu", "sigma")
    start = -np.inf

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        mu, sigma = parameters
        return -0.5 * ((y - mu) / sigma) ** 2 - (np.log(sigma) + _LOG_ROOT_TWO_PI)

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        mu, sigma = parameters
        return -special.log_ndtr((mu - y) / sigma)

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        mu, sigma = parameters
        return mu - sigma * special.ndtri_exp(-hazard)

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        return mean, deviation

    def chart(self, samples: np.ndarray) -> Chart:
        centre, spread = _mean(samples), _deviation(samples)
        return lambda a, b: (centre + a * spread * np.exp(2 * b), spread * np.exp(b))


class Lognormal(Normal):
    start = 0.0

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        logs = np.log(y)
        return super().log_density(logs, parameters) - logs

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return super().hazard(np.log(y), parameters)

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.exp(super().at_hazard(hazard, parameters))

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        variance = np.log1p((deviation / mean) ** 2)
        return np.log(mean) - variance / 2, np.sqrt(variance)

    def chart(self, samples: np.ndarray) -> Chart:
        return super().chart(np.log(samples))


class Gamma(Family):
    parameter_names = ("shape", "rate")

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, rate = parameters
        return (shape - 1) * np.log(y) - rate * y + (shape * np.log(rate) - special.gammaln(shape))

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, rate = parameters
        below, above = special.gammainc(shape, rate * y), special.gammaincc(shape, rate * y)
        with np.errstate(divide="ignore"):
            return np.where(below < 0.5, -np.log1p(-below), -np.log(above))

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, rate = parameters
        # Rounding must not give a claim of exactly zero, which has no likelihood.
        return special.gammainccinv(shape, np.minimum(np.exp(-hazard), 1 - 1e-16)) / rate

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        return (mean / deviation) ** 2, mean / deviation**2

    def chart(self, samples: np.ndarray) -> Chart:
        mean = _mean(samples)
        log_gap = np.log(mean) - _mean(np.log(samples))
        shape = (1 + np.sqrt(1 + 4 * log_gap / 3)) / (4 * log_gap)  # Thom's approximation
        return lambda a, b: (shape * np.exp(b), shape * np.exp(b - a / np.sqrt(shape)) / mean)


class Weibull(Family):
    parameter_names = ("shape", "scale")

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, scale = parameters
        logs = np.log(y)
        log_hazard = shape * (logs - np.log(scale))
        return np.log(shape) + log_hazard - logs - np.exp(log_hazard)

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, scale = parameters
        with np.errstate(over="ignore"):
            return (y / scale) ** shape

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, scale = parameters
        # In logs: fitted above a threshold, the scale can be so small that the power alone overflows.
        with np.errstate(divide="ignore"):
            return np.exp(np.log(scale) + np.log(hazard) / shape)

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        def gap(power: np.ndarray, target: np.ndarray) -> np.ndarray:
            return special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power) - target

        power = find_root(gap, (0.0, 100.0), args=(np.log1p((deviation / mean) ** 2),)).x
        return 1 / power, mean / special.gamma(1 + power)

    def chart(self, samples: np.ndarray) -> Chart:
        logs = np.log(samples)
        centre, shape = _mean(logs), np.pi / np.sqrt(6) / _deviation(logs)
        return lambda a, b: (shape * np.exp(b), np.exp(centre + (np.euler_gamma + b - a) / shape / np.exp(b)))


class Exponential(Family):
    parameter_names = ("scale",)
    estimated = 1

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return -y / parameters[0] - np.log(parameters[0])

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return y / parameters[0]

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        return hazard * parameters[0]

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        return (mean,)

    def chart(self, samples: np.ndarray) -> Chart:
        mean = _mean(samples)
        return lambda a: (mean * np.exp(a),)


class GeneralisedPareto(Family):
    parameter_names = ("shape", "scale")

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        shape, scale = parameters
        hazard = self.hazard(y, parameters)
        return np.where(np.isinf(hazard), -np.inf, -(1 + shape) * hazard - np.log(scale))

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return -gpd.log_survival(y, *parameters)

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        return gpd.excess_at(hazard, *parameters)

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        shape = (1 - (mean / deviation) ** 2) / 2
        return shape, mean * (1 - shape)

    def chart(self, samples: np.ndarray) -> Chart:
        median = np.median(samples, axis=-1, keepdims=True)
        return lambda a, b: (0.3 + b / 2, median * np.exp(a))


class Pareto(Family):
    """P(Y > y) = (minimum / y)^alpha. The minimum is known; its chart takes amounts as multiples of it."""

    parameter_names = ("alpha", "minimum")
    estimated = 1

    def log_density(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.log(parameters[0] / y) - self.hazard(y, parameters)

    def hazard(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        alpha, minimum = parameters
        return alpha * np.log(np.maximum(y / minimum, 1))

    def at_hazard(self, hazard: np.ndarray, parameters: Parameters) -> np.ndarray:
        alpha, minimum = parameters
        return minimum * np.exp(hazard / alpha)

    def from_moments(self, mean: Any, deviation: Any) -> Parameters:
        alpha = 1 + np.sqrt(1 + (mean / deviation) ** 2)
        return alpha, mean * (alpha - 1) / alpha

    def chart(self, samples: np.ndarray) -> Chart:
        alpha = 1 / _mean(np.log(samples))
        return lambda a: (alpha * np.exp(a), np.ones_like(alpha))


FAMILIES: dict[str, Family] = {
    "normal": Normal(),
    "lognormal": Lognormal(),
    "gamma": Gamma(),
    "weibull": Weibull(),
    "exponential": Exponential(),
    "gpd": GeneralisedPareto(),
    "pareto": Pareto(),
}


def _mean(samples: np.ndarray) -> np.ndarray:
    return samples.mean(axis=-1, keepdims=True)


def _deviation(samples: np.ndarray) -> np.ndarray:
    return samples.std(axis=-1, keepdims=True)
