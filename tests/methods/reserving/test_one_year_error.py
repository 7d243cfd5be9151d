import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.reserving.merz_wuthrich import yearly_errors
from tests.reserving import mack_fit, mack_squares, reference_triangle, upper


@pytest.mark.parametrize(
    "name", ["raa", "taylor_ashe", "merz_wuthrich_2008", "schedule_p_medmal_669", "schedule_p_ppauto_1767"]
)
def test_matches_r_chainladder(shared_data, reference, name):
    entry = reference[f"merz_wuthrich.{name}"]
    development, projection, _ = mack_fit(reference_triangle(shared_data, entry))

    errors = yearly_errors(projection, development)

    assert errors.by_origin == pytest.approx(entry["values"]["cdr_se"], rel=1e-8)
    assert errors.by_year == pytest.approx(entry["values"]["total_cdr_se_by_future_year"][:-1], rel=1e-8)


@given(st.integers(0, 10_000), st.sampled_from([1, 2, 4]), st.integers(3, 6))
def test_the_years_add_up_to_macks_error_for_any_shape(seed, steps_a_year, ages):
    cells = upper(np.random.default_rng(seed).choice([-3.0, 5, 40, 90], (6, 6)).cumsum(axis=-1))[:, :ages]
    cells[0, 0] = np.nan
    development, projection, errors = mack_fit(cells)

    by_year = yearly_errors(projection, development, steps_a_year).by_year

    assert np.sqrt((by_year**2).sum()) == pytest.approx(errors.total)


def test_a_year_of_two_steps_is_the_spread_of_refitting_two_diagonals_later():
    squares = mack_squares(3, 20_000)
    development, projection, _ = mack_fit(upper(squares))
    _, later, _ = mack_fit(np.where(np.add.outer(range(6), range(6)) < 8, squares, np.nan))

    errors = yearly_errors(projection, development, steps_a_year=2).by_year[:, 0]

    results = (later.ultimate - projection.ultimate).sum(axis=1)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(results.std(), rel=0.03)
