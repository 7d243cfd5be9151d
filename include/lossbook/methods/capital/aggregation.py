"""Adding up risks: by reordering simulated years, and by the square-root formula."""

import numpy as np

from lossbook.methods.risk_measures import var_rank

BATCHES = 10


def capital_of(losses: np.ndarray, level: float) -> np.ndarray:
    """VaR less the mean of the equally likely years along the last axis."""
    position = var_rank(level, losses.shape[-1]) - 1
    return np.partition(losses, position)[..., position] - losses.mean(axis=-1)


def reorder(losses: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Each column of losses, rearranged to have the ranks of that column of uniforms. Margins are kept."""
    reordered = np.empty_like(losses)
    np.put_along_axis(reordered, uniforms.argsort(axis=0), np.sort(losses, axis=0), axis=0)
    return reordered


def implied_correlation(pair: np.ndarray, level: float) -> tuple[float, float]:
    """The correlation at which the square-root formula gives the capital of two columns' sum, and its error.

    It is not the copula's parameter: independent skewed risks imply a negative one. The standard error is
    that of the simulation, from ten batches of years. Both are NaN if either risk has no capital.
    """

    def implied(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        a, b, both = (capital_of(each, level) for each in (first, second, first + second))
        # The mean of a constant differs from it by rounding.
        has_capital = (a > 1e-9 * np.abs(first.mean())) & (b > 1e-9 * np.abs(second.mean()))
        return (both**2 - a**2 - b**2) / np.where(has_capital, 2 * a * b, np.nan)

    batches = pair[: len(pair) // BATCHES * BATCHES].T.reshape(2, BATCHES, -1)
    return float(implied(*pair.T)), float(implied(*batches).std(ddof=1) / np.sqrt(BATCHES))


def total_capital(capitals: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The square-root formula, with the lines along the last axis. The matrix must be a valid one."""
    return np.sqrt(np.maximum(((capitals @ correlation) * capitals).sum(axis=-1), 0))


def euler_allocation(capitals: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Each line's capital times the total's derivative in it. The parts add up to the total."""
    total = total_capital(capitals, correlation)
    return capitals * (correlation @ capitals) / total if total else np.zeros(len(capitals))
