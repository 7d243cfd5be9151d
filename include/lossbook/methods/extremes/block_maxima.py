"""The generalised extreme value law (GEV) of block maxima.

Its distribution function is exp(-(1 + shape (x - location) / scale)^(-1 / shape)).
A positive shape is Fréchet's heavy tail, zero is Gumbel's and a negative one is Weibull's bounded tail.
SciPy's `genextreme` has the opposite sign.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd import excess_at, log_survival
from lossbook.methods.periods import Periods, month_of

MIN_BLOCKS = 15


@dataclass(frozen=True)
class GevFit:
    shape: float
    location: float
    scale: float
    shape_std_error: float  # by observed information; NaN at a shape of -0.5 or less

    def return_level(self, blocks: float) -> float:
        """The amount that a block's maximum exceeds on average once in so many blocks."""
        gumbel_variate = -np.log(-np.log1p(-1 / blocks))
        return self.location + float(excess_at(gumbel_variate, self.shape, self.scale))


def block_maxima(amounts: np.ndarray, days: np.ndarray, blocks: Periods) -> np.ndarray:
    """The largest of the positive amounts in each period that has one, in order. `days` is datetime64[D]."""
    # By day first, since finding the period of millions of dates takes far longer.
    first_day = days.min()
    offsets = (days - first_day).view(np.int64)
    daily = np.zeros(offsets.max() + 1)
    np.maximum.at(daily, offsets, amounts)
    starts = blocks.start(month_of(first_day + np.arange(len(daily))))
    maxima = np.maximum.reduceat(daily, np.unique(starts, return_index=True)[1])
    return maxima[maxima > 0]


def fit_gev(maxima: np.ndarray) -> GevFit:
    """Fit block maxima by maximum likelihood."""
    if len(maxima) < MIN_BLOCKS:
        raise NoFit(f"a fit needs {MIN_BLOCKS} block maxima and has {len(maxima)}; use shorter blocks")
    lower, centre, upper = np.quantile(maxima, [0.25, np.exp(-1), 0.75])
    spread = upper - lower
    if spread == 0:
        raise NoFit("most block maxima are equal, as at a policy limit; use shorter blocks")
    reduced = (maxima - centre) / spread

    def deviance(parameters: np.ndarray) -> float:
        shape, location, log_scale = parameters
        scale = np.exp(log_scale)
        if shape <= -1 or (shape * (reduced - location) <= -scale).any():
            return np.inf
        log_rate = log_survival(reduced - location, shape, scale)
        with np.errstate(over="ignore"):
            return float(np.sum(log_scale - (1 + shape) * log_rate + np.exp(log_rate)))

    # Gumbel's law has no end point, so this start is valid for any sample.
    simplex = np.vstack([np.zeros(3), 0.3 * np.eye(3)])
    options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9, "maxiter": 2000}
    best = minimize(deviance, simplex[0], method="Nelder-Mead", options=options)
    shape, location, log_scale = best.x
    if not best.success or shape < -0.99:
        raise NoFit("the likelihood of the block maxima has no maximum; use shorter blocks")

    steps = 1e-4 * np.eye(3)
    information = np.empty((3, 3))
    for row, column in np.ndindex(3, 3):
        along, across = steps[row] + steps[column], steps[row] - steps[column]
        rise = deviance(best.x + along) + deviance(best.x - along)
        information[row, column] = (rise - deviance(best.x + across) - deviance(best.x - across)) / 4e-8
    is_regular = shape > -0.5 and np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0
    std_error = np.sqrt(np.linalg.inv(information)[0, 0]) if is_regular else np.nan
    return GevFit(shape, centre + spread * location, spread * np.exp(log_scale), std_error)
