"""What every copula offers, and those that have no parameter."""

import os
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np

from lossbook.methods.copulas.ranks import empirical_copula, tau_from_mean_score
from lossbook.methods.errors import NoFit

EDGE = 1e-12
BLOCK = 4096  # rows drawn at a time, to stay in the processor's cache
ROWS_PER_STREAM = 32 * BLOCK


def inside(uniforms: np.ndarray) -> np.ndarray:
    """Uniforms kept off 0 and 1, where quantiles and densities are infinite."""
    return np.clip(uniforms, EDGE, 1 - EDGE)


class Copula(ABC):
    """A joint law with uniform margins. Points are rows. `tau` and the tails are means over the pairs."""

    name: ClassVar[str]
    dimension: int

    @abstractmethod
    def cdf(self, points: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        """One block of `sample`."""

    @abstractmethod
    def pair(self, a: int, b: int) -> "Copula":
        """The copula of two of the coordinates."""

    @property
    @abstractmethod
    def tau(self) -> float:
        """Kendall's tau."""

    @property
    def family(self) -> str:
        return self.name

    @property
    def tails(self) -> tuple[float, float]:
        """The lower and upper coefficients of tail dependence."""
        return 0.0, 0.0

    @property
    def parameters(self) -> tuple[float, ...]:
        """Theta; or the correlations above the diagonal, by row, and then any degrees of freedom."""
        return ()

    def with_parameters(self, parameters: np.ndarray) -> "Copula":
        return self

    def log_density(self, points: np.ndarray) -> np.ndarray:
        raise NoFit(f"the {self.family} copula has no density, so no likelihood; choose another family")

    def from_independent(self, probabilities: np.ndarray) -> np.ndarray:
        """Conditional inversion: each coordinate is a quantile of its law given the earlier ones."""
        raise NoFit(f"the {self.family} copula is drawn directly, not by conditional inversion")

    def sample(self, size: int, random: np.random.Generator) -> np.ndarray:
        """`size` rows of uniforms, strictly between 0 and 1. The number of cores changes nothing."""
        uniforms = np.empty((size, self.dimension))
        if size <= ROWS_PER_STREAM:
            self._fill(uniforms, random)
            return uniforms
        parts = np.split(uniforms, range(ROWS_PER_STREAM, size, ROWS_PER_STREAM))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(self._fill, parts, random.spawn(len(parts))))
        return uniforms

    def _fill(self, uniforms: np.ndarray, random: np.random.Generator) -> None:
        for start in range(0, len(uniforms), BLOCK):
            block = uniforms[start : start + BLOCK]
            np.clip(self.draw(len(block), random), EDGE, 1 - EDGE, out=block)

    def kendall_function(self, levels: np.ndarray) -> np.ndarray:
        """K(t) = P(C(U) <= t). Without a closed form it is simulated, to about 0.01."""
        return np.searchsorted(self._kendall_scores, levels, side="right") / len(self._kendall_scores)

    @property
    def multivariate_tau(self) -> float:
        """Kendall's tau of all coordinates at once. Without a closed form it is simulated, to about 0.01."""
        if self.dimension <= 3:
            return self.tau
        return tau_from_mean_score(self._kendall_scores.mean(), self.dimension)

    def tail_concentration(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """P(both <= z) / z and P(both > z) / (1 - z) at each level z, as a mean over the pairs."""
        points = np.column_stack([levels, levels])
        pairs = combinations(range(self.dimension), 2)
        diagonal = np.mean([self.pair(a, b).cdf(points) for a, b in pairs], axis=0)
        return diagonal / levels, (1 - 2 * levels + diagonal) / (1 - levels)

    def simulated_cdf(self, points: np.ndarray) -> np.ndarray:
        """The distribution function with a standard error under 0.003, the same at every call."""
        return empirical_copula(self._fixed_sample, points)

    @cached_property
    def _fixed_sample(self) -> np.ndarray:
        # A quadrature rule rather than a simulation of anything: its seed is not the user's.
        return self.sample(2**15, np.random.default_rng(0))

    @cached_property
    def _kendall_scores(self) -> np.ndarray:
        return np.sort(self.cdf(self._fixed_sample[: 2**13]))


@dataclass(frozen=True)
class Comonotone(Copula):
    """The upper Fréchet bound: all ranks are equal."""

    name = "comonotone"
    dimension: int = 2

    def cdf(self, points: np.ndarray) -> np.ndarray:
        return points.min(axis=-1)

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        return np.repeat(random.random((size, 1)), self.dimension, axis=1)

    def pair(self, a: int, b: int) -> Copula:
        return replace(self, dimension=2)

    @property
    def tau(self) -> float:
        return 1.0

    @property
    def multivariate_tau(self) -> float:
        return 1.0

    @property
    def tails(self) -> tuple[float, float]:
        return 1.0, 1.0

    def kendall_function(self, levels: np.ndarray) -> np.ndarray:
        return levels


@dataclass(frozen=True)
class Countermonotone(Copula):
    """The lower Fréchet bound, which is a copula in two dimensions only."""

    name = "countermonotone"
    dimension: int = 2

    def __post_init__(self) -> None:
        if self.dimension != 2:
            raise NoFit("only two risks can be countermonotone; choose another family")

    def cdf(self, points: np.ndarray) -> np.ndarray:
        return np.maximum(points.sum(axis=-1) - 1, 0)

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        first = random.random(size)
        return np.column_stack([first, 1 - first])

    def pair(self, a: int, b: int) -> Copula:
        return self

    @property
    def tau(self) -> float:
        return -1.0

    def kendall_function(self, levels: np.ndarray) -> np.ndarray:
        return np.ones_like(levels)


@dataclass(frozen=True)
class Survival(Copula):
    """The law of 1 - U, which swaps the tails. That of Clayton is also called heavy right tail (HRT)."""

    name = "survival"
    mirrored: Copula

    @property
    def dimension(self) -> int:  # type: ignore[override]
        return self.mirrored.dimension

    @property
    def family(self) -> str:
        return f"survival_{self.mirrored.family}"

    def cdf(self, points: np.ndarray) -> np.ndarray:
        """Exact by inclusion and exclusion up to six dimensions, and simulated beyond."""
        if self.dimension > 6:
            return self.simulated_cdf(points)
        total = np.ones(len(points))
        for subset in range(1, 2**self.dimension):
            is_bounded = (subset >> np.arange(self.dimension)) & 1 == 1
            total += (-1) ** is_bounded.sum() * self.mirrored.cdf(np.where(is_bounded, 1 - points, 1))
        return np.clip(total, 0, 1)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return self.mirrored.log_density(1 - points)

    def draw(self, size: int, random: np.random.Generator) -> np.ndarray:
        return 1 - self.mirrored.draw(size, random)

    def from_independent(self, probabilities: np.ndarray) -> np.ndarray:
        return 1 - self.mirrored.from_independent(1 - probabilities)

    def pair(self, a: int, b: int) -> Copula:
        return Survival(self.mirrored.pair(a, b))

    @property
    def tau(self) -> float:
        return self.mirrored.tau

    @property
    def multivariate_tau(self) -> float:
        return self.mirrored.multivariate_tau

    @property
    def tails(self) -> tuple[float, float]:
        return self.mirrored.tails[::-1]

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.mirrored.parameters

    def with_parameters(self, parameters: np.ndarray) -> Copula:
        return Survival(self.mirrored.with_parameters(parameters))
