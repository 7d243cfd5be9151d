"""The limiting law of Anderson-Darling's statistic, as Marsaglia and Marsaglia (2004) approximate it."""

import numpy as np
from numpy.polynomial.polynomial import polyval

_UNDER_TWO = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
_FROM_TWO = (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)


def asymptotic_p_value(statistic: float) -> float:
    """For a law that was specified in advance. It flatters one that was fitted to the same sample."""
    if statistic < 2:
        return float(1 - np.exp(-1.2337141 / statistic) / np.sqrt(statistic) * polyval(statistic, _UNDER_TWO))
    return float(-np.expm1(-np.exp(polyval(min(statistic, 100), _FROM_TWO))))
