import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from lossbook.methods.periods import Periods, first_day, month_of
from lossbook.methods.triangles import Axes, accumulate, cut, increments, interpolate, place


def triangle_of(payments, valued_on, periods=None):
    periods = periods or Periods()
    occurred, booked, amounts = zip(*payments, strict=True)
    axes = Axes(periods, int(periods.start(month_of(occurred).min())), int(month_of(valued_on)))
    return axes, cut(axes, accumulate(axes, month_of(occurred), month_of(booked), np.array(amounts, float)))


def test_quiet_origins_and_ages_keep_their_place():
    _, cells = triangle_of(
        [("2021-05-01", "2021-06-01", 100), ("2021-05-01", "2023-02-01", 30)], "2023-12-31"
    )

    assert_array_equal(cells, [[100, 100, 130], [0, 0, nan], [0, nan, nan]])


def test_a_financial_year_from_april():
    payments = [("2023-03-31", "2024-03-31", 1), ("2023-04-01", "2024-03-31", 10)]

    axes, cells = triangle_of(payments, "2024-03-31", Periods(12, 3))

    assert first_day(axes.origins).astype(str).tolist() == ["2022-04-01", "2023-04-01"]
    assert_array_equal(cells, [[0, 1], [10, nan]])


def test_thin_data_does_not_choose_the_grain():
    axes, cells = triangle_of(
        [("2022-08-10", "2022-09-05", 5), ("2022-08-10", "2022-10-05", 7)], "2022-12-31"
    )

    assert (str(first_day(axes.first_origin)), cells.tolist()) == ("2022-01-01", [[12]])


def test_the_increment_after_an_unknown_cell_is_unknown():
    assert_array_equal(increments(np.array([nan, 500, 560])), [nan, nan, 60])


def test_interpolation_bridges_a_period_and_no_more():
    axes = Axes(Periods(), int(month_of("2020-01-01")), int(month_of("2024-06-30")))
    valued = month_of(["2020-12-31", "2021-12-31", "2023-12-31", "2024-06-30"])
    history = place(axes, np.full(4, axes.first_origin), valued, np.array([100.0, 150, 170, 171]))

    assert_allclose(cut(axes, interpolate(axes, history))[0], [25, 125, nan, nan, 171])


@given(st.sampled_from([1, 3, 6, 12]), st.integers(1, 12), st.integers(620, 640), st.integers(0, 1000))
def test_every_cell_is_the_sum_of_its_bookings(grain, year_end, latest, seed):
    random = np.random.default_rng(seed)
    occurred = random.integers(600, 620, 50)
    booked, amounts = occurred + random.integers(0, 30, 50), random.normal(size=50)
    periods = Periods(grain, year_end)
    axes = Axes(periods, int(periods.start(600)), latest)

    cells = cut(axes, accumulate(axes, occurred, booked, amounts))

    for row, origin in enumerate(axes.origins):
        assert (origin - year_end) % grain == 0
        cuts = np.arange(latest, origin - 1, -grain)[::-1]
        is_in = (occurred >= origin) & (occurred < origin + grain)
        assert cells[row, : len(cuts)] == pytest.approx(
            [amounts[is_in & (booked <= each)].sum() for each in cuts]
        )
        assert np.isnan(cells[row, len(cuts) :]).all()
