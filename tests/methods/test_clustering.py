import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import chi2_contingency

from lossbook.methods import clustering
from lossbook.methods.errors import NoFit

TABLE = np.random.default_rng(1).integers(1, 30, (7, 4)).astype(float)


def test_components_are_the_eigenvectors_of_the_correlation_matrix():
    found = clustering.principal_components(np.column_stack([TABLE, np.full(7, 0.1)]))

    assert found.inertia_shares == pytest.approx(np.linalg.eigvalsh(np.corrcoef(TABLE.T))[::-1] / 4)
    assert found.columns[:4, 0] == pytest.approx(np.corrcoef(found.rows[:, 0], TABLE.T)[0, 1:])
    assert np.isnan(found.columns[4]).all()


def test_correspondence_analysis_keeps_chi_square_distances_and_inertia():
    found = clustering.correspondence_analysis(TABLE)
    profiles = TABLE / TABLE.sum(axis=1, keepdims=True) / np.sqrt(TABLE.sum(axis=0) / TABLE.sum())

    assert pdist(found.rows) == pytest.approx(pdist(profiles))
    assert (TABLE.sum(axis=1) @ found.rows**2).sum() == pytest.approx(chi2_contingency(TABLE).statistic)


def test_rows_with_one_profile_have_no_map():
    with pytest.raises(NoFit, match="same profile"):
        clustering.correspondence_analysis(np.outer([1, 2, 3], [4, 5]))


def test_a_silhouette_worked_by_hand():
    points = np.array([[0.0], [1], [5]])

    assert clustering.silhouette(points, np.array([0, 0, 1])) == pytest.approx((4 / 5 + 3 / 4 + 0) / 3)


def test_planted_clusters_are_found_and_a_marked_point_gets_company():
    points = np.array([[0.0], [0.1], [5], [5.2], [9], [9.3]])
    marked = np.arange(6) == 2

    assert list(clustering.clearest_clusters(points)) == [0, 0, 1, 1, 2, 2]
    assert list(clustering.finest_clusters(clustering.ward(points), marked)) == [0, 0, 1, 1, 2, 3]
