"""Quantiles and return levels of claims whose excesses over a threshold are generalised Pareto."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd import GpdFit, excess_at


@dataclass(frozen=True)
class Level:
    amount: float
    std_error: float  # delta method on shape and scale, taking the frequency of exceedances as known


@dataclass(frozen=True)
class Tail:
    threshold: float
    fit: GpdFit
    exceedance_share: float  # of all claims

    def quantile(self, probability: float) -> Level:
        """The amount that a claim stays under with this probability."""
        if not 0 < probability < 1:
            raise ValueError(f"a probability lies strictly between 0 and 1, and {probability} does not")
        return self._exceeded_once_in(self.exceedance_share / (1 - probability))

    def expected_shortfall(self, probability: float) -> float:
        """The mean of the claims above that quantile. Infinite at a shape of 1 or more."""
        if self.fit.shape >= 1:
            return np.inf
        quantile = self.quantile(probability).amount
        return (quantile + self.fit.scale - self.fit.shape * self.threshold) / (1 - self.fit.shape)

    def return_level(self, years: float, exceedances_per_year: float) -> Level:
        """The amount that one claim exceeds on average once in so many years."""
        return self._exceeded_once_in(years * exceedances_per_year)

    def _exceeded_once_in(self, exceedances: float) -> Level:
        if exceedances < 1:
            raise NoFit(
                f"this level lies below the threshold {self.threshold:,.10g}, where the fit does not hold; "
                "read it from the claims themselves"
            )
        hazard = np.log(exceedances)
        shape, scale = self.fit.shape, self.fit.scale
        excess = float(excess_at(hazard, shape, scale))
        if abs(shape) < 1e-6:
            by_shape = scale * hazard**2 / 2
        else:
            by_shape = (scale * hazard * exceedances**shape - excess) / shape
        gradient = np.array([by_shape, excess / scale])
        return Level(self.threshold + excess, float(np.sqrt(gradient @ self.fit.covariance @ gradient)))
