"""Maximum likelihood for many generalised Pareto samples at once.

Given theta = shape / scale, the best shape is the mean of ln(1 + theta y) (Grimshaw 1993), which leaves a
search in one dimension. It runs on t = ln(1 + theta max y), where every real number is a valid law.
"""

from collections.abc import Iterable

import numpy as np

_BATCH_SIZE = 30_000  # excesses solved together: enough to amortise NumPy's calls, and still in cache
_MAX_STEPS = 100
_TOLERANCE = 1e-6  # on the last Newton step; the error left is about its square
_NEAR_ZERO = 1e-6  # the profile is 0/0 at the exponential law, so the search stays this far from it


def maximise_likelihoods(samples: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The shape and scale of each sample of positive excesses in ascending order.

    Both are NaN where the likelihood has no maximum at a shape above -1.
    """
    solved = [np.empty((2, 0))]
    batch: list[np.ndarray] = []
    held = 0
    for sample in samples:
        batch.append(sample)
        held += len(sample)
        if held >= _BATCH_SIZE:
            solved.append(_solve(batch))
            batch, held = [], 0
    if batch:
        solved.append(_solve(batch))
    shape, scale = np.concatenate(solved, axis=1)
    return shape, scale


def _solve(samples: list[np.ndarray]) -> np.ndarray:
    """Newton's method on the profile likelihood, kept inside a bracket of the maximum."""
    sizes = np.array([len(sample) for sample in samples])
    ends = np.cumsum(sizes)
    excesses = np.concatenate(samples, dtype=float)
    largest = excesses[ends - 1]
    excesses /= np.repeat(largest, sizes)

    # The law through the largest of n excesses and the (root n)-th largest has a closed form.
    anchor = np.clip(excesses[ends - np.sqrt(sizes + 1).round().astype(int)], 1e-12, 0.8)
    t = 2 * np.log(1 / anchor - 1)
    low, high = np.full(len(t), -np.inf), np.full(len(t), np.inf)
    result = np.full((2, len(t)), np.nan)
    pending = np.arange(len(t))
    for _ in range(_MAX_STEPS):
        t = np.where(np.abs(t) < _NEAR_ZERO / 2, _NEAR_ZERO / 2, t)
        shape, shape_slope, slope, curvature = _profile(excesses, sizes, t)
        low, high = np.where(slope > 0, t, low), np.where(slope > 0, high, t)
        # Where the profile is not concave, this is a full step uphill.
        step = np.clip(slope / np.maximum(-curvature, 1e-300), -1, 2)
        is_done = (np.abs(step) < _TOLERANCE) | (high - low < _TOLERANCE)
        is_lost = (shape <= -1) | (t < -30)

        found = is_done & ~is_lost
        polish = np.where((np.abs(step) < _TOLERANCE) & (np.abs(t) > 1e3 * _NEAR_ZERO), step, 0)
        final_shape = (shape + shape_slope * polish)[found]
        result[0, pending[found]] = final_shape
        result[1, pending[found]] = final_shape / np.expm1((t + polish)[found])

        goes_on = ~(is_done | is_lost)
        if not goes_on.any():
            break
        if not goes_on.all():
            excesses = excesses[np.repeat(goes_on, sizes)]
            sizes, pending, t, step, low, high = (a[goes_on] for a in (sizes, pending, t, step, low, high))
        t = t + step
        t = np.where((low < t) & (t < high), t, (low + high) / 2)
    result[1] *= largest
    return result


def _profile(excesses: np.ndarray, sizes: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, ...]:
    """The best shape at t and its slope, then the slope and curvature of the mean log-likelihood."""
    starts = np.cumsum(sizes) - sizes
    theta = np.expm1(t)
    work = np.repeat(theta, sizes)
    work *= excesses
    shape = np.add.reduceat(np.log1p(work), starts) / sizes
    work += 1
    np.divide(excesses, work, out=work)
    first = np.add.reduceat(work, starts) / sizes
    work *= work
    second = np.add.reduceat(work, starts) / sizes

    slope = 1 / theta - first * (1 + 1 / shape)
    curvature = second * (1 + 1 / shape) + (first / shape) ** 2 - 1 / theta**2
    stretch = np.exp(t)
    return shape, first * stretch, slope * stretch, (curvature * stretch + slope) * stretch
