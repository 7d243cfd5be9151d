"""A continuous law of amounts: a family that may be shifted, truncated and capped."""

from dataclasses import dataclass, replace
from math import comb, factorial, prod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lossbook.methods.laws.families import FAMILIES, Parameters

# Panels of hazard for the moments: fine near zero, where a quantile function is steepest.
_PANEL_EDGES = np.concatenate([[0], np.geomspace(1e-14, 4, 40), np.arange(8.0, 400, 4)])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True)
class Law:
    """The law of min(X, cap), where X = shift + Y is conditioned to lie above `lower` and up to `upper`.

    Y follows the family, with `parameters` in the order of its `parameter_names`. Truncation (`lower`,
    `upper`) spreads the probability that it removes over the rest; a cap leaves it as a mass at the cap.
    """

    family: str
    parameters: Parameters
    shift: float = 0.0
    lower: float = -np.inf
    upper: float = np.inf
    cap: float = np.inf

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise ValueError(f"{self.family!r} is not a law; choose from {', '.join(FAMILIES)}")
        names = FAMILIES[self.family].parameter_names
        if isinstance(self.parameters, dict | float | int) or len(self.parameters) != len(names):
            raise ValueError(f"the {self.family} law takes {' and '.join(names)}, in a tuple or a list")
        for name, value in self.named_parameters.items():
            is_signed = name == "mu" or (self.family, name) == ("gpd", "shape")
            # Columns of parameters belong to a search, which tells bad points by their likelihood.
            if np.ndim(value) == 0 and not (np.isfinite(value) and (is_signed or value > 0)):
                raise ValueError(f"the {self.family} law cannot have {value} as its {name}")
        if not self.lower < self.upper:
            raise ValueError(f"a law cannot be truncated from {self.lower} to {self.upper}; swap the ends")

    @classmethod
    def from_moments(cls, family: str, mean: float, deviation: float) -> Self:
        """The plain law with this mean and standard deviation."""
        if not (deviation > 0 and mean > FAMILIES[family].start):
            raise ValueError(f"no {family} law has the mean {mean} and the standard deviation {deviation}")
        return cls(family, tuple(map(float, FAMILIES[family].from_moments(mean, deviation))))

    @property
    def named_parameters(self) -> dict[str, float]:
        return dict(zip(FAMILIES[self.family].parameter_names, self.parameters, strict=True))

    def capped(self, cap: float) -> Self:
        return replace(self, cap=min(cap, self.cap))

    def log_survival(self, amounts: ArrayLike) -> np.ndarray:
        """ln P(X > amount)."""
        amounts = np.asarray(amounts, dtype=float)
        hazard = self._hazard(np.clip(amounts, self.lower, self.upper))
        log_survival = self._hazard(self.lower) - hazard
        if self.upper < np.inf:
            with np.errstate(divide="ignore", invalid="ignore"):
                left = np.where(np.isinf(hazard), 0, -np.expm1(hazard - self._hazard(self.upper)))
                log_survival = log_survival + np.log(left / self._kept_share())
        return np.where(amounts >= self.cap, -np.inf, log_survival)

    def survival(self, amounts: ArrayLike) -> np.ndarray:
        return np.exp(self.log_survival(amounts))

    def cdf(self, amounts: ArrayLike) -> np.ndarray:
        return -np.expm1(self.log_survival(amounts))

    def log_density(self, amounts: ArrayLike) -> np.ndarray:
        """The log density at amounts inside the support and under the cap."""
        excesses = np.asarray(amounts, dtype=float) - self.shift
        plain = FAMILIES[self.family].log_density(excesses, self.parameters)
        return plain + (self._hazard(self.lower) - np.log(self._kept_share()))

    def at_hazard(self, hazard: ArrayLike) -> np.ndarray:
        """The amount that is exceeded with probability exp(-hazard)."""
        hazard = np.asarray(hazard, dtype=float)
        if self.upper < np.inf:
            kept = self._kept_share()
            with np.errstate(divide="ignore"):
                log_removed = self._hazard(self.lower) - self._hazard(self.upper)
                hazard = np.maximum(-np.logaddexp(np.log(kept) - hazard, log_removed), 0)
        if self.lower > -np.inf:
            hazard = hazard + self._hazard(self.lower)
        amounts = FAMILIES[self.family].at_hazard(hazard, self.parameters) + self.shift
        highest = min(self.upper, self.cap)
        return np.clip(amounts, self.lower, highest) if highest < np.inf or self.lower > -np.inf else amounts

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        return self.at_hazard(-np.log1p(-np.asarray(probability, dtype=float)))

    def sample(self, random: np.random.Generator, size: int | tuple[int, ...]) -> np.ndarray:
        """Draw by inversion, so that two laws on one stream have their large claims together."""
        return self.at_hazard(random.standard_exponential(size))

    def moment(self, order: int, about: float = 0.0) -> float:
        """E[(X - about)^order]. Infinite where the tail is too heavy for it."""
        if self.family in ("gpd", "pareto") and min(self.upper, self.cap) == np.inf:
            return self._pareto_moment(order, about)
        end = _PANEL_EDGES[-1]
        if self.cap < np.inf:
            end = min(end, -float(replace(self, cap=np.inf).log_survival(self.cap)))
        edges = np.append(_PANEL_EDGES[end > _PANEL_EDGES], end)
        half_widths = np.diff(edges)[:, None] / 2
        hazards = edges[:-1, None] + half_widths * (1 + _NODES)
        # The weight goes in before the power, which could overflow on its own.
        terms = ((self.at_hazard(hazards) - about) * np.exp(-hazards / order)) ** order
        at_cap = (self.cap - about) ** order * np.exp(-end) if end < _PANEL_EDGES[-1] else 0.0
        return float((terms * half_widths * _WEIGHTS).sum() + at_cap)

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def variance(self) -> float:
        return self.moment(2, about=self.mean) if self.mean < np.inf else np.inf

    def layer_mean(self, retention: float, limit: float) -> float:
        """The mean loss of one claim to the layer `limit` xs `retention`."""
        return self.capped(retention + limit).mean - self.capped(retention).mean

    def _hazard(self, amounts: Any) -> Any:
        family = FAMILIES[self.family]
        if np.ndim(amounts) == 0 and amounts - self.shift <= family.start:
            return 0.0
        return family.hazard(np.maximum(amounts - self.shift, family.start), self.parameters)

    def _kept_share(self) -> Any:
        """P(X <= upper | X > lower)."""
        if self.upper == np.inf:
            return 1.0
        return -np.expm1(self._hazard(self.lower) - self._hazard(self.upper))

    def _pareto_moment(self, order: int, about: float) -> float:
        """Above any amount, the excess of either Pareto law is again generalised Pareto."""
        start = float(self.at_hazard(0.0))
        if self.family == "gpd":
            shape = self.parameters[0]
            scale = self.parameters[1] + shape * (start - self.shift)
        else:
            shape = 1 / self.parameters[0]
            scale = shape * (start - self.shift)
        if shape * order >= 1:
            return np.inf
        total = 0.0
        for power in range(order + 1):
            of_excess = factorial(power) * scale**power / prod(1 - shape * j for j in range(1, power + 1))
            total += comb(order, power) * (start - about) ** (order - power) * of_excess
        return total
