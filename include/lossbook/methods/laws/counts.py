"""Poisson and negative binomial claim counts. Counts may be fractions, as projected or as-if ones are."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats
from scipy.optimize import brentq

from lossbook.methods.errors import NoFit
from lossbook.methods.goodness_of_fit import Criteria

_POISSON_SIZE = 1e6  # beyond this size a negative binomial cannot be told from Poisson's law


@dataclass(frozen=True)
class CountLaw:
    """A count with variance mean + mean² / size: negative binomial, or Poisson at an infinite size."""

    mean: float
    size: float = np.inf

    def __post_init__(self) -> None:
        if not (0 <= self.mean < np.inf and self.size > 0):
            raise ValueError(f"a count needs a mean of zero or more and a positive size, unlike {self}")

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> Self:
        """Poisson unless the variance is above the mean."""
        size = mean**2 / (variance - mean) if variance > mean > 0 else np.inf
        return cls(mean, size if size < _POISSON_SIZE else np.inf)

    @property
    def family(self) -> str:
        return "poisson" if self.size == np.inf else "negative_binomial"

    @property
    def variance(self) -> float:
        return self.mean + self.mean**2 / self.size

    @property
    def distribution(self) -> Any:
        """The same law in SciPy, for its `pmf`, `cdf` and `ppf`."""
        if self.size == np.inf:
            return stats.poisson(self.mean)
        return stats.nbinom(self.size, self.size / (self.size + self.mean))

    def sample(self, random: np.random.Generator, size: int) -> np.ndarray:
        """Draw by inversion, which is quicker than NumPy's samplers and keeps two laws' years in step."""
        cdf, guide = self._tables
        uniforms = random.random(size)
        counts = guide[(uniforms * len(guide)).astype(np.intp)]
        further = np.flatnonzero(uniforms >= cdf[counts])
        counts[further] = np.searchsorted(cdf, uniforms[further], side="right")
        return counts

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        """The distribution function, and the count at even probabilities, which spares most searches."""
        distribution = self.distribution
        cdf = np.append(distribution.cdf(np.arange(distribution.isf(1e-15) if self.mean else 0)), 1.0)
        return cdf, np.searchsorted(cdf, np.arange(1024) / 1024, side="right")

    def none_among(self, share: ArrayLike) -> np.ndarray:
        """The chance that no claim is of a kind that has this share: the generating function at 1 - share."""
        expected = self.mean * np.asarray(share)
        if self.size == np.inf:
            return np.exp(-expected)
        return np.exp(-self.size * special.log1p(expected / self.size))

    def return_period(self, survival: ArrayLike) -> np.ndarray:
        """The mean wait for a year whose largest claim is above an amount that this share of claims pass."""
        expected = self.mean * np.asarray(survival, dtype=float)
        hazard = expected if self.size == np.inf else self.size * np.log1p(expected / self.size)
        with np.errstate(divide="ignore"):
            return -1 / np.expm1(-hazard)

    def survival_at(self, return_period: ArrayLike) -> np.ndarray:
        """The inverse of `return_period`. It is 1 or more where such a year has no claim at all."""
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-1 / np.asarray(return_period, dtype=float))
            return (hazard if self.size == np.inf else self.size * np.expm1(hazard / self.size)) / self.mean


@dataclass(frozen=True)
class CountFit(Criteria):
    law: CountLaw
    estimator: str
    p_value: float  # of the chi-square test; NaN where pooled cells leave no degree of freedom


@dataclass(frozen=True)
class Dispersion:
    frequency: float  # claims per unit of exposure
    index: float  # variance over mean; NaN with one period or no claim
    p_value: float  # of an index this high under Poisson's law

    def law(self, mean: float, level: float = 0.05) -> CountLaw:
        """A count with this mean: Poisson, unless the index is significantly above one."""
        return CountLaw.from_moments(mean, self.index * mean) if self.p_value < level else CountLaw(mean)


def fit_counts(
    counts: ArrayLike, estimator: Literal["likelihood", "moments"] = "likelihood"
) -> list[CountFit]:
    """Poisson's fit, and the negative binomial's if counts are overdispersed. The chosen one comes first.

    By likelihood that is the lower AIC. By moments (variance over n - 1) it is the negative binomial.
    """
    counts = _checked(counts)
    mean = float(counts.mean())
    fits = [_count_fit(counts, CountLaw(mean), estimator)]
    if estimator == "likelihood":
        wider = CountLaw(mean, _likeliest_size(counts))
    else:
        wider = CountLaw.from_moments(mean, float(counts.var(ddof=1)) if len(counts) > 1 else 0.0)
    if wider.size < np.inf:
        fit = _count_fit(counts, wider, estimator)
        fits.insert(0 if estimator == "moments" or fit.aic < fits[0].aic else 1, fit)
    return fits


def dispersion(counts: ArrayLike, exposures: ArrayLike) -> Dispersion:
    """Pearson's test that counts are Poisson with a mean proportional to exposure."""
    counts, exposures = _checked(counts), np.asarray(exposures, dtype=float)
    if exposures.shape != counts.shape or not (np.isfinite(exposures) & (exposures > 0)).all():
        raise ValueError("each count needs a positive exposure; leave out the periods that have none")
    frequency = float(counts.sum() / exposures.sum())
    freedom = len(counts) - 1
    if not (freedom and frequency):
        return Dispersion(frequency, np.nan, np.nan)
    expected = frequency * exposures
    statistic = float(((counts - expected) ** 2 / expected).sum())
    return Dispersion(frequency, statistic / freedom, float(special.chdtrc(freedom, statistic)))


def _checked(counts: ArrayLike) -> np.ndarray:
    counts = np.asarray(counts, dtype=float)
    if not (np.isfinite(counts) & (counts >= 0)).all():
        raise ValueError("some counts are missing or negative; remove or correct them")
    if not len(counts):
        raise NoFit("there is no period to count claims in; load more history")
    return counts


def _likeliest_size(counts: np.ndarray) -> float:
    """The likelihood has a maximum only if the variance, over n, is above the mean."""
    mean = counts.mean()

    def score(log_size: float) -> float:
        size = np.exp(log_size)
        return float(special.digamma(counts + size).mean() - special.digamma(size) - np.log1p(mean / size))

    smallest, largest = np.log(1e-8), np.log(min(_POISSON_SIZE, 1e4 * max(mean, 1)))
    if counts.var() <= mean or score(largest) >= 0:
        return np.inf
    return float(np.exp(brentq(score, smallest, largest, xtol=1e-12)))


def _count_fit(counts: np.ndarray, law: CountLaw, estimator: str) -> CountFit:
    terms = special.xlogy(counts, law.mean) - special.gammaln(counts + 1)
    if law.size == np.inf:
        terms -= law.mean
    else:
        terms += special.gammaln(counts + law.size) - special.gammaln(law.size)
        terms -= counts * np.log(law.size + law.mean) + law.size * np.log1p(law.mean / law.size)
    estimated = 1 if law.size == np.inf else 2
    p_value = _chi_square_test(counts, law, estimated)
    return CountFit(float(terms.sum()), len(counts), estimated, law, estimator, p_value)


def _chi_square_test(counts: np.ndarray, law: CountLaw, estimated: int) -> float:
    """On rounded counts, pooled from zero up into cells that each expect five periods or more."""
    distribution, least = law.distribution, 5 / len(counts)
    tops: list[float] = []
    reached = [0.0]
    while reached[-1] + 2 * least <= 1:
        top = distribution.ppf(reached[-1] + least)
        if distribution.sf(top) < least:
            break
        tops.append(top)
        reached.append(distribution.cdf(top))
    freedom = len(tops) - estimated
    if freedom < 1:
        return np.nan
    observed = np.bincount(np.searchsorted(tops, counts.round()), minlength=len(tops) + 1)
    expected = len(counts) * np.diff([*reached, 1.0])
    return float(special.chdtrc(freedom, ((observed - expected) ** 2 / expected).sum()))
