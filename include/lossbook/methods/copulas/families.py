"""Copulas by name: from a parameter, or from the rank correlation that they are to have."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import optimize

from lossbook.methods.copulas.archimedean import Clayton, Frank, Gumbel, Independence
from lossbook.methods.copulas.copula import Comonotone, Copula, Countermonotone, Survival
from lossbook.methods.copulas.elliptical import NODES, WEIGHTS, Gaussian, Student, equicorrelation
from lossbook.methods.errors import NoFit

Family = Literal[
    "independence",
    "gaussian",
    "student",
    "clayton",
    "frank",
    "gumbel",
    "survival_clayton",
    "comonotone",
    "countermonotone",
]
Measure = Literal["tau", "multivariate_tau", "spearman"]

ELLIPTICAL: tuple[Family, ...] = ("gaussian", "student")
FITTED: tuple[Family, ...] = (*ELLIPTICAL, "clayton", "frank", "gumbel", "survival_clayton")
FREEDOM_BOUNDS = (2.0, 100.0)
STRONGEST_CORRELATION = 0.9999

_FIXED: dict[str, Callable[[int], Copula]] = {
    "independence": Independence,
    "comonotone": Comonotone,
    "countermonotone": Countermonotone,
}
_ARCHIMEDEAN: dict[str, Callable[[float, int], Copula]] = {
    "clayton": Clayton,
    "frank": Frank,
    "gumbel": Gumbel,
}


def make_copula(
    family: Family, parameter: float = np.nan, dimension: int = 2, degrees_of_freedom: float = 4.0
) -> Copula:
    """The copula with this theta, or with this correlation between all pairs.

    A theta at which the family tends to independence gives the independence copula.
    """
    if family in _FIXED:
        return _FIXED[family](dimension)
    if family in ELLIPTICAL:
        if not -1 / (dimension - 1) < parameter < 1:
            raise NoFit(
                f"a correlation shared by {dimension} risks must lie strictly between "
                f"{-1 / (dimension - 1):.3g} and 1, and {parameter:g} does not"
            )
        correlation = equicorrelation(parameter, dimension)
        return Gaussian(correlation) if family == "gaussian" else Student(correlation, degrees_of_freedom)
    if abs(parameter - (family == "gumbel")) < 1e-9:
        return Independence(dimension)
    if family == "survival_clayton":
        return Survival(Clayton(parameter, dimension))
    return _ARCHIMEDEAN[family](parameter, dimension)


def parameter_bounds(family: Family, dimension: int) -> tuple[float, float]:
    """The range in which the one parameter is searched."""
    if family in ELLIPTICAL:
        return -STRONGEST_CORRELATION / (dimension - 1), STRONGEST_CORRELATION
    if family == "frank":
        return (-35.0 if dimension == 2 else 0.0), 35.0
    return (1.0 if family == "gumbel" else 0.0), 50.0


def spearman_rho(copula: Copula) -> float:
    """Spearman's rho of the first pair: 12 times the integral of C, less 3."""
    points = np.stack(np.meshgrid(NODES, NODES), axis=-1).reshape(-1, 2)
    return float(12 * copula.pair(0, 1).cdf(points) @ np.outer(WEIGHTS, WEIGHTS).ravel() - 3)


def matching(
    family: Family,
    value: float,
    dimension: int = 2,
    measure: Measure = "tau",
    degrees_of_freedom: float = 4.0,
) -> Copula:
    """The family's copula with this rank correlation, or the nearest within `parameter_bounds`.

    So a family that has only positive dependence gives independence for a value of 0 or less.
    """
    if family in _FIXED:
        return make_copula(family, dimension=dimension)
    lowest, highest = parameter_bounds(family, dimension)

    def copula(parameter: float) -> Copula:
        return make_copula(family, min(max(parameter, lowest), highest), dimension, degrees_of_freedom)

    def gap(parameter: float) -> float:
        candidate = copula(parameter)
        return (spearman_rho(candidate) if measure == "spearman" else getattr(candidate, measure)) - value

    if measure == "tau" and family in ELLIPTICAL:
        return copula(np.sin(np.pi * value / 2))
    if measure == "tau" and family != "frank":
        odds = value / max(1 - value, 1e-9)
        return copula(1 + odds if family == "gumbel" else 2 * odds)
    if gap(lowest) >= 0:
        return copula(lowest)
    if gap(highest) <= 0:
        return copula(highest)
    return copula(optimize.brentq(gap, lowest, highest, xtol=1e-10))
