"""The two loops that NumPy and SciPy make too slow."""

import numpy as np

from lossbook.methods.compiled import compiled


@compiled()
def count_at_or_below(sample: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each point, the number of rows of the sample that exceed it in no coordinate."""
    size, dimension = sample.shape
    counts = np.zeros(len(points), np.int64)
    is_below = np.empty(size, np.bool_)
    columns = np.ascontiguousarray(sample.T)
    for point in range(len(points)):
        for row in range(size):
            is_below[row] = True
        for column in range(dimension):
            values, bound = columns[column], points[point, column]
            for row in range(size):
                is_below[row] &= values[row] <= bound
        count = 0
        for row in range(size):
            count += is_below[row]
        counts[point] = count
    return counts


@compiled()
def interpolate_symmetric_cdf(scores: np.ndarray, cubics: np.ndarray, step: float) -> np.ndarray:
    """A symmetric law's distribution function, from a table of its upper tail. NaN beyond the table.

    Row k holds the cubic of the tail on [k step, (k + 1) step], highest power first.
    """
    cdf = np.empty(len(scores))
    for index in range(len(scores)):
        distance = abs(scores[index])
        if distance < len(cubics) * step:
            cell = int(distance / step)
            rest = distance - cell * step
            tail = ((cubics[cell, 0] * rest + cubics[cell, 1]) * rest + cubics[cell, 2]) * rest
            tail += cubics[cell, 3]
            cdf[index] = tail if scores[index] < 0 else 1 - tail
        else:
            cdf[index] = np.nan
    return cdf
