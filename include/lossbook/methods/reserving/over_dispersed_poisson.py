"""The over-dispersed Poisson model of one triangle, and its bootstrap (England and Verrall 2002)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Booleans, Floats, Integers
from lossbook.methods.chain_ladder import has_volume, links_of, to_ultimate, volume_weighted_factors
from lossbook.methods.compiled import compiled
from lossbook.methods.errors import NoFit
from lossbook.methods.triangles import latest_amount, latest_column

BLOCK_SIZE = 2_500


@dataclass(frozen=True)
class PoissonFit:
    factors: Floats  # volume-weighted
    is_known: Booleans
    is_link: Booleans  # by origin and step; false throughout a step that has no volume
    means: Floats  # the fitted change since the origin's previous known cell; after its latest, the forecast
    residuals: Floats  # Pearson's, times sqrt(n / (n - p))
    scale: float  # the variance of an increment over its mean


@dataclass(frozen=True)
class Bootstrap:
    reserves: Floats  # one total a simulation: ultimate less the latest amounts
    with_negative_mean: int
    with_no_volume: int


def fit_poisson(triangle: Floats) -> PoissonFit:
    """Run the chain ladder backwards from the latest amounts. An increment's variance is scale x |mean|.

    An amount that follows unknown cells counts as one increment. Cells fitted at zero have no residual.
    """
    links = links_of(triangle)
    factors = volume_weighted_factors(links)
    if (factors <= 0).any():
        raise NoFit("a development factor is not positive")
    pattern, columns = to_ultimate(factors), latest_column(triangle)
    fitted = (latest_amount(triangle) * pattern[columns])[:, None] / pattern

    is_known, ages = ~np.isnan(triangle), np.arange(triangle.shape[1])
    has_mean = is_known | (ages > columns[:, None])
    means = _changes(fitted, has_mean)
    means[np.abs(means) < 1e-12 * np.abs(fitted)] = 0.0
    is_fitted = is_known & (means != 0)
    cells = is_fitted.sum()
    freedom = cells - (is_fitted.any(axis=0).sum() + is_fitted.any(axis=1).sum() - 1)
    if cells == 0 or freedom < 1:
        raise NoFit("it has no more increments than the model has parameters")
    pearson = (_changes(triangle, is_known) - means)[is_fitted] / np.sqrt(np.abs(means[is_fitted]))
    residuals, scale = pearson * np.sqrt(cells / freedom), float(pearson @ pearson / freedom)
    return PoissonFit(factors, is_known, links.is_used & has_volume(links), means, residuals, scale)


def _changes(cumulative: Floats, is_counted: Booleans) -> Floats:
    """Each counted cell less the counted one before it; 0 elsewhere."""
    last_counted = np.maximum.accumulate(is_counted * np.arange(cumulative.shape[1]), axis=1)
    carried = np.take_along_axis(np.where(is_counted, cumulative, 0.0), last_counted, axis=1)
    return np.diff(carried, prepend=0.0)


def prediction_error(fit: PoissonFit) -> float:
    """The total reserve's standard error by the delta method, as the generalised linear model gives it.

    NaN where that model does not apply: with a negative fitted increment, or an unknown past cell.
    """
    if (fit.means < 0).any() or (fit.is_known[:, 1:] & ~fit.is_known[:, :-1]).any():
        return np.nan
    past, future = fit.means * fit.is_known, fit.means * ~fit.is_known
    information = np.block([[np.diag(past.sum(axis=1)), past], [past.T, np.diag(past.sum(axis=0))]])
    gradient = np.concatenate([future.sum(axis=1), future.sum(axis=0)])
    # One parameter is redundant, which least squares tolerates.
    estimation = gradient @ np.linalg.lstsq(information, gradient)[0]
    return float(np.sqrt(fit.scale * (future.sum() + estimation)))


def bootstrap(
    fit: PoissonFit,
    simulations: int,
    stream: Callable[[int], np.random.Generator],
    selected: Floats | None = None,
    tail_error: float = 0.0,
    mapper: Callable = map,
) -> Bootstrap:
    """Resample residuals, refit the factors, and draw each future increment from a gamma law.

    `selected` holds the factors to centre on, with the tail last: each refitted factor moves in proportion,
    and the tail is drawn from a normal law. `stream` gives a block's generator, and `mapper` may be a thread
    pool's `map`: the simulations are the same.

    No simulation is discarded. An increment with a negative mean is minus a gamma variate, and a step whose
    resampled volume is not positive keeps its fitted factor. Those that either rule touched are counted.
    """
    factors = np.append(fit.factors, 1.0)
    centres = factors if selected is None else selected
    columns = latest_column(np.where(fit.is_known, 0.0, np.nan))
    past = np.where(fit.is_known, fit.means, 0.0)

    def run_block(block: int) -> tuple[Floats, int, int]:
        size = min(BLOCK_SIZE, simulations - block * BLOCK_SIZE)
        model = (past, columns, fit.is_link, fit.residuals, fit.scale, factors, centres / factors, tail_error)
        return _draw_reserves(stream(block), size, *model)

    reserves, negative, no_volume = zip(*mapper(run_block, range(-(-simulations // BLOCK_SIZE))), strict=True)
    return Bootstrap(np.concatenate(reserves), sum(negative), sum(no_volume))


@compiled(nogil=True)
def _draw_reserves(  # noqa: C901 (one pass over the cells is what makes it fast)
    random: np.random.Generator,
    simulations: int,
    means: Floats,
    columns: Integers,
    is_link: Booleans,
    residuals: Floats,
    scale: float,
    fitted_factors: Floats,
    adjustments: Floats,
    tail_error: float,
) -> tuple[Floats, int, int]:
    origins, ages = means.shape
    reserves, amounts = np.zeros(simulations), np.zeros(origins)
    with_negative_mean = with_no_volume = 0
    for simulation in range(simulations):
        has_negative_mean = lacks_volume = False
        for age in range(ages + 1):
            before = after = 0.0
            has_links = False
            for origin in range(origins):
                if age == 0:
                    amounts[origin] = 0.0
                if age <= columns[origin]:
                    mean, previous = means[origin, age], amounts[origin]
                    if mean != 0:
                        residual = residuals[int(random.random() * len(residuals))]
                        amounts[origin] += mean + residual * np.sqrt(abs(mean))
                    if age > 0 and is_link[origin, age - 1]:
                        before, after, has_links = before + previous, after + amounts[origin], True
            if age == 0:
                continue
            lacks_volume |= has_links and before <= 0
            factor = (after / before if before > 0 else fitted_factors[age - 1]) * adjustments[age - 1]
            if age == ages and tail_error > 0:
                factor += tail_error * random.standard_normal()

            # Gamma variates of one scale add up to a gamma variate, so a step needs one for each sign.
            gains = losses = 0.0
            for origin in range(origins):
                if age > columns[origin]:
                    mean = amounts[origin] * (factor - 1)
                    gains, losses = gains + max(mean, 0.0), losses + max(-mean, 0.0)
                    amounts[origin] += mean
            has_negative_mean |= losses > 0
            for sign, mean in ((1.0, gains), (-1.0, losses)):
                if mean > 0:
                    reserves[simulation] += sign * (random.gamma(mean / scale, scale) if scale > 0 else mean)
        with_negative_mean += has_negative_mean
        with_no_volume += lacks_volume
    return reserves, with_negative_mean, with_no_volume
