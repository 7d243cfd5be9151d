"""The default of reinsurers: its expected cost, and the capital for it."""

import numpy as np
from numpy.typing import ArrayLike

from lossbook.methods.solvency.rules import Rules

# The fifth quantitative impact study, of 2010, which older work uses.
_QIS5_BY_STEP = (0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.0604, 0.3)
_QIS5_ABOVE_RATIO = {2.0: 0.00025, 1.75: 0.0005, 1.5: 0.001, 1.25: 0.002, 1.0: 0.005, 0.9: 0.01, 0.8: 0.02}
_QIS5_OTHER = 0.1
QIS5_BANDS = (0.05, np.inf)


def default_probability(rules: Rules, step: float, solvency_ratio: float) -> float:
    """Article 199, over a year: by credit quality step, else by solvency ratio. NaN is unknown."""
    if not np.isnan(step):
        return rules.step_default_probability[int(step)]
    if np.isnan(solvency_ratio):
        return rules.other_default_probability
    table = rules.ratio_default_probability
    return float(np.interp(solvency_ratio, list(table), list(table.values())))


def qis5_default_probability(step: float, solvency_ratio: float) -> float:
    if not np.isnan(step):
        return _QIS5_BY_STEP[int(step)]
    return next((each for ratio, each in _QIS5_ABOVE_RATIO.items() if solvency_ratio > ratio), _QIS5_OTHER)


def expected_default_share(probability: ArrayLike, modified_duration: ArrayLike) -> np.ndarray:
    """Article 61: the share of recoverables that is expected to be lost."""
    probability = np.asarray(probability)
    return 0.5 * probability / (1 - probability) * np.asarray(modified_duration)


def loss_given_default(
    owed: ArrayLike,
    mitigation: ArrayLike,
    collateral: ArrayLike,
    is_pledged: ArrayLike = False,
    is_collateral_apart: bool = False,
) -> np.ndarray:
    """Article 192(2). `owed` is recoverables plus receivables, and collateral is risk-adjusted.

    Collateral counts in full only where it does not reduce the claim on the insolvent estate (Article 197).
    """
    lost = np.where(is_pledged, 0.9, 0.5)
    exposure = np.asarray(owed) + 0.5 * np.asarray(mitigation)
    return np.maximum(lost * exposure - (1.0 if is_collateral_apart else lost) * np.asarray(collateral), 0)


def qis5_loss_given_default(owed: ArrayLike, mitigation: ArrayLike, collateral: ArrayLike) -> np.ndarray:
    return np.maximum(0.5 * (np.asarray(owed) + np.asarray(mitigation) - np.asarray(collateral)), 0)


def default_variance(losses: ArrayLike, probabilities: ArrayLike) -> float:
    """Article 201, from each single name's loss given default and probability of default."""
    losses, probability = np.asarray(losses, dtype=float), np.asarray(probabilities, dtype=float)
    spread = probability * (1 - probability)
    shock = 1.25 * np.add.outer(probability, probability) - np.outer(probability, probability)
    between = losses @ (np.outer(spread, spread) / shock) @ losses
    return float(between + (1.5 * spread / (2.5 - probability)) @ losses**2)


def default_capital(losses: ArrayLike, probabilities: ArrayLike, bands: tuple[float, float]) -> float:
    """Article 200: three standard deviations, then five, then all, as they pass each share of the losses."""
    total, deviation = float(np.sum(losses)), default_variance(losses, probabilities) ** 0.5
    if deviation <= bands[0] * total:
        return 3 * deviation
    return min(5 * deviation, total) if deviation <= bands[1] * total else total
