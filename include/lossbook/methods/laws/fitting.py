"""Fitting a continuous law by maximum likelihood or by moments, and testing the fit."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import exprel

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd_likelihood import maximise_likelihoods
from lossbook.methods.goodness_of_fit import DISTANCES, Criteria, bootstrap_p_value
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.families import FAMILIES, Parameters
from lossbook.methods.laws.newton import maximise

Estimator = Literal["likelihood", "moments"]
# The distances' laws have all but reached their limits by this size, so larger resamples only cost time.
_MAX_RESAMPLE_SIZE = 200
_BLOCK_AMOUNTS = (
    60_000  # of resamples refitted together: enough to amortise NumPy's calls, and still in cache
)


@dataclass(frozen=True)
class Candidate:
    """A law to fit, and how.

    With a `threshold`, the amounts are those strictly above it. The law is then truncated there, or with
    `is_shifted` describes the excesses. A GPD always describes the excesses, and a Pareto law starts there.
    """

    family: str
    estimator: Estimator = "likelihood"
    threshold: float | None = None
    is_shifted: bool = False
    upper: float = np.inf  # the law is truncated here

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise ValueError(f"{self.family!r} is not a law; choose from {', '.join(FAMILIES)}")
        if self.estimator not in ("likelihood", "moments"):
            raise ValueError(f"{self.estimator!r} is not an estimator; choose likelihood or moments")
        if self.family == "pareto" and not (self.threshold or 0) > 0:
            raise ValueError("a Pareto law starts at a positive threshold; give one")

    @property
    def shift(self) -> float:
        describes_excesses = self.family == "gpd" or (self.is_shifted and self.family != "pareto")
        return self.threshold if self.threshold is not None and describes_excesses else 0.0

    @property
    def lower(self) -> float:
        if self.threshold is None or self.is_shifted or self.family in ("gpd", "pareto"):
            return -np.inf
        return self.threshold

    def law(self, parameters: Parameters) -> Law:
        return Law(self.family, parameters, self.shift, self.lower, self.upper)


@dataclass(frozen=True)
class LawFit(Criteria):
    candidate: Candidate
    law: Law
    distances: dict[str, float]  # by name in DISTANCES; empty if some amounts are censored
    p_values: dict[str, float] = field(default_factory=dict)  # the same, once `with_p_values` has run


def fit_law(amounts: ArrayLike, candidate: Candidate, is_censored: ArrayLike | None = None) -> LawFit:
    """Fit one candidate. A censored amount is known only to be at least as large as given."""
    amounts = np.asarray(amounts, dtype=float)
    censored = np.zeros(len(amounts), bool) if is_censored is None else np.asarray(is_censored, dtype=bool)
    _check(amounts, candidate, censored)
    order = np.lexsort((censored, amounts))
    amounts, censored = amounts[order], censored[order]

    parameters = tuple(each.item() for each in _estimate(amounts[None], candidate, censored))
    if not np.isfinite(parameters).all():
        if candidate.estimator == "moments":
            raise NoFit(f"no {candidate.family} law has the moments of these amounts; choose another law")
        raise NoFit(
            f"the {candidate.family} likelihood has no maximum: it keeps rising as the law degenerates; "
            "choose another law"
        )
    law = candidate.law(parameters)
    distances = {}
    if not censored.any():
        distances = {name: float(distance(law.log_survival(amounts))) for name, distance in DISTANCES.items()}
    log_likelihood = float(_log_likelihood(law, amounts, censored))
    estimated = FAMILIES[candidate.family].estimated
    return LawFit(log_likelihood, len(amounts), estimated, candidate, law, distances)


def with_p_values(fit: LawFit, random: np.random.Generator, resamples: int = 999) -> LawFit:
    """Add p-values by parametric bootstrap. Each resample is refitted, as the parameters were estimated."""
    if not fit.distances:
        return fit
    size = min(fit.observations, _MAX_RESAMPLE_SIZE)
    samples, parameters = _refit_resamples(fit, random, resamples, size)
    log_survival = fit.candidate.law(parameters).log_survival(samples)
    p_values = {}
    for name, distance in DISTANCES.items():
        simulated = distance(log_survival)
        if name == "kolmogorov_smirnov":  # Stephens' scaling carries it from one sample size to another
            simulated *= (np.sqrt(size) + 0.12) / (np.sqrt(fit.observations) + 0.12)
        is_impossible = np.isinf(fit.distances[name])
        p_values[name] = 0.0 if is_impossible else float(bootstrap_p_value(fit.distances[name], simulated))
    return replace(fit, p_values=p_values)


def plausible_laws(fit: LawFit, random: np.random.Generator, resamples: int) -> list[Law]:
    """Laws refitted to samples of the fitted one, to measure parameter error. Those with no fit drop out."""
    if not fit.distances:
        raise NoFit("a fit to censored amounts cannot be resampled, as the censoring has no model")
    _, parameters = _refit_resamples(fit, random, resamples, fit.observations)
    return [fit.candidate.law(tuple(row)) for row in np.hstack(parameters).tolist()]


def _refit_resamples(
    fit: LawFit, random: np.random.Generator, resamples: int, size: int
) -> tuple[np.ndarray, Parameters]:
    """The resamples that have a fit, and its parameters. The observed sample has one, so that is its law."""
    samples = fit.law.at_hazard(np.sort(random.standard_exponential((resamples, size))))
    blocks = np.array_split(samples, min(math.ceil(samples.size / _BLOCK_AMOUNTS), resamples) or 1)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        fitted = pool.map(lambda block: _estimate(block, fit.candidate, np.zeros(size, bool)), blocks)
    parameters = tuple(np.vstack(columns) for columns in zip(*fitted, strict=True))
    has_fit = np.isfinite(np.hstack(parameters)).all(axis=1)
    return samples[has_fit], tuple(each[has_fit] for each in parameters)


def _check(amounts: np.ndarray, candidate: Candidate, censored: np.ndarray) -> None:
    if amounts.ndim != 1 or amounts.shape != censored.shape:
        raise ValueError("give one list of amounts, and one censoring flag for each if any")
    if not np.isfinite(amounts).all():
        raise ValueError("some amounts are missing or infinite; remove or correct them")
    if candidate.threshold is not None and (amounts <= candidate.threshold).any():
        raise ValueError(f"some amounts are not above the threshold {candidate.threshold:,.10g}; drop them")
    family = FAMILIES[candidate.family]
    if len(amounts) <= family.estimated or censored.all():
        raise NoFit(
            f"the {candidate.family} law needs {family.estimated + 1} amounts, not all censored, and has "
            f"{len(amounts)}; load more"
        )
    if np.ptp(amounts) <= 1e-12 * np.abs(amounts).max():
        raise NoFit(f"all {len(amounts)} amounts are {amounts[0]:,.10g}, so no continuous law fits them")
    if amounts.max() > candidate.upper:
        raise NoFit(f"an amount of {amounts.max():,.10g} is above the law's upper end; raise that end")

    is_truncated = candidate.lower > -np.inf or (candidate.upper < np.inf and candidate.family != "pareto")
    if candidate.estimator == "likelihood":
        if amounts.min() - candidate.shift <= family.start:
            raise NoFit(f"the {candidate.family} law has no amount of zero or less; fit it by moments")
    elif censored.any() or is_truncated:
        raise NoFit("moments do not fit a truncated or censored law; shift it, or fit it by likelihood")
    elif amounts.mean() - candidate.shift <= family.start:
        raise NoFit(f"the {candidate.family} law needs a positive mean; choose the normal law")


def _estimate(samples: np.ndarray, candidate: Candidate, censored: np.ndarray) -> Parameters:
    """A column for each parameter, with a row for each ascending sample; NaN where it has no fit."""
    if candidate.family == "pareto":
        assert candidate.threshold is not None
        unit = replace(candidate, threshold=1.0, upper=candidate.upper / candidate.threshold)
        multiples = samples / candidate.threshold
        if candidate.estimator == "moments":
            alpha = _pareto_alpha(multiples.mean(axis=1, keepdims=True), unit.upper)
        else:
            alpha, _ = _by_likelihood(multiples, multiples, unit, censored)
        return alpha, np.full_like(alpha, candidate.threshold)

    family = FAMILIES[candidate.family]
    plain = samples - candidate.shift
    if candidate.estimator == "moments":
        mean = plain.mean(axis=1, keepdims=True)
        return family.from_moments(mean, plain.std(axis=1, ddof=1, keepdims=True))
    if candidate.family == "gpd" and candidate.upper == np.inf and not censored.any():
        return tuple(each[:, None] for each in maximise_likelihoods(plain))
    return _by_likelihood(samples, plain, candidate, censored)


def _by_likelihood(
    samples: np.ndarray, plain: np.ndarray, candidate: Candidate, censored: np.ndarray
) -> Parameters:
    family = FAMILIES[candidate.family]

    def objective(rows: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        chart, amounts = family.chart(plain[rows]), samples[rows]

        def mean_log_likelihood(points: np.ndarray) -> np.ndarray:
            law = candidate.law(chart(*points.T[..., None]))
            return _log_likelihood(law, amounts, censored) / len(censored)

        return mean_log_likelihood

    best = maximise(objective, len(samples), family.estimated)
    with np.errstate(all="ignore"):  # a resample with no fit may have no chart either
        return family.chart(plain)(*best.T[..., None])


def _log_likelihood(law: Law, amounts: np.ndarray, censored: np.ndarray) -> np.ndarray:
    if censored.any():
        known = law.log_density(amounts[..., ~censored]).sum(axis=-1)
        return known + law.log_survival(amounts[..., censored]).sum(axis=-1)
    # Moments can fit a positive law to a sample that holds a zero, which it then deems impossible.
    if np.ndim(amounts) == 1 and amounts[0] - law.shift <= FAMILIES[law.family].start:
        return np.array(-np.inf)
    return law.log_density(amounts).sum(axis=-1)


def _pareto_alpha(mean: np.ndarray, upper: float) -> np.ndarray:
    """The alpha at which a Pareto law from 1 to `upper` has this mean."""
    if upper == np.inf:
        return mean / (mean - 1)
    span = np.log(upper)

    def gap(alpha: np.ndarray, target: np.ndarray) -> np.ndarray:
        return exprel((1 - alpha) * span) / exprel(-alpha * span) - target

    root = find_root(gap, (1e-6, 1e6), args=(mean,))
    return np.where(root.success, root.x, np.nan)
