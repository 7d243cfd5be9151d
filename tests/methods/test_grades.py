import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.grades import grades_by_count, grades_by_premium, score, share_within, value_class

SHARES = (0.05, 0.3, 0.3, 0.3, 0.05)


def test_six_worked_clients():
    value, premium = np.array(
        [[9000, 4000, 6000, 300, -200, -5000], [4000, 16000, 30000, 26000, 20000, 4000.0]]
    )

    scores = score(value, value / premium)

    assert scores == pytest.approx([5.657, 3.606, 3.606, 1.414, -1.414, -2.828], abs=1e-3)
    assert grades_by_premium(scores, value, premium, SHARES).tolist() == [5, 3, 4, 3, 2, 1]


def test_the_classes_of_thuillier_2021_and_their_edges():
    before, now = np.array([[0.51, 1.49, 0.76, 1.48, 0.99], [0.84, 1.39, 0.90, 1.57, 1.25]])

    assert [value_class(before).tolist(), value_class(now).tolist()] == [
        [8, 10, 8, 10, 9],
        [9, 10, 9, 10, 10],
    ]
    assert value_class(np.array([-2.01, -2, 0, 1.2, 2])).tolist() == [1, 2, 7, 10, 12]


@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(1, 50)), min_size=1, max_size=30))
def test_one_that_is_better_on_both_measures_never_has_a_lower_grade(holders):
    value, premium = np.array(holders, float).T
    unit = value / premium
    scores = score(value, unit)

    is_better = (value[:, None] > value) & (unit[:, None] > unit)
    for grades in (
        grades_by_premium(scores, value, premium, SHARES),
        grades_by_count(scores, value, 0.05, 0.025),
    ):
        assert (grades[:, None] >= grades)[is_better].all()


@pytest.mark.parametrize(
    ("losses", "counts"), [(30, [5, 22, 6, 62, 5]), (2, [2, 0, 3, 90, 5]), (100, [5, 92, 3, 0, 0])]
)
def test_distributors_are_graded_by_count_around_zero(losses, counts):
    value = np.arange(100) - losses + 0.5

    assert (
        np.bincount(grades_by_count(score(value, value), value, 0.05, 0.025), minlength=6)[1:].tolist()
        == counts
    )


def test_the_tied_agents_of_thuillier_2021_keep_their_grades():
    """Per cent by grade without the line (rows) and with it. Each cell is printed to the nearest point."""
    shares = np.array(
        [[10, 0, 0, 1, 0], [0, 1, 0, 1, 0], [0, 1, 0, 1, 0], [0, 0, 0, 66, 4], [0, 0, 0, 1, 14]]
    )
    without, with_line = np.indices(shares.shape)

    kept = [100 * share_within(with_line - without, steps, shares) for steps in (0, 1)]

    assert kept == pytest.approx([90, 98], abs=1 + 1e-9)
