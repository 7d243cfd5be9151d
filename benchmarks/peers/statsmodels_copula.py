"""Draws of an exchangeable copula by statsmodels, of which the first rows are returned."""

import numpy as np
from statsmodels.distributions.copula.api import GumbelCopula, StudentTCopula


def prepare(family, parameter, degrees_of_freedom, dimension, draws, kept):
    if family == "gumbel":
        copula = GumbelCopula(parameter, k_dim=dimension)
    else:
        correlation = np.where(np.eye(dimension, dtype=bool), 1.0, parameter)
        copula = StudentTCopula(correlation, df=degrees_of_freedom, k_dim=dimension)
    return lambda: copula.rvs(draws, rng=np.random.default_rng(1))[:kept].tolist()
