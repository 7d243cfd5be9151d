"""Fitting a copula to ranks: by inverting a rank correlation, or by canonical likelihood.

`uniforms` are pseudo-observations (`ranks.pseudo_observations`), or the values of fitted margins.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import optimize, special

from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.copula import Copula, inside
from lossbook.methods.copulas.elliptical import Elliptical, Gaussian, Student, equicorrelation
from lossbook.methods.copulas.families import (
    ELLIPTICAL,
    FITTED,
    FREEDOM_BOUNDS,
    Family,
    make_copula,
    matching,
    parameter_bounds,
)
from lossbook.methods.correlation import nearest_correlation
from lossbook.methods.errors import NoFit

Estimator = Literal["canonical", "tau", "spearman", "multivariate_tau", "multivariate_tau_biased"]
MIN_ROWS = 4
LEAST_EIGENVALUE = 1e-8


@dataclass(frozen=True)
class CopulaFit:
    """`copula` is the independence one where a family of positive dependence finds none."""

    family: Family
    copula: Copula
    log_likelihood: float
    repair: float = 0.0  # the largest change that made a correlation matrix valid

    @property
    def aic(self) -> float:
        # A parameter that ended at independence was searched all the same.
        count = max(len(self.copula.parameters), self.family in FITTED)
        return 2 * count - 2 * self.log_likelihood

    @property
    def is_on_bound(self) -> bool:
        """True where the search stopped at the end of its range, so that standard errors do not hold."""
        parameters = self.copula.parameters
        if not parameters:
            return self.family in FITTED
        if self.family == "student" and np.isclose(parameters[-1], FREEDOM_BOUNDS, rtol=0.01).any():
            return True
        bounds = parameter_bounds(self.family, 2 if self.family in ELLIPTICAL else self.copula.dimension)
        return bool(np.isclose(parameters[0], bounds, atol=1e-5).any())


def fit_copula(family: Family, uniforms: np.ndarray, estimator: Estimator = "canonical") -> CopulaFit:
    """Fit one family. Student's degrees of freedom always come from the likelihood.

    Beyond two risks, a Gaussian or Student matrix comes from the pairs' taus (or Spearman's rhos), repaired
    if need be, whatever the estimator.
    """
    _check(uniforms)
    copula, repair = _estimate(family, uniforms, estimator)
    return CopulaFit(family, copula, float(copula.log_density(uniforms).sum()), repair)


def estimate(family: Family, uniforms: np.ndarray, estimator: Estimator) -> Copula:
    """The copula of `fit_copula` alone, without checks, for resampling."""
    return _estimate(family, uniforms, estimator)[0]


def fit_pearson(family: Family, sample: np.ndarray) -> CopulaFit:
    """A Gaussian or Student copula with the linear correlations of raw values. Skewed margins bias it."""
    if family not in ELLIPTICAL:
        raise NoFit("only a Gaussian or Student copula has a matrix of correlations")
    uniforms = ranks.pseudo_observations(sample)
    _check(uniforms)

    def log_likelihood(copula: Copula) -> float:
        return copula.log_density(uniforms).sum()

    correlation = np.corrcoef(sample, rowvar=False)
    copula, repair = _elliptical(
        family, correlation, log_likelihood, _eigenvalue_floor(correlation, uniforms)
    )
    return CopulaFit(family, copula, float(log_likelihood(copula)), repair)


def fit_pairwise(
    family: Family, sample: np.ndarray, estimator: Literal["canonical", "tau"] = "canonical"
) -> CopulaFit:
    """Fit to raw values with gaps (NaN), ranking each pair on the rows that have both.

    The likelihood is the sum of the pairs', so its AIC compares with no other fit's. A pair with too few
    rows is left out; in a correlation matrix it takes the mean tau of the others.
    """
    dimension = sample.shape[1]
    pairs = {pair: ranks.pseudo_observations(both) for pair, both in shared_rows(sample).items()}
    if not pairs:
        raise NoFit(f"no two risks have {MIN_ROWS} varying observations in common; set the copula by hand")

    def log_likelihood(copula: Copula) -> float:
        return sum(copula.pair(*pair).log_density(uniforms).sum() for pair, uniforms in pairs.items())

    pair_taus = {pair: ranks.kendall_matrix(uniforms)[0, 1] for pair, uniforms in pairs.items()}
    mean_tau, repair = float(np.mean(list(pair_taus.values()))), 0.0
    if family in ELLIPTICAL:
        taus = equicorrelation(mean_tau, dimension)
        for (a, b), tau in pair_taus.items():
            taus[a, b] = taus[b, a] = tau
        copula, repair = _elliptical(family, np.sin(np.pi * taus / 2), log_likelihood, LEAST_EIGENVALUE)
    elif estimator == "tau" or family not in FITTED:
        copula = matching(family, mean_tau, dimension)
    else:
        copula = _most_likely(family, dimension, log_likelihood)
    return CopulaFit(family, copula, float(log_likelihood(copula)), repair)


def shared_rows(sample: np.ndarray) -> dict[tuple[int, int], np.ndarray]:
    """For each pair of columns, the rows with no gap (NaN) in either, if they are enough and both vary."""
    pairs = {}
    for pair in combinations(range(sample.shape[1]), 2):
        both = complete_rows(sample[:, pair])
        if len(both) >= MIN_ROWS and np.ptp(both, axis=0).all():
            pairs[pair] = both
    return pairs


def complete_rows(sample: np.ndarray) -> np.ndarray:
    return sample[~np.isnan(sample).any(axis=1)]


def information_std_errors(fit: CopulaFit, uniforms: np.ndarray) -> np.ndarray:
    """Standard errors of a likelihood fit's parameters from the observed information; NaN on a bound.

    They take the margins as known, so with ranks they are somewhat too small.
    """
    parameters = np.array(fit.copula.parameters)
    if fit.is_on_bound or not len(parameters):
        return np.full(max(len(parameters), 1), np.nan)

    def score(at: np.ndarray) -> np.ndarray:
        return jacobian(lambda each: fit.copula.with_parameters(each).log_density(uniforms).sum(), at)

    variances = np.diag(np.linalg.pinv(-jacobian(score, parameters)))
    return np.sqrt(np.where(variances > 0, variances, np.nan))


def bootstrap_std_error(
    family: Family,
    sample: np.ndarray,
    estimator: Estimator,
    random: np.random.Generator,
    resamples: int = 200,
) -> float:
    """The standard error of theta, or of the mean correlation, by resampling rows and ranking again."""
    estimates = []
    for _ in range(resamples):
        uniforms = ranks.pseudo_observations(random.choice(sample, len(sample)))
        estimates.append(main_parameter(family, estimate(family, uniforms, estimator)))
    return float(np.std(estimates, ddof=1))


def main_parameter(family: Family, copula: Copula) -> float:
    """Theta, or the mean correlation. For independence, the value at which the family gives it."""
    if isinstance(copula, Elliptical):
        return ranks.mean_off_diagonal(copula.correlation)
    return copula.parameters[0] if copula.parameters else float(family == "gumbel")


def jacobian(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    """Central differences, with one parameter along the last axis."""
    steps = 2e-5 * np.maximum(np.abs(at), 0.1)
    columns = [(function(at + shift) - function(at - shift)) / (2 * shift.sum()) for shift in np.diag(steps)]
    return np.stack(columns, axis=-1)


def _check(uniforms: np.ndarray) -> None:
    if uniforms.ndim != 2 or uniforms.shape[1] < 2 or len(uniforms) < MIN_ROWS:
        raise NoFit(f"a copula needs two risks or more, observed together at least {MIN_ROWS} times")
    if not ((uniforms >= 0) & (uniforms <= 1)).all():
        raise ValueError("a copula is fitted to values from 0 to 1; take pseudo_observations first")
    if not np.ptp(uniforms, axis=0).all():
        raise NoFit("a risk that never varies has no dependence to fit; leave it out")


def _estimate(family: Family, uniforms: np.ndarray, estimator: Estimator) -> tuple[Copula, float]:
    dimension = uniforms.shape[1]

    def log_likelihood(copula: Copula) -> float:
        return copula.log_density(uniforms).sum()

    if family not in FITTED:
        return make_copula(family, dimension=dimension), 0.0
    if family in ELLIPTICAL:
        if estimator == "canonical" and dimension == 2:
            return _most_likely_elliptical_pair(family, uniforms), 0.0
        if estimator == "spearman":
            correlation = 2 * np.sin(np.pi * ranks.spearman_matrix(uniforms) / 6)
        else:
            correlation = np.sin(np.pi * ranks.kendall_matrix(uniforms) / 2)
        return _elliptical(family, correlation, log_likelihood, _eigenvalue_floor(correlation, uniforms))
    if estimator == "canonical":
        return _most_likely(family, dimension, log_likelihood), 0.0
    if estimator == "tau":
        return matching(family, ranks.mean_off_diagonal(ranks.kendall_matrix(uniforms)), dimension), 0.0
    if estimator == "spearman":
        rho = ranks.mean_off_diagonal(ranks.spearman_matrix(uniforms))
        return matching(family, rho, dimension, "spearman"), 0.0
    oriented = -uniforms if family == "survival_clayton" else uniforms
    tau = ranks.multivariate_tau(oriented, unbiased=estimator == "multivariate_tau")
    return matching(family, tau, dimension, "multivariate_tau"), 0.0


def _argmax(
    function: Callable[[float], float], bounds: tuple[float, float], tolerance: float = 1e-7
) -> float:
    found = optimize.minimize_scalar(lambda x: -function(x), bounds=bounds, options={"xatol": tolerance})
    return float(found.x)


def _most_likely(family: Family, dimension: int, log_likelihood: Callable[[Copula], float]) -> Copula:
    # On the scale of asinh, the search spends its steps where theta usually is.
    def copula(stretched: float) -> Copula:
        return make_copula(family, float(np.sinh(stretched)), dimension)

    lowest, highest = np.arcsinh(parameter_bounds(family, dimension))
    best = copula(_argmax(lambda stretched: log_likelihood(copula(stretched)), (lowest, highest)))
    return best if log_likelihood(best) > 0 else make_copula("independence", dimension=dimension)


def _most_likely_freedom(log_likelihood: Callable[[float], float]) -> float:
    # The likelihood is nearly a parabola in 1 / freedom.
    bounds = (1 / FREEDOM_BOUNDS[1], 1 / FREEDOM_BOUNDS[0])
    return 1 / _argmax(lambda inverse: log_likelihood(1 / inverse), bounds, tolerance=2e-5)


def _eigenvalue_floor(correlation: np.ndarray, uniforms: np.ndarray) -> float:
    """Half the variance that the normal scores have in the matrix's weakest direction.

    Correlations estimated pair by pair can leave a direction almost no variance. The sample then looks
    impossible, and its likelihood can neither compare families nor find Student's degrees of freedom.
    """
    if len(correlation) == 2:
        return LEAST_EIGENVALUE
    weakest = np.linalg.eigh(correlation).eigenvectors[:, 0]
    variance = np.mean((special.ndtri(inside(uniforms)) @ weakest) ** 2)
    return float(np.clip(variance / 2, LEAST_EIGENVALUE, 0.5))


def _elliptical(
    family: Family, correlation: np.ndarray, log_likelihood: Callable[[Copula], float], floor: float
) -> tuple[Copula, float]:
    np.fill_diagonal(correlation, 1)
    valid = nearest_correlation(correlation, floor)
    repair = float(np.abs(valid - correlation).max())
    if family == "gaussian":
        return Gaussian(valid), repair
    return Student(valid, _most_likely_freedom(lambda each: log_likelihood(Student(valid, each)))), repair


def _most_likely_elliptical_pair(family: Family, uniforms: np.ndarray) -> Copula:
    """The profile likelihood. Quantiles are its cost, so each distinct one is taken once per freedom."""
    distinct, places = np.unique(inside(uniforms), return_inverse=True)

    def best(shape: Elliptical) -> tuple[float, float]:
        scores = shape.scores(distinct)[places]
        squares, product = (scores**2).sum(axis=1), 2 * scores.prod(axis=1)

        def log_joint(correlation: float) -> float:
            determinant = 1 - correlation**2
            radial = shape.log_radial((squares - correlation * product) / determinant, 2)
            return radial.sum() - len(scores) / 2 * np.log(determinant)

        correlation = _argmax(log_joint, parameter_bounds(family, 2))
        return correlation, log_joint(correlation) - shape.log_radial(scores**2, 1).sum()

    identity = np.eye(2)
    if family == "gaussian":
        return make_copula(family, best(Gaussian(identity))[0])
    freedom = _most_likely_freedom(lambda each: best(Student(identity, each))[1])
    return make_copula(family, best(Student(identity, freedom))[0], degrees_of_freedom=freedom)
