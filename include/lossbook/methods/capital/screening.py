"""Which pairs of lines show a positive dependence that chance does not explain."""

import numpy as np
from scipy import special, stats

TEST_LEVEL = 0.05


def tau_statistic(tau: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Kendall's tau over its standard deviation under independence."""
    return tau / np.sqrt(2 * (2 * size + 5) / (9 * size * (size - 1)))


def screen(
    tau: np.ndarray, size: np.ndarray, controls_discoveries: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's two-sided p-value, and whether it is significant at 5% and positive.

    Among 105 unrelated pairs, five would pass on their own. So by default the 5% is the false discovery
    rate of all pairs together (Benjamini and Hochberg).
    """
    p_values = 2 * special.ndtr(-np.abs(tau_statistic(tau, size)))
    judged = stats.false_discovery_control(p_values) if controls_discoveries else p_values
    return p_values, (judged < TEST_LEVEL) & (tau > 0)
