"""Maps of a small table's rows by principal components or correspondence analysis, and Ward's clusters."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform

from lossbook.methods.errors import NoFit


@dataclass(frozen=True)
class FactorMap:
    """Each axis points towards its farthest row, so that a map does not flip between machines."""

    inertia_shares: np.ndarray  # by axis
    rows: np.ndarray  # principal coordinates, rows by axes
    columns: np.ndarray  # the same, or with components the correlations; NaN for a column that was dropped


def principal_components(table: np.ndarray) -> FactorMap:
    """Of the standardised columns. Constant ones are dropped."""
    varies = np.ptp(table, axis=0) > 1e-12 * np.abs(table).max(axis=0)
    kept = table[:, varies]
    left, singular, right = _decompose((kept - kept.mean(axis=0)) / kept.std(axis=0))
    return _map(singular, left * singular, right * singular / np.sqrt(len(table)), varies)


def correspondence_analysis(counts: np.ndarray) -> FactorMap:
    """Distances between rows are chi-square distances between their profiles. Empty columns are dropped."""
    if not (counts.sum(axis=1) > 0).all():
        raise ValueError("a row with no count has no profile; leave it out")
    is_used = counts.sum(axis=0) > 0
    shares = counts[:, is_used] / counts.sum()
    rows, columns = shares.sum(axis=1, keepdims=True), shares.sum(axis=0, keepdims=True)
    left, singular, right = _decompose((shares - rows * columns) / np.sqrt(rows * columns))
    return _map(singular, left * singular / np.sqrt(rows), right * singular / np.sqrt(columns.T), is_used)


def ward(points: np.ndarray) -> np.ndarray:
    """Ward's tree, as SciPy's linkage matrix."""
    return hierarchy.linkage(pdist(points), "ward")


def silhouette(points: np.ndarray, labels: np.ndarray) -> float:
    """Rousseeuw's mean silhouette. A point that is alone in its cluster counts as 0."""
    members = labels[:, None] == np.unique(labels)
    sums, sizes = squareform(pdist(points)) @ members, members.sum(axis=0)
    others_inside = members @ sizes - 1
    inside = sums[members] / np.maximum(others_inside, 1)
    outside = np.where(members, np.inf, sums / sizes).min(axis=1)
    widths = (outside - inside) / np.maximum(np.maximum(inside, outside), np.finfo(float).tiny)
    return float(np.where(others_inside > 0, widths, 0).mean())


def clearest_clusters(points: np.ndarray) -> np.ndarray:
    """The cut of Ward's tree with the best silhouette, among three points or more. Labels count from 0."""
    cuts = hierarchy.cut_tree(ward(points)).T[1:-1]
    return max(cuts, key=lambda labels: silhouette(points, labels))


def finest_clusters(tree: np.ndarray, needs_company: np.ndarray) -> np.ndarray:
    """The finest cut of a tree that leaves none of the marked points alone."""
    cuts = hierarchy.cut_tree(tree).T
    return next(labels for labels in cuts if (np.bincount(labels)[labels[needs_company]] > 1).all())


def _decompose(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if len(matrix) < 3 or matrix.shape[1] < 2:
        raise NoFit("a map needs three rows and two columns that tell them apart")
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    if singular[0] < 1e-9:
        raise NoFit("all rows have the same profile")
    return left, singular, right.T


def _map(singular: np.ndarray, rows: np.ndarray, columns: np.ndarray, is_kept: np.ndarray) -> FactorMap:
    signs = np.sign(rows[np.abs(rows).argmax(axis=0), np.arange(rows.shape[1])])
    placed = np.full((len(is_kept), columns.shape[1]), np.nan)
    placed[is_kept] = columns * signs
    return FactorMap(singular**2 / (singular**2).sum(), rows * signs, placed)
