"""Correlation matrices: checking them and repairing them."""

import numpy as np

ROUNDING = 1e-10


def least_eigenvalue(matrix: np.ndarray) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def nearest_correlation(matrix: np.ndarray, floor: float = 0.0) -> np.ndarray:
    """The correlation matrix nearest in Frobenius norm, with no eigenvalue under `floor` (Higham 2002).

    The input is symmetric with a unit diagonal. A valid one is returned as it is.
    """
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise ValueError("a correlation matrix must be symmetric, with ones on its diagonal")
    if least_eigenvalue(matrix) >= floor - ROUNDING:
        return matrix
    nearest, correction = matrix, np.zeros_like(matrix)
    for _ in range(10_000):
        corrected = nearest - correction
        values, vectors = np.linalg.eigh(corrected)
        positive = (vectors * np.maximum(values, floor)) @ vectors.T
        correction = positive - corrected
        nearest = (positive + positive.T) / 2
        np.fill_diagonal(nearest, 1)
        if np.abs(np.diag(positive) - 1).max() < ROUNDING / 10:
            return nearest
    raise ArithmeticError("the search for the nearest correlation matrix did not converge")
