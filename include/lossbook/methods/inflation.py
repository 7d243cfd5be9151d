"""Cost indices by period, their projection, and the as-if restatement of triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.stats import linregress

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import Periods
from lossbook.methods.triangles import increments

Trend = Literal["linear", "exponential"]

# A trend is fitted on the periods that are wanted, and on at least this many months before the last value.
SHORTEST_TREND_MONTHS = 60


@dataclass(frozen=True)
class CostIndex:
    """An index over consecutive periods."""

    values: Floats
    is_projected: NDArray[np.bool_]  # true outside the span of the supplied values
    r_squared: float  # of the trend that was used outside that span


def compound(yearly_rates: Sequence[float], periods: Periods, count: int) -> Floats:
    """Growth after each of the next `count` periods, at one rate a year. The last rate goes on for ever."""
    years = np.arange(count) * periods.months // 12
    rates = np.asarray(yearly_rates, dtype=float)[np.minimum(years, len(yearly_rates) - 1)]
    return np.cumprod((1 + rates) ** (periods.months / 12))


def index_by_period(
    months: Integers, values: Floats, periods: Periods, wanted: Integers, trend: Trend
) -> CostIndex:
    """An index in each wanted period (given by first months): the mean of the values dated in it.

    A period with no value is interpolated geometrically. After the last value the index follows the slope
    of a least-squares trend, starting from that value so that it does not jump. Before the first value it
    follows the exponential trend backwards, which cannot reach zero.
    """
    starts, period_of_value = np.unique(periods.start(months), return_inverse=True)
    if len(starts) < 2:
        raise NoFit("it has values in one period only; supply at least two, or set `inflation` to a rate")
    means = np.bincount(period_of_value, values) / np.bincount(period_of_value)
    recent = starts >= min(wanted[0], starts[-1] - SHORTEST_TREND_MONTHS, starts[-2])
    exponential = linregress(starts[recent], np.log(means[recent]))

    months_after = np.maximum(wanted - starts[-1], 0)
    months_before = np.maximum(starts[0] - wanted, 0)
    index = np.exp(np.interp(wanted, starts, np.log(means)) - exponential.slope * months_before)
    if trend == "linear":
        fit = linregress(starts[recent], means[recent])
        index += fit.slope * months_after
    else:
        fit = exponential
        index *= np.exp(fit.slope * months_after)
    if (index <= 0).any():
        raise NoFit('its linear trend falls to zero; set `index_projection = "exponential"`')
    r_squared = fit.rvalue**2 if np.ptp(means[recent]) > 0 else 1.0
    return CostIndex(index, (months_after > 0) | (months_before > 0), float(r_squared))


def restate_retrospectively(triangle: Floats, index: Floats, target: int) -> Floats:
    """Multiply each origin i by I(T) / I(i). `index` starts at the first origin, and T is at `target`."""
    return triangle * (index[target] / index[: len(triangle), None])


def prospective_factors(shape: tuple[int, ...], index: Floats, target: int) -> Floats:
    """I(T + j) / I(i + j): moves a cell to the period that it would fall in, had its claims occurred in T."""
    origins, lags = np.indices(shape)
    return index[target + lags] / index[origins + lags]


def restate_prospectively(triangle: Floats, index: Floats, target: int) -> Floats:
    """Multiply each increment by its prospective factor, and add them up again.

    An amount that follows an unknown cell arose at unknown dates, so it takes the factor of its origin.
    """
    factors = prospective_factors(triangle.shape, index, target)
    changes = increments(triangle) * factors
    restated = restate_retrospectively(triangle, index, target)
    for lag in range(1, triangle.shape[1]):
        is_dated = ~np.isnan(changes[:, lag])
        restated[is_dated, lag] = restated[is_dated, lag - 1] + changes[is_dated, lag]
    return restated


def restate_incurred_prospectively(incurred: Floats, paid: Floats, index: Floats, target: int) -> Floats:
    """Restated payments plus the restated balance of case reserves.

    Restating movements of reserves instead would leave a trace of a reserve that has since been released.
    """
    case_reserves = (incurred - paid) * prospective_factors(incurred.shape, index, target)
    return restate_prospectively(paid, index, target) + case_reserves
