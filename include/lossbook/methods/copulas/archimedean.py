"""Archimedean copulas: C(u) = psi(s), where s is the sum of phi(u_j) and psi inverts the generator phi.

Everything is computed from log s, so that strong dependence and far tails neither overflow nor cancel.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import reduce
from math import lgamma

import numpy as np
from scipy import integrate, special

from lossbook.methods.copulas.copula import Copula, inside
from lossbook.methods.copulas.ranks import tau_from_mean_score
from lossbook.methods.errors import NoFit


class Archimedean(Copula):
    @abstractmethod
    def log_generator(self, uniforms: np.ndarray) -> np.ndarray:
        """log phi(u)."""

    @abstractmethod
    def log_slope(self, uniforms: np.ndarray) -> np.ndarray:
        """log |phi'(u)|."""

    @abstractmethod
    def inverse_generator(self, log_sum: np.ndarray) -> np.ndarray:
        """psi(s)."""

    @abstractmethod
    def log_derivative(self, order: int, log_sum: np.ndarray) -> np.ndarray:
        """The log of the absolute derivative of psi at s, of order 1 or more."""

    @abstractmethod
    def log_frailty(self, size: int, random: np.random.Generator) -> np.ndarray:
        """Logs of draws from the law whose Laplace transform is psi."""

    def cdf(self, points: np.ndarray) -> np.ndarray:
        return self.inverse_generator(self._log_sum(inside(points)))

    def log_density(self, points: np.ndarray) -> np.ndarray:
        points = inside(points)
        return self.log_derivative(self.dimension, self._log_sum(points)) + sum(self.log_slope(points.T))

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        """Marshall and Olkin's construction: exponentials that share one frailty."""
        log_sum = random.standard_exponential((size, self.dimension))
        np.log(log_sum, out=log_sum)
        log_sum -= self.log_frailty(size, random)[:, None]
        return self.inverse_generator(log_sum)

    def from_independent(self, probabilities: np.ndarray) -> np.ndarray:
        uniforms = inside(probabilities)
        for order in range(1, self.dimension):
            earlier = self._log_sum(uniforms[:, :order])
            target = np.log(uniforms[:, order]) + self.log_derivative(order, earlier)
            middle = np.full(len(uniforms), 0.5)
            for halving in range(2, 42):
                log_sum = np.logaddexp(earlier, self.log_generator(middle))
                middle += np.where(self.log_derivative(order, log_sum) < target, 1, -1) / 2**halving
            uniforms[:, order] = middle
        return inside(uniforms)

    def kendall_function(self, levels: np.ndarray) -> np.ndarray:
        log_sum = self.log_generator(inside(levels))
        terms = (
            np.exp(order * log_sum + self.log_derivative(order, log_sum) - lgamma(order + 1))
            for order in range(1, self.dimension)
        )
        return np.where(levels > 0, np.minimum(levels + sum(terms), 1), 0)

    @property
    def multivariate_tau(self) -> float:
        if self.dimension <= 3:
            return self.tau
        mean_score = integrate.tanhsinh(lambda levels: 1 - self.kendall_function(levels), 0, 1, atol=1e-12)
        return tau_from_mean_score(mean_score.integral, self.dimension)

    def _log_sum(self, points: np.ndarray) -> np.ndarray:
        return reduce(np.logaddexp, self.log_generator(points.T))


@dataclass(frozen=True)
class Independence(Archimedean):
    """phi(u) = -ln u."""

    name = "independence"
    dimension: int = 2

    def log_generator(self, uniforms: np.ndarray) -> np.ndarray:
        return np.log(-np.log(uniforms))

    def log_slope(self, uniforms: np.ndarray) -> np.ndarray:
        return -np.log(uniforms)

    def inverse_generator(self, log_sum: np.ndarray) -> np.ndarray:
        return np.exp(-np.exp(log_sum))

    def log_derivative(self, order: int, log_sum: np.ndarray) -> np.ndarray:
        return -np.exp(log_sum)

    def log_frailty(self, size: int, random: np.random.Generator) -> np.ndarray:
        return np.zeros(size)

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        return random.random((size, self.dimension))

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return np.zeros(len(points))

    def pair(self, a: int, b: int) -> Copula:
        return Independence()

    @property
    def tau(self) -> float:
        return 0.0

    @property
    def multivariate_tau(self) -> float:
        return 0.0


@dataclass(frozen=True)
class OneParameter(Archimedean):
    theta: float
    dimension: int = 2

    def pair(self, a: int, b: int) -> Copula:
        return replace(self, dimension=2)

    @property
    def parameters(self) -> tuple[float, ...]:
        return (self.theta,)

    def with_parameters(self, parameters: np.ndarray) -> Copula:
        return replace(self, theta=float(parameters[0]))

    def _require(self, is_valid: bool, condition: str) -> None:
        if not (is_valid and np.isfinite(self.theta)):
            raise NoFit(f"the {self.name} copula needs a parameter {condition}, not {self.theta:g}")


class Clayton(OneParameter):
    """phi(u) = (u^-theta - 1) / theta. Dependence in the lower tail."""

    name = "clayton"

    def __init__(self, theta: float, dimension: int = 2) -> None:
        super().__init__(theta, dimension)
        self._require(theta > 0, "above 0")

    def log_generator(self, uniforms: np.ndarray) -> np.ndarray:
        power = -self.theta * np.log(uniforms)
        return power + np.log(-np.expm1(-power) / self.theta)

    def log_slope(self, uniforms: np.ndarray) -> np.ndarray:
        return -(self.theta + 1) * np.log(uniforms)

    def inverse_generator(self, log_sum: np.ndarray) -> np.ndarray:
        return np.exp(self.log_derivative(0, log_sum))

    def log_derivative(self, order: int, log_sum: np.ndarray) -> np.ndarray:
        constant = np.log1p(self.theta * np.arange(order)).sum()
        scaled = log_sum + np.log(self.theta)
        # ln(1 + theta s), several times faster than by `logaddexp`.
        log_base = np.maximum(scaled, 0) + np.log1p(np.exp(-np.abs(scaled)))
        return constant - (1 / self.theta + order) * log_base

    def log_frailty(self, size: int, random: np.random.Generator) -> np.ndarray:
        # A gamma of small shape underflows, so it is drawn as one of shape + 1 times U^(1 / shape).
        larger = random.gamma(1 / self.theta + 1, self.theta, size)
        return np.log(larger) - self.theta * random.standard_exponential(size)

    @property
    def tau(self) -> float:
        return self.theta / (self.theta + 2)

    @property
    def multivariate_tau(self) -> float:
        steps = self.theta * np.arange(self.dimension)
        return tau_from_mean_score(float(np.prod((1 + steps) / (2 + steps))), self.dimension)

    @property
    def tails(self) -> tuple[float, float]:
        return 2 ** (-1 / self.theta), 0.0


class Frank(OneParameter):
    """phi(u) = -ln((exp(-theta u) - 1) / (exp(-theta) - 1)). No tail dependence."""

    name = "frank"

    def __init__(self, theta: float, dimension: int = 2) -> None:
        super().__init__(theta, dimension)
        is_valid = 0 < abs(theta) <= 500 and (theta > 0 or dimension == 2)
        self._require(is_valid, "above 0 and up to 500 (or the negative of one, for two risks)")

    def log_generator(self, uniforms: np.ndarray) -> np.ndarray:
        ratio = np.expm1(-self.theta * (1 - uniforms)) / -np.expm1(self.theta * uniforms)
        return np.log(np.log1p(ratio))

    def log_slope(self, uniforms: np.ndarray) -> np.ndarray:
        return np.log(self.theta / np.expm1(self.theta * uniforms))

    def inverse_generator(self, log_sum: np.ndarray) -> np.ndarray:
        return -self._log_complement(np.exp(log_sum)) / self.theta

    def log_derivative(self, order: int, log_sum: np.ndarray) -> np.ndarray:
        total = np.exp(log_sum)
        scale = -np.expm1(-self.theta)
        eulerian = np.ones(1)
        for row in range(2, order):
            rank = np.arange(1, row + 1)
            eulerian = rank * np.append(eulerian, 0) + (row - rank + 1) * np.append(0, eulerian)
        polynomial = np.polyval(eulerian, scale * np.exp(-total))
        return np.log(polynomial * scale / self.theta) - total - order * self._log_complement(total)

    def log_frailty(self, size: int, random: np.random.Generator) -> np.ndarray:
        # Kemp's logarithmic variate, a geometric one whose ratio is random.
        log_ratio = np.log1p(-np.exp(-self.theta * inside(random.random(size))).clip(max=1 - 1e-16))
        return np.log1p(np.floor(-random.standard_exponential(size) / log_ratio))

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        if self.theta < 0:
            uniforms = Frank(-self.theta).draw(size, random)
            uniforms[:, 1] = 1 - uniforms[:, 1]
            return uniforms
        total = random.standard_exponential((size, self.dimension))
        total *= np.exp(-self.log_frailty(size, random))[:, None]
        return np.log(np.exp(-self.theta) + np.expm1(-self.theta) * np.expm1(-total)) / -self.theta

    @property
    def tau(self) -> float:
        strength = abs(self.theta)
        if strength < 0.01:  # the closed form cancels
            return self.theta / 9 - self.theta**3 / 900
        # Spence's function gives the integral of t / (e^t - 1) from 0 to theta.
        debye = special.spence(np.exp(-strength)) / strength
        return float(np.sign(self.theta) * (1 - 4 * (1 - debye) / strength))

    def _log_complement(self, total: np.ndarray) -> np.ndarray:
        """ln(1 - z) for z = (1 - exp(-theta)) exp(-s), exact at both ends."""
        z = -np.expm1(-self.theta) * np.exp(-total)
        near_one = np.log(np.exp(-self.theta - total) - np.expm1(-total))
        return np.where(z < 0.5, np.log1p(-np.minimum(z, 0.5)), near_one)


class Gumbel(OneParameter):
    """phi(u) = (-ln u)^theta. Dependence in the upper tail."""

    name = "gumbel"

    def __init__(self, theta: float, dimension: int = 2) -> None:
        super().__init__(theta, dimension)
        self._require(theta >= 1, "of 1 or more")

    def log_generator(self, uniforms: np.ndarray) -> np.ndarray:
        return self.theta * np.log(-np.log(uniforms))

    def log_slope(self, uniforms: np.ndarray) -> np.ndarray:
        exponential = -np.log(uniforms)
        return np.log(self.theta) + (self.theta - 1) * np.log(exponential) + exponential

    def inverse_generator(self, log_sum: np.ndarray) -> np.ndarray:
        return np.exp(-np.exp(log_sum / self.theta))

    def log_derivative(self, order: int, log_sum: np.ndarray) -> np.ndarray:
        index = 1 / self.theta
        weights = np.ones(1)  # of the powers of s^index; none is negative, so their sum is stable
        for row in range(order):
            powers = np.arange(row + 2)
            weights = index * np.append(0, weights) + (row - index * powers) * np.append(weights, 0)
        root = np.exp(index * log_sum)
        return np.log(np.polyval(weights[::-1], root)) - root - order * log_sum

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        """The same construction, in place and with one power for a logarithm and an exponential."""
        uniforms = random.standard_exponential((size, self.dimension))
        uniforms **= 1 / self.theta
        uniforms *= -np.exp(-self.log_frailty(size, random) / self.theta)[:, None]
        return np.exp(uniforms, out=uniforms)

    def log_frailty(self, size: int, random: np.random.Generator) -> np.ndarray:
        """Kanter's positive stable variate."""
        if self.theta == 1:
            return np.zeros(size)
        angle = np.pi * inside(random.random(size))
        part = angle / self.theta
        rest = np.log(np.sin(angle - part) / random.standard_exponential(size))
        return np.log(np.sin(part)) - self.theta * np.log(np.sin(angle)) + (self.theta - 1) * rest

    @property
    def tau(self) -> float:
        return 1 - 1 / self.theta

    @property
    def tails(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)
