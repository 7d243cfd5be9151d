"""What a simulation with redrawn parameters says of an expected value."""

import numpy as np

from lossbook.methods.arrays import Floats


def parameter_interval(outcomes: Floats) -> tuple[float, float]:
    """The 95% interval of the expected value, from outcomes with one row for each set of parameters.

    The rows' means also differ by chance, so they are drawn towards their centre by that share of variance.
    """
    means = outcomes.mean(axis=1)
    by_chance = outcomes.var(axis=1, ddof=1).mean() / outcomes.shape[1]
    spread = means.var(ddof=1)
    kept = np.sqrt(1 - by_chance / spread) if spread > by_chance else 0.0
    lower, upper = np.quantile(means.mean() + kept * (means - means.mean()), [0.025, 0.975], method="hazen")
    return float(lower), float(upper)


def correlated_errors(by_origin: Floats, total: float, normals: Floats) -> Floats:
    """Errors by origin (rows) with these standard deviations, and as near as can be that of their total.

    `normals` has one row more than there are origins: the first is the factor that all origins share.
    """
    if_independent, if_one = (by_origin**2).sum(), by_origin.sum() ** 2
    shared = (total**2 - if_independent) / (if_one - if_independent) if if_one > if_independent else 0.0
    shared = np.clip(shared, 0, 1)
    errors = by_origin[:, None] * (np.sqrt(shared) * normals[0] + np.sqrt(1 - shared) * normals[1:])
    return errors - errors.mean(axis=1, keepdims=True)
