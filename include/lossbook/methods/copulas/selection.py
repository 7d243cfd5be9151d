"""Fitting several families to one sample, and choosing among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossbook.methods.copulas.estimation import CopulaFit, fit_copula
from lossbook.methods.copulas.families import FITTED, Family
from lossbook.methods.copulas.goodness import FitTest, bootstrap_test, distances, tail_errors
from lossbook.methods.laws.selection import rank_scores

Criterion = Literal["ranks", "aic"]
TEST_LEVEL = 0.05
GAUSSIAN_FREEDOM = 50  # above this a Student copula is a Gaussian one with an idle parameter
RANK_WEIGHTS = np.array([1, 1, 1, 1, 2])  # AIC, the two distances, the lower tail and the upper one
UPPER_TAILED = ("gumbel", "survival_clayton")


@dataclass(frozen=True)
class Candidate:
    fit: CopulaFit
    cramer_von_mises: float
    kolmogorov_smirnov: float
    lower_tail_error: float
    upper_tail_error: float


@dataclass(frozen=True)
class Selection:
    candidates: dict[Family, Candidate]
    scores: dict[Family, float]  # lowest is best
    tests: dict[Family, FitTest]  # of the families that were tested
    family: Family
    is_adequate: bool  # false if every family was tested and rejected


def assess(fit: CopulaFit, uniforms: np.ndarray) -> Candidate:
    return Candidate(fit, *distances(fit.copula, uniforms), *tail_errors(fit.copula, uniforms))


def select_copula(
    uniforms: np.ndarray,
    random: np.random.Generator,
    families: Sequence[Family] = FITTED,
    criterion: Criterion = "ranks",
    resamples: int = 199,
) -> Selection:
    """Fit each family by canonical likelihood, and choose as `choose_copula` does."""
    fits = [fit_copula(family, uniforms) for family in families]
    return choose_copula(fits, uniforms, random, criterion, resamples)


def choose_copula(
    fits: Sequence[CopulaFit],
    uniforms: np.ndarray,
    random: np.random.Generator,
    criterion: Criterion = "ranks",
    resamples: int = 199,
) -> Selection:
    """Take the best fit whose family Cramér-von Mises' test does not reject at 5%.

    "ranks" sums the squared ranks on AIC, the two distances and the two tails, the upper one counting twice.
    Equal scores go to the heavier upper tail. Testing stops at the first family that passes, and with
    no `resamples` nothing is tested. If all are rejected, "ranks" keeps its best, and "aic" takes
    the better of the families with an upper tail, which is the prudent side.
    """
    candidates = {fit.family: assess(fit, uniforms) for fit in fits}
    criteria = np.array(
        [
            [
                each.fit.aic,
                each.cramer_von_mises,
                each.kolmogorov_smirnov,
                each.lower_tail_error,
                each.upper_tail_error,
            ]
            for each in candidates.values()
        ]
    )
    values = criteria[:, 0] if criterion == "aic" else rank_scores(criteria.repeat(RANK_WEIGHTS, axis=1))
    scores = dict(zip(candidates, values.tolist(), strict=True))
    eligible = [fit for fit in fits if not _is_gaussian_in_effect(fit)] or fits
    ranked = [
        fit.family for fit in sorted(eligible, key=lambda fit: (scores[fit.family], -fit.copula.tails[1]))
    ]
    # Each family has its own stream, so its p-value does not depend on which others are tested.
    streams = dict(zip(candidates, random.spawn(len(candidates)), strict=True))
    tests: dict[Family, FitTest] = {}
    for family in ranked:
        if resamples:
            tests[family] = bootstrap_test(family, uniforms, streams[family], resamples)
        if not resamples or tests[family].cramer_von_mises_p >= TEST_LEVEL:
            return Selection(candidates, scores, tests, family, is_adequate=True)
    prudent = [family for family in ranked if criterion == "aic" and family in UPPER_TAILED]
    return Selection(candidates, scores, tests, (prudent or ranked)[0], is_adequate=False)


def _is_gaussian_in_effect(fit: CopulaFit) -> bool:
    return fit.family == "student" and fit.copula.parameters[-1] > GAUSSIAN_FREEDOM
