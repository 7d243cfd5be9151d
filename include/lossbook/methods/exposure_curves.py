"""MBBEFD exposure curves (Bernegger 1997). Losses are destruction rates: fractions of the insured value."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize, minimize_scalar
from scipy.special import exprel

from lossbook.methods.errors import NoFit

MIN_LOSSES = 10
_MAX_SWISS_RE = 12.0
_MAX_LOGARITHM = 30.0


@dataclass(frozen=True)
class Mbbefd:
    """A total loss has the probability 1 / g. The formulas also hold at b = 1 and at b g = 1."""

    b: float
    g: float

    def __post_init__(self) -> None:
        if not (0 < self.b < np.inf and 1 <= self.g < np.inf):
            raise ValueError(f"an MBBEFD curve needs b above 0 and g of at least 1, unlike {self}")

    @classmethod
    def swiss_re(cls, c: float) -> Self:
        """The one-parameter family: 1.5, 2, 3 and 4 are Swiss Re's four curves, and 5 is Lloyd's."""
        return cls(float(np.exp(3.1 - 0.15 * c * (1 + c))), float(np.exp(c * (0.78 + 0.12 * c))))

    @property
    def mean(self) -> float:
        return float(exprel(np.log(self.b)) / exprel(np.log(self.b * self.g)))

    def reaching(self, rates: ArrayLike) -> np.ndarray:
        """The probability of a loss of at least each rate, from 0 to 1."""
        return 1 / (1 + (self.g - 1) * _bent(np.asarray(rates, dtype=float), -np.log(self.b)))

    def exposure(self, rates: ArrayLike) -> np.ndarray:
        """The share of the expected loss that lies under a deductible of each rate."""
        bent = _bent(np.minimum(np.asarray(rates, dtype=float), 1), np.log(self.b))
        log_bg = np.log(self.b * self.g)
        return np.log1p(np.expm1(log_bg) * bent) / log_bg if log_bg else bent

    def mean_above(self, rates: ArrayLike) -> np.ndarray:
        """The mean rate of the losses that exceed each rate, which is under 1."""
        return np.asarray(rates) + self.mean * (1 - self.exposure(rates)) / self.reaching(rates)

    def log_likelihood(self, rates: np.ndarray, floors: ArrayLike = 0.0) -> float:
        """Of rates that were recorded only above their floors. A rate of 1 is a total loss."""
        partial, log_b = rates[rates < 1], np.log(self.b)
        log_slope = np.log((self.g - 1) / exprel(-log_b)) - partial * log_b
        densities = (log_slope + 2 * np.log(self.reaching(partial))).sum()
        recorded = np.log(self.reaching(np.broadcast_to(floors, rates.shape))).sum()
        return float(densities - (len(rates) - len(partial)) * np.log(self.g) - recorded)


def fit_swiss_re(rates: np.ndarray, floors: ArrayLike = 0.0) -> float:
    """The likeliest c of the Swiss Re family."""
    if not ((rates > 0) & (rates <= 1)).all():
        raise ValueError("destruction rates lie above 0 and up to 1; drop nil losses and cap the others")
    if (partial := np.count_nonzero(rates < 1)) < MIN_LOSSES:
        raise NoFit(f"an exposure curve needs {MIN_LOSSES} partial losses and has {partial}; widen the band")
    best = minimize_scalar(
        lambda c: -Mbbefd.swiss_re(c).log_likelihood(rates, floors), bounds=(0.01, _MAX_SWISS_RE)
    )
    if best.x > _MAX_SWISS_RE - 0.01:
        raise NoFit("the losses are too small for any Swiss Re curve; check the unit of the insured values")
    return float(best.x)


def fit_mbbefd(rates: np.ndarray, floors: ArrayLike = 0.0) -> Mbbefd:
    """Both parameters by maximum likelihood, from the Swiss Re fit on."""

    def curve(logs: np.ndarray) -> Mbbefd:
        return Mbbefd(float(np.exp(logs[0])), float(1 + np.exp(logs[1])))

    start = Mbbefd.swiss_re(fit_swiss_re(rates, floors))
    best = minimize(
        lambda logs: -curve(logs).log_likelihood(rates, floors),
        np.log([start.b, start.g - 1]),
        method="Nelder-Mead",
        bounds=[(-_MAX_LOGARITHM, _MAX_LOGARITHM)] * 2,
        options={"xatol": 1e-6, "fatol": 1e-9, "maxiter": 2000},
    )
    if not best.success or np.abs(best.x).max() > _MAX_LOGARITHM - 10:
        raise NoFit("the MBBEFD likelihood keeps rising as the curve degenerates; use the Swiss Re curve")
    return curve(best.x)


def _bent(rates: np.ndarray, log_base: float) -> np.ndarray:
    """(base^rate - 1) / (base - 1), which is the rate itself at a base of 1."""
    return rates * exprel(rates * log_base) / exprel(log_base)
