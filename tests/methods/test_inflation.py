import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose

from lossbook.methods import inflation
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import Periods

PAID = np.array([[100, 150, 160], [110, 170, nan], [120, nan, nan]])
INCURRED = np.array([[180, 170, 160], [190, 200, nan], [210, nan, nan]])


@given(st.floats(-0.1, 0.3))
def test_under_constant_growth_both_methods_compound_it(rate):
    index, growth = (1 + rate) ** np.arange(5), (1 + rate) ** np.array([[2], [1], [0]])

    assert_allclose(inflation.restate_retrospectively(PAID, index, 2), PAID * growth)
    assert_allclose(inflation.restate_prospectively(PAID, index, 2), PAID * growth)
    assert_allclose(inflation.restate_incurred_prospectively(INCURRED, PAID, index, 2), INCURRED * growth)


def test_each_payment_moves_by_its_own_period_and_a_released_reserve_leaves_nothing():
    index = np.array([100, 110, 150, 150, 150.0])
    paid = np.cumsum([100 * 150 / 100, 50 * 150 / 110, 10])

    assert_allclose(inflation.restate_prospectively(PAID, index, 2)[0], paid)
    assert_allclose(
        inflation.restate_incurred_prospectively(INCURRED, PAID, index, 2)[0],
        paid + np.array([80 * 150 / 100, 20 * 150 / 110, 0]),
    )


def test_an_opening_balance_is_not_restated_as_a_payment_of_its_period():
    cells = np.array([[nan, 500, 560], [1, 1, nan], [1, nan, nan]])

    restated = inflation.restate_prospectively(cells, np.array([100, 110, 150, 150, 150.0]), 2)

    assert_allclose(restated[0], [nan, 750, 810])


def yearly(values, wanted, trend="linear"):
    months = 12 * np.array(list(values)) + 11
    return inflation.index_by_period(
        months, np.array(list(values.values()), float), Periods(), 12 * np.array(wanted), trend
    )


def test_a_projection_starts_from_the_last_value():
    index = yearly({0: 100, 1: 104, 2: 105, 3: 111}, range(6))

    assert_allclose(index.values, [100, 104, 105, 111, 114.4, 117.8])
    assert index.is_projected.tolist() == [False] * 4 + [True] * 2
    assert index.r_squared == pytest.approx(3.4**2 * 5 / 62)


def test_an_exponential_index_is_recovered_before_between_and_after_its_values():
    index = yearly({2: 1.1**2, 3: 1.1**3, 6: 1.1**6}, range(9), "exponential")

    assert_allclose(index.values, 1.1 ** np.arange(9))


def test_a_period_takes_the_mean_of_its_values_in_the_financial_year():
    months, values = np.array([2, 5, 14, 15]), np.array([1.0, 2, 4, 9])

    index = inflation.index_by_period(months, values, Periods(12, 3), np.array([-9, 3, 15]), "linear")

    assert_allclose(index.values, [1, 3, 9])


@pytest.mark.parametrize(("values", "cause"), [({0: 100}, "one period"), ({0: 100, 1: 40}, "falls to zero")])
def test_an_index_that_cannot_be_projected_says_why(values, cause):
    with pytest.raises(NoFit, match=cause):
        yearly(values, range(4))


def test_future_rates_go_by_year_and_the_last_goes_on():
    growth = inflation.compound([0.21, 0.44], Periods(6), 5)

    assert_allclose(growth, np.cumprod([1.1, 1.1, 1.2, 1.2, 1.2]))
