"""A year's total loss without simulation: on a grid by FFT or Panjer's recursion, or by Normal Power."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Grid:
    """A discrete law. Masses that add up to less than one leave the rest beyond the last amount."""

    amounts: np.ndarray  # ascending
    masses: np.ndarray

    @classmethod
    def of_layer(cls, severity: Law, retention: float, limit: float, steps: int = 1000) -> Self:
        """One claim's loss to `limit` xs `retention`, rounded to the nearest of so many steps."""
        if not 0 < limit < np.inf:
            raise ValueError("a grid needs a finite, positive limit; cap an unlimited layer far out")
        amounts = np.linspace(0, limit, steps + 1)
        survival = severity.survival(retention + (amounts[:-1] + amounts[1:]) / 2)
        return cls(amounts, -np.diff(survival, prepend=1, append=0))

    @property
    def mass_beyond(self) -> float:
        return max(1 - float(self.masses.sum()), 0.0)

    @property
    def mean(self) -> float:
        self._require_whole()
        return float((self.masses * self.amounts).sum())

    @property
    def standard_deviation(self) -> float:
        return float(np.sqrt((self.masses * (self.amounts - self.mean) ** 2).sum()))

    def cdf(self, amount: float) -> float:
        return float(self.masses[self.amounts <= amount].sum())

    def value_at_risk(self, level: float) -> float:
        """The smallest amount that is not exceeded with at least this probability."""
        position = np.searchsorted(np.cumsum(self.masses), level - 1e-12)
        if position == len(self.amounts):
            raise NoFit(f"the level {level} lies beyond the grid; give it more points")
        return float(self.amounts[position])

    def tail_value_at_risk(self, level: float) -> float:
        value_at_risk = self.value_at_risk(level)
        return value_at_risk + self.layer(value_at_risk).mean / (1 - level)

    def layer(self, deductible: float, limit: float = np.inf) -> "Grid":
        """The law after an annual deductible, and then an annual limit."""
        amounts, masses = np.clip(self.amounts - deductible, 0, limit), self.masses.copy()
        if amounts[-1] == limit:
            masses[-1] += self.mass_beyond
        return Grid(amounts, masses)

    def _require_whole(self) -> None:
        if self.mass_beyond > _NEGLIGIBLE:
            raise NoFit(f"a probability of {self.mass_beyond:.2g} lies beyond the grid; give it more points")


def by_fft(count: CountLaw, claim: Grid, points: int | None = None) -> Grid:
    """The yearly total of claims on an even grid from zero. By default it goes as far as any mass does."""
    step = _step(claim)
    length = points or _reach(count, claim)
    size = fft.next_fast_len(2 * length, real=True)
    # Tilting damps what would wrap around from beyond the end (Grübel and Hermesmeier 1999).
    tilt = np.exp(-np.arange(size) * (20 / size if points else 0))
    masses = claim.masses[:length]
    transform = count.none_among(1 - fft.rfft(masses * tilt[: len(masses)], size))
    total = (fft.irfft(transform, size) / tilt)[:length]
    return Grid(step * np.arange(length), np.maximum(total, 0))


def by_panjer(count: CountLaw, claim: Grid, points: int | None = None) -> Grid:
    """The same by recursion: slower, and independent of the transform."""
    step, masses = _step(claim), claim.masses
    total = np.zeros(points or _reach(count, claim))
    total[0] = count.none_among(1 - masses[0])
    if total[0] < 1e-300:
        raise NoFit("a year with no loss is too unlikely to start the recursion from; use the FFT")
    a = count.mean / (count.mean + count.size)
    b = count.mean if count.size == np.inf else (count.size - 1) * a
    weighted = masses * np.arange(len(masses))
    for point in range(1, len(total)):
        reach = min(point, len(masses) - 1)
        earlier = total[point - reach : point][::-1]
        total[point] = a * (masses[1 : reach + 1] @ earlier) + b / point * (weighted[1 : reach + 1] @ earlier)
        total[point] /= 1 - a * masses[0]
    return Grid(step * np.arange(len(total)), total)


@dataclass(frozen=True)
class Moments:
    """Of a yearly total, with the Normal Power approximation to its upper tail."""

    mean: float
    standard_deviation: float
    skewness: float

    @classmethod
    def of(cls, count: CountLaw, first: float, second: float, third: float) -> Self:
        """From the count and the first three raw moments of one claim."""
        if not np.isfinite([first, second, third]).all():
            raise NoFit("the claims have an infinite moment; cap them, or use the FFT")
        mean = count.mean * first
        variance = count.mean * second + mean**2 / count.size
        third_central = count.mean * (third + 3 * mean * second / count.size) + 2 * mean**3 / count.size**2
        return cls(mean, float(np.sqrt(variance)), third_central / variance**1.5 if variance else 0.0)

    @property
    def suits_normal_power(self) -> bool:
        """The approximation is good from one standard deviation above the mean, at a mild skewness."""
        return 0 <= self.skewness <= 1

    def normal_power_quantile(self, level: ArrayLike) -> np.ndarray:
        normal = special.ndtri(np.asarray(level, dtype=float))
        return self.mean + self.standard_deviation * (normal + self.skewness * (normal**2 - 1) / 6)

    def normal_power_cdf(self, amount: ArrayLike) -> np.ndarray:
        shifted = (np.asarray(amount, dtype=float) - self.mean) / self.standard_deviation + self.skewness / 6
        if (shifted < 0).any():
            raise NoFit("Normal Power does not hold below the median; use the FFT")
        # The root of the quantile's quadratic, in the form that holds at a skewness of zero too.
        return special.ndtr(2 * shifted / (1 + np.sqrt(1 + 2 * self.skewness * shifted / 3)))


def _step(claim: Grid) -> float:
    step = float(claim.amounts[1])
    if not np.allclose(claim.amounts, step * np.arange(len(claim.amounts)), atol=0) or step <= 0:
        raise ValueError("a claim's law must lie on an even grid from zero; build it with Grid.of_layer")
    return step


def _reach(count: CountLaw, claim: Grid) -> int:
    """A number of points beyond which the total has a probability under 1e-14, by Chernoff's bound."""
    positions = np.arange(len(claim.masses))
    rates = np.geomspace(1e-6, 30, 60) / positions[-1]
    growths = np.array([count.mean * (claim.masses * np.expm1(rate * positions)).sum() for rate in rates])
    if count.size < np.inf:
        rates, growths = rates[growths < count.size], growths[growths < count.size]
        growths = -count.size * np.log1p(-growths / count.size)
    points = np.min((growths - np.log(1e-14)) / rates, initial=np.inf)
    if points > 2**24:
        raise NoFit("the yearly total would need over 16 million points; use a coarser grid")
    return int(points) + 2
