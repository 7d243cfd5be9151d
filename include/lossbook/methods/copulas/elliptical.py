"""The Gaussian and Student copulas, which give each pair a correlation of its own."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from math import lgamma

import numpy as np
from scipy import interpolate, special, stats

from lossbook.methods.copulas.copula import BLOCK, Copula, inside
from lossbook.methods.copulas.kernels import interpolate_symmetric_cdf
from lossbook.methods.copulas.ranks import mean_off_diagonal
from lossbook.methods.errors import NoFit

NODES, WEIGHTS = special.roots_sh_legendre(48)
TABLE_STEP, TABLE_END = 1 / 128, 32


def equicorrelation(correlation: float, dimension: int = 2) -> np.ndarray:
    return np.where(np.eye(dimension, dtype=bool), 1.0, correlation)


@dataclass(frozen=True, eq=False)
class Elliptical(Copula):
    correlation: np.ndarray

    @abstractmethod
    def scores(self, uniforms: np.ndarray) -> np.ndarray:
        """The quantiles of the margin."""

    @abstractmethod
    def log_radial(self, squares: np.ndarray, dimension: int) -> np.ndarray:
        """The log density of uncorrelated scores, given their sum of squares."""

    @abstractmethod
    def _slope(self, squares: np.ndarray) -> np.ndarray:
        """2 pi times the derivative of the bivariate distribution function in asin(correlation)."""

    @property
    def dimension(self) -> int:  # type: ignore[override]
        return len(self.correlation)

    @cached_property
    def cholesky(self) -> np.ndarray:
        try:
            return np.linalg.cholesky(self.correlation)
        except np.linalg.LinAlgError:
            raise NoFit("the copula's correlation matrix is not positive definite; repair it first") from None

    def cdf(self, points: np.ndarray) -> np.ndarray:
        """Two risks: Plackett's integral from the nearer Fréchet bound, within 1e-6. More are simulated."""
        if self.dimension > 2:
            return self.simulated_cdf(points)
        correlation = self.correlation[0, 1]
        first, second = self.scores(inside(points)).T[:, :, None]
        second = second if correlation >= 0 else -second
        # The nodes crowd at the bound, where the integrand turns sharply if the scores are close.
        span = np.arccos(abs(correlation))
        angles, weights = span * NODES**3, span * 3 * NODES**2 * WEIGHTS
        squares = ((first - second) / np.sin(angles)) ** 2 + 2 * first * second / (1 + np.cos(angles))
        gap = self._slope(squares) @ weights / (2 * np.pi)
        if correlation >= 0:
            return np.maximum(points.min(axis=1) - gap, 0)
        return np.maximum(points.sum(axis=1) - 1, 0) + gap

    def log_density(self, points: np.ndarray) -> np.ndarray:
        scores = self.scores(inside(points))
        return self.log_joint(scores) - self.log_radial(scores**2, 1).sum(axis=1)

    def log_joint(self, scores: np.ndarray) -> np.ndarray:
        """The log density of rows of scores."""
        squares = ((np.linalg.inv(self.cholesky) @ scores.T) ** 2).sum(axis=0)
        return self.log_radial(squares, self.dimension) - np.log(self.cholesky.diagonal()).sum()

    def pair(self, a: int, b: int) -> Copula:
        return replace(self, correlation=equicorrelation(self.correlation[a, b]))

    @property
    def tau(self) -> float:
        return mean_off_diagonal(2 / np.pi * np.arcsin(self.correlation))

    @property
    def parameters(self) -> tuple[float, ...]:
        return tuple(self.correlation[np.triu_indices(self.dimension, 1)].tolist())

    def _matrix(self, correlations: np.ndarray) -> np.ndarray:
        upper = np.zeros_like(self.correlation)
        upper[np.triu_indices(self.dimension, 1)] = correlations
        return upper + upper.T + np.eye(self.dimension)

    def _normals(self, size: int, random: np.random.Generator) -> np.ndarray:
        return random.standard_normal((size, self.dimension)) @ self.cholesky.T


class Gaussian(Elliptical):
    name = "gaussian"

    def scores(self, uniforms: np.ndarray) -> np.ndarray:
        return special.ndtri(uniforms)

    def log_radial(self, squares: np.ndarray, dimension: int) -> np.ndarray:
        return -(squares + dimension * np.log(2 * np.pi)) / 2

    def _slope(self, squares: np.ndarray) -> np.ndarray:
        return np.exp(-squares / 2)

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        return special.ndtr(self._normals(size, random))

    def with_parameters(self, parameters: np.ndarray) -> Copula:
        return Gaussian(self._matrix(parameters))


@dataclass(frozen=True, eq=False)
class Student(Elliptical):
    name = "student"
    degrees_of_freedom: float

    def __post_init__(self) -> None:
        if not 1 <= self.degrees_of_freedom < np.inf:
            raise NoFit(
                f"a Student copula needs 1 degree of freedom or more, not {self.degrees_of_freedom:g}"
            )

    def scores(self, uniforms: np.ndarray) -> np.ndarray:
        return special.stdtrit(self.degrees_of_freedom, uniforms)

    def log_radial(self, squares: np.ndarray, dimension: int) -> np.ndarray:
        freedom = self.degrees_of_freedom
        power = (freedom + dimension) / 2
        constant = lgamma(power) - lgamma(freedom / 2) - dimension / 2 * np.log(freedom * np.pi)
        return constant - power * np.log1p(squares / freedom)

    def _slope(self, squares: np.ndarray) -> np.ndarray:
        return (1 + squares / self.degrees_of_freedom) ** (-self.degrees_of_freedom / 2)

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        scores = self._normals(size, random)
        scores *= np.sqrt(self.degrees_of_freedom / random.chisquare(self.degrees_of_freedom, (size, 1)))
        if size < BLOCK:  # too few to repay the table
            return special.stdtr(self.degrees_of_freedom, scores)
        return self.tabulated_cdf(scores.ravel()).reshape(scores.shape)

    def tabulated_cdf(self, scores: np.ndarray) -> np.ndarray:
        """The margin's distribution function within 1e-10, many times faster than SciPy's."""
        uniforms = interpolate_symmetric_cdf(scores, self._tail_cubics, TABLE_STEP)
        is_beyond = np.isnan(uniforms)
        uniforms[is_beyond] = special.stdtr(self.degrees_of_freedom, scores[is_beyond])
        return uniforms

    @cached_property
    def _tail_cubics(self) -> np.ndarray:
        knots = np.arange(0, TABLE_END + TABLE_STEP, TABLE_STEP)
        tail, density = (each(knots, self.degrees_of_freedom) for each in (stats.t.sf, stats.t.pdf))
        return np.ascontiguousarray(interpolate.CubicHermiteSpline(knots, tail, -density).c.T)

    @property
    def tails(self) -> tuple[float, float]:
        freedom = self.degrees_of_freedom + 1
        distances = np.sqrt(freedom * (1 - self.correlation) / (1 + self.correlation))
        coefficient = mean_off_diagonal(2 * special.stdtr(freedom, -distances))
        return coefficient, coefficient

    @property
    def parameters(self) -> tuple[float, ...]:
        return (*super().parameters, self.degrees_of_freedom)

    def with_parameters(self, parameters: np.ndarray) -> Copula:
        return Student(self._matrix(parameters[:-1]), float(parameters[-1]))
