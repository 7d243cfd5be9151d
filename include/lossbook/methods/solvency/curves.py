"""Risk-free curves: discounting, and extrapolation to the ultimate forward rate.

Maturities are in years. Spot rates and the ultimate forward rate are compounded annually.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from lossbook.methods.errors import NoFit

LEAST_SPEED, GREATEST_SPEED = 0.05, 1.0
BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Curve:
    maturities: np.ndarray  # rising, and above zero
    rates: np.ndarray

    @property
    def prices(self) -> np.ndarray:
        return (1 + self.rates) ** -self.maturities

    def discount(self, years: ArrayLike) -> np.ndarray:
        """Log-linear between maturities, which keeps forward rates level. Past the last, its rate holds."""
        years = np.asarray(years, dtype=float)
        within = np.interp(years, np.append(0, self.maturities), np.append(0, np.log(self.prices)))
        return np.exp(np.where(years > self.maturities[-1], -years * np.log1p(self.rates[-1]), within))

    def spot(self, years: ArrayLike) -> np.ndarray:
        return self.discount(years) ** (-1 / np.asarray(years, dtype=float)) - 1


UNDISCOUNTED = Curve(np.array([1.0]), np.array([0.0]))


@dataclass(frozen=True)
class SmithWilson:
    """In EIOPA's form, where `weights` is the vector that it publishes as Qb."""

    maturities: np.ndarray
    weights: np.ndarray
    ultimate_rate: float
    speed: float  # alpha

    def spot(self, years: np.ndarray) -> np.ndarray:
        factor = 1 + _wilson(years, self.maturities, self.speed) @ self.weights
        if (factor <= 0).any():
            raise NoFit("Smith-Wilson gives a discount factor below zero")
        return (1 + self.ultimate_rate) * factor ** (-1 / years) - 1

    def forward_gap(self, year: float) -> float:
        """The distance of the forward intensity from the ultimate one, at a year past the last maturity."""
        decay = np.exp(-self.speed * year) * np.sinh(self.speed * self.maturities) @ self.weights
        return float(abs(self.speed * decay / (1 + self.speed * self.maturities @ self.weights - decay)))


def _wilson(years: np.ndarray, maturities: np.ndarray, speed: float) -> np.ndarray:
    total, apart = speed * np.add.outer(years, maturities), speed * abs(np.subtract.outer(years, maturities))
    return (total + np.exp(-total) - apart - np.exp(-apart)) / 2


def smith_wilson(liquid: Curve, ultimate_rate: float, speed: float) -> SmithWilson:
    """The curve that passes through every liquid zero-coupon price."""
    excess = liquid.prices * (1 + ultimate_rate) ** liquid.maturities - 1
    weights = np.linalg.solve(_wilson(liquid.maturities, liquid.maturities, speed), excess)
    return SmithWilson(liquid.maturities, weights, ultimate_rate, speed)


def smith_wilson_speed(liquid: Curve, ultimate_rate: float) -> float:
    """The least alpha from 0.05 that leaves the forward rate within a basis point of the ultimate one.

    That is measured 40 years after the last liquid point, and at 60 years at the earliest.
    """
    year = max(liquid.maturities[-1] + 40, 60)

    def excess_gap(speed: float) -> float:
        return smith_wilson(liquid, ultimate_rate, speed).forward_gap(year) - BASIS_POINT

    if excess_gap(LEAST_SPEED) <= 0:
        return LEAST_SPEED
    if excess_gap(GREATEST_SPEED) > 0:
        raise NoFit("Smith-Wilson does not converge to the ultimate forward rate")
    return float(brentq(excess_gap, LEAST_SPEED, GREATEST_SPEED))


def smoothed_spot(liquid: Curve, ultimate_rate: float, speed: float, years: np.ndarray) -> np.ndarray:
    """The extrapolation from 2027, for years past the first smoothing point, which is the last maturity.

    The last liquid forward rate is that of the year before the point.
    """
    point = liquid.maturities[-1]
    start = max(point - 1, 0)
    last_forward = np.log(liquid.discount(start) / liquid.prices[-1]) / (point - start)
    ultimate, beyond = np.log1p(ultimate_rate), years - point
    forward = ultimate - (last_forward - ultimate) * np.expm1(-speed * beyond) / (speed * beyond)
    return np.expm1((beyond * forward - np.log(liquid.prices[-1])) / years)
