"""Fitting several continuous laws to one sample, and choosing among them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from lossbook.methods.errors import NoFit
from lossbook.methods.goodness_of_fit import DISTANCES
from lossbook.methods.laws.fitting import Candidate, LawFit, fit_law, with_p_values

Rule = Literal["ranks", "aic", "anderson_darling", "kolmogorov_smirnov", "cramer_von_mises"]
REJECTION_LEVEL = 0.05
_NEAR_TIE = 1.1
_CHECKED_PROBABILITIES = (0.75, 0.9)


@dataclass(frozen=True)
class Comparison:
    fits: tuple[LawFit, ...]
    failures: dict[Candidate, str]  # why each of the other candidates has no fit
    best: LawFit
    rule: str  # how the best was chosen, in words


def compare_laws(
    amounts: ArrayLike,
    candidates: Iterable[Candidate],
    random: np.random.Generator,
    rule: Rule = "ranks",
    resamples: int = 999,
    is_censored: ArrayLike | None = None,
) -> Comparison:
    """Fit and test each candidate, and choose one. With no resamples there are no p-values.

    Censored amounts have no distance to a law, so they are always compared by AIC.
    """
    fits, failures = [], {}
    seed = random.integers(2**63)
    for candidate in candidates:
        try:
            fit = fit_law(amounts, candidate, is_censored)
        except NoFit as cause:
            failures[candidate] = str(cause)
            continue
        # All share their draws, so that a p-value does not depend on which other laws are tried.
        fits.append(with_p_values(fit, np.random.default_rng(seed), resamples) if resamples else fit)
    if not fits:
        raise NoFit(f"no law fits: {'; '.join(dict.fromkeys(failures.values()))}")

    if rule == "aic" or not fits[0].distances:
        best, words = min(fits, key=lambda fit: fit.aic), "the lowest AIC"
    elif rule == "ranks":
        criteria = [[-fit.log_likelihood, *(fit.distances[name] for name in DISTANCES)] for fit in fits]
        ties = np.array([fit.distances["anderson_darling"] for fit in fits])
        best = fits[np.lexsort((ties, rank_scores(criteria)))[0]]
        words = "the lowest sum of squared ranks on likelihood and the three distances"
    else:
        best, words = _closest(np.asarray(amounts, dtype=float), fits, rule)
    return Comparison(tuple(fits), failures, best, words)


def rank_scores(criteria: ArrayLike) -> np.ndarray:
    """Each row's sum of squared ranks, over columns where less is better. Ties share their mean rank."""
    return (rankdata(criteria, axis=0) ** 2).sum(axis=1)


def is_rejected(fit: LawFit, test: str = "anderson_darling") -> bool:
    """Whether the bootstrap test rejects the law. An untested law is not rejected."""
    return fit.p_values.get(test, 1.0) < REJECTION_LEVEL


def _closest(amounts: np.ndarray, fits: Sequence[LawFit], test: str) -> tuple[LawFit, str]:
    words = f"the lowest {test.replace('_', ' ').title()} distance"
    usable = [fit for fit in fits if not is_rejected(fit, test) and fit.law.mean < np.inf]
    if not usable:
        closest = min(fits, key=lambda fit: fit.distances[test])
        return closest, f"{words}, though every law is rejected or has an infinite mean"

    least = min(fit.distances[test] for fit in usable)
    near = [fit for fit in usable if fit.distances[test] <= _NEAR_TIE * least]
    observed = np.quantile(amounts, _CHECKED_PROBABILITIES)
    sizes = np.where(observed == 0, 1, np.abs(observed))

    def preference(fit: LawFit) -> tuple[bool, float]:
        misses = np.abs(fit.law.quantile(_CHECKED_PROBABILITIES) - observed) / sizes
        return fit.law.variance == np.inf, float(misses.sum())

    words += " among laws with a finite mean that are not rejected"
    if len(near) > 1:
        words += "; within 10% of it, a finite variance and then the closest 75% and 90% quantiles"
    return min(near, key=preference), words
