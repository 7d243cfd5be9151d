"""Newton's method on many small maximisations at once, which tells a maximum from an endless climb.

SciPy's optimisers take one problem at a time, and report success on a ridge that never stops rising.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

# Given the indices of some problems, a function from a row of coordinates for each to its value.
Objective = Callable[[np.ndarray], Callable[[np.ndarray], np.ndarray]]

_DIFFERENCE = 3e-4
_TOLERANCE = 1e-5  # on the last step; the error left is about its square
_MAX_STEPS = 60
_FLAT = 1e-6  # a curvature below this is rounding noise
_FAR = 12.0


def maximise(objective: Objective, problems: int, dimensions: int) -> np.ndarray:
    """Each problem's maximum, searched from zero in coordinates of order one. NaN where there is none."""
    found = np.full((problems, dimensions), np.nan)
    pending, points = np.arange(problems), np.zeros((problems, dimensions))
    # Trial points may leave the support; they are recognised by a value that is not finite.
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            value, slope, curvature = _derivatives(objective(pending), points)
            is_valid = np.isfinite(curvature).all(axis=(1, 2))
            curvature[~is_valid] = 0
            bends, axes = np.linalg.eigh(-curvature)
            # Taking each bend as positive goes uphill even where the surface is not concave.
            along = np.einsum("pij,pi->pj", axes, slope) / np.maximum(np.abs(bends), _FLAT)
            step = np.einsum("pij,pj->pi", axes, along)
            length = np.abs(step).max(axis=1)

            is_done = is_valid & (length < _TOLERANCE) & (bends[:, 0] > _FLAT)
            found[pending[is_done]] = (points + step)[is_done]
            goes_on = is_valid & ~is_done & (bends[:, 0] ** 2 > _FLAT**2)
            step /= np.maximum(length, 1)[:, None]
            pending, points = pending[goes_on], points[goes_on]
            points = _climb(objective, pending, points, step[goes_on], value[goes_on])

            is_near = np.abs(points).max(axis=1) < _FAR
            pending, points = pending[is_near], points[is_near]
            if not len(pending):
                break
    return found


def _derivatives(
    function: Callable[[np.ndarray], np.ndarray], points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    moves = _DIFFERENCE * np.eye(points.shape[1])
    value = function(points)
    ahead = np.stack([function(points + move) - value for move in moves], axis=1)
    behind = np.stack([function(points - move) - value for move in moves], axis=1)
    bend = ahead + behind
    curvature = bend[:, :, None] * np.eye(len(moves))
    for first, second in combinations(range(len(moves)), 2):
        diagonal = moves[first] + moves[second]
        both = function(points + diagonal) + function(points - diagonal) - 2 * value
        curvature[:, first, second] = (both - bend[:, first] - bend[:, second]) / 2
        curvature[:, second, first] = curvature[:, first, second]
    return value, (ahead - behind) / (2 * _DIFFERENCE), curvature / _DIFFERENCE**2


def _climb(
    objective: Objective, problems: np.ndarray, points: np.ndarray, step: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Shorten each step until it does not go downhill. NaN where none is found."""
    reached = np.full_like(points, np.nan)
    left = np.arange(len(points))
    for shortening in 3.0 ** -np.arange(10):
        if not len(left):
            break
        trial = points[left] + shortening * step[left]
        is_uphill = objective(problems[left])(trial) > value[left] - 1e-11
        reached[left[is_uphill]] = trial[is_uphill]
        left = left[~is_uphill]
    return reached
