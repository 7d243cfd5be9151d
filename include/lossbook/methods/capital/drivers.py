"""Correlations from experts' scores of the shocks that could move next year's claims.

`scores` has a row for each driver and a column for each line: 0 none, 1 low, 2 medium, 3 high.
A line that no driver hits has a correlation of 0 with every other.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lossbook.methods.copulas.ranks import kendall_matrix

IMPACT_PER_POINT = 0.05
UNSTABLE_CHANGE = 0.10
ADDED_DRIVERS = ((0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (0, 2), (2, 2))
RESCORED_LAST_DRIVER = ((1, 0), (2, 0))


@dataclass(frozen=True)
class Sensitivity:
    """Matrices with a row for the first line of a pair and a column for the second."""

    method: str
    scenario: str
    correlation: np.ndarray
    change: np.ndarray
    is_unstable: np.ndarray  # one point moved the correlation by more than `UNSTABLE_CHANGE`


def cardinal(scores: np.ndarray) -> np.ndarray:
    """The share of all drivers, idle ones included, that hit both lines."""
    hits = (scores > 0).astype(float)
    return _completed(hits.T @ hits / len(scores), scores)


def additive(scores: np.ndarray, impact_per_point: float = IMPACT_PER_POINT) -> np.ndarray:
    """The sum over drivers of the smaller impact. A line's impacts are scaled down if they add up past 1."""
    impacts = impact_per_point * scores
    impacts = impacts / np.maximum(impacts.sum(axis=0), 1)
    return _completed(np.minimum(impacts[:, :, None], impacts[:, None, :]).sum(axis=0), scores)


def tau_b(scores: np.ndarray) -> np.ndarray:
    """Kendall's tau-b across drivers."""
    return _completed(kendall_matrix(scores.astype(float)), scores)


def sign_agreement(scores: np.ndarray) -> np.ndarray:
    """Twice the share of pairs of drivers that both lines order alike, less 1.

    Ties on both sides agree, and each driver is paired with itself too, so this is not tau-b.
    """
    first, second = np.triu_indices(len(scores))
    signs = np.sign(scores[first].astype(float) - scores[second])
    return _completed(2 * (signs[:, :, None] == signs[:, None, :]).mean(axis=0) - 1, scores)


def expert_matrices(scores: np.ndarray, impact_per_point: float = IMPACT_PER_POINT) -> dict[str, np.ndarray]:
    """Every method's matrix. The binary ones only ask whether a driver hits a line."""
    return {
        "cardinal": cardinal(scores),
        "additive": additive(scores, impact_per_point),
        "tau_b_binary": tau_b(scores > 0),
        "tau_b_ordinal": tau_b(scores),
        "sign_agreement_binary": sign_agreement(scores > 0),
        "sign_agreement_ordinal": sign_agreement(scores),
    }


def sensitivities(scores: np.ndarray, impact_per_point: float = IMPACT_PER_POINT) -> Iterator[Sensitivity]:
    """What each small change to two lines' scores does to their correlation, for all pairs at once."""
    lines, before = scores.shape[1], expert_matrices(scores, impact_per_point)
    # Each line stands twice, as the first and as the second of a pair.
    twice = np.tile(scores, 2)
    changes = [(f"add {driver}", twice, driver, 0) for driver in ADDED_DRIVERS]
    changes += [(f"last to {driver}", twice[:-1], driver, twice[-1]) for driver in RESCORED_LAST_DRIVER]
    for scenario, kept, driver, replaced in changes:
        row = np.repeat(driver, lines)
        moved = np.abs(row - replaced)
        points = moved[:lines, None] + moved[lines:]
        for method, matrix in expert_matrices(np.vstack([kept, row]), impact_per_point).items():
            correlation = matrix[:lines, lines:]
            change = correlation - before[method]
            is_unstable = (points <= 1) & (np.abs(change) > UNSTABLE_CHANGE + 1e-9)
            yield Sensitivity(method, scenario, correlation, change, is_unstable)


def _completed(matrix: np.ndarray, scores: np.ndarray) -> np.ndarray:
    is_hit = scores.any(axis=0)
    matrix = np.where(np.outer(is_hit, is_hit), matrix, 0.0)
    np.fill_diagonal(matrix, 1)
    return matrix
