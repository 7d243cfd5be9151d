"""How far a fitted copula lies from the ranks of a sample."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.estimation import Estimator, estimate
from lossbook.methods.copulas.families import Family
from lossbook.methods.goodness_of_fit import bootstrap_p_value

LOWER_LEVELS = np.linspace(0.05, 0.50, 46)
UPPER_LEVELS = np.linspace(0.50, 0.95, 46)
MAX_TESTED_ROWS = 2000
LEAST_EXPECTED = 5


@dataclass(frozen=True)
class FitTest:
    cramer_von_mises_p: float
    kolmogorov_smirnov_p: float


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    degrees_of_freedom: int
    p_value: float  # approximate, since the margins are ranks; NaN with no degree of freedom


def distances(copula: Copula, uniforms: np.ndarray) -> tuple[float, float]:
    """Cramér-von Mises' sum of squared gaps to the empirical copula, and root n times the largest gap."""
    gaps = ranks.empirical_copula(uniforms, uniforms) - copula.cdf(uniforms)
    return float(gaps @ gaps), float(np.sqrt(len(gaps)) * np.abs(gaps).max())


def tail_errors(copula: Copula, uniforms: np.ndarray) -> tuple[float, float]:
    """Mean squared gaps between fitted and empirical tail concentration: lower half, then upper half."""
    levels = np.concatenate([LOWER_LEVELS, UPPER_LEVELS])
    pairs = combinations(uniforms.T, 2)
    empirical = np.mean([ranks.empirical_tails(np.column_stack(pair), levels) for pair in pairs], axis=0)
    lower, upper = (empirical - copula.tail_concentration(levels)) ** 2
    return float(lower[: len(LOWER_LEVELS)].mean()), float(upper[len(LOWER_LEVELS) :].mean())


def bootstrap_test(
    family: Family,
    uniforms: np.ndarray,
    random: np.random.Generator,
    resamples: int = 199,
    estimator: Estimator = "tau",
    max_rows: int = MAX_TESTED_ROWS,
) -> FitTest:
    """Test a family by parametric bootstrap (Genest, Rémillard and Beaudoin 2009).

    The sample and every simulated one are ranked and fitted by the same estimator. Simulated ranks take
    the sample's ties, without which tied data would reject every family. A longer sample is thinned.
    """
    if len(uniforms) > max_rows:
        uniforms = random.choice(uniforms, max_rows, replace=False)
    uniforms = ranks.pseudo_observations(uniforms)
    fitted = estimate(family, uniforms, estimator)
    ordered = np.sort(uniforms, axis=0)
    simulated = np.empty((resamples, 2))
    for resample in range(resamples):
        places = fitted.sample(len(uniforms), random).argsort(axis=0).argsort(axis=0)
        replicate = np.take_along_axis(ordered, places, axis=0)
        simulated[resample] = distances(estimate(family, replicate, estimator), replicate)
    observed = distances(fitted, uniforms)
    return FitTest(
        *(bootstrap_p_value(each, column) for each, column in zip(observed, simulated.T, strict=True))
    )


def chi_square_test(copula: Copula, pair: np.ndarray) -> ChiSquare:
    """Pearson's test of a bivariate copula on a square grid, pooling the cells that expect under five."""
    side = int(np.clip(np.sqrt(len(pair) / 10), 2, 10))
    edges = np.linspace(0, 1, side + 1)
    corners = np.stack(np.meshgrid(edges, edges, indexing="ij"), axis=-1).reshape(-1, 2)
    masses = np.diff(np.diff(copula.cdf(corners).reshape(side + 1, side + 1), axis=0), axis=1)
    order = masses.argsort(axis=None)
    expected = len(pair) * masses.ravel()[order]
    observed = np.histogram2d(pair[:, 0], pair[:, 1], [edges, edges])[0].ravel()[order]
    # The pool takes every small cell, and the next ones until it expects enough itself.
    pooled = max((expected < LEAST_EXPECTED).sum(), (expected.cumsum() < LEAST_EXPECTED).sum() + 1)
    expected, observed = (np.append(cells[:pooled].sum(), cells[pooled:]) for cells in (expected, observed))
    statistic = float(((observed - expected) ** 2 / expected).sum())
    # Ranks fix the totals of the rows and the columns, as in a contingency table.
    freedom = len(expected) - 1 - 2 * (side - 1) - len(copula.parameters)
    return ChiSquare(statistic, max(freedom, 0), stats.chi2.sf(statistic, freedom) if freedom > 0 else np.nan)
