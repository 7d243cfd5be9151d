import numpy as np
import pytest

from lossbook.methods.prediction_error import deciles, relative_error


def test_strata_weigh_by_premium_and_not_by_the_size_of_their_errors():
    actual, expected, benchmark = np.zeros(3), np.array([1.0, 2000, 5]), np.array([2.0, 1000, 0])

    error = relative_error(actual, expected, benchmark, np.arange(3), premium=np.array([3.0, 1, 9]))

    assert error == pytest.approx(0.75 * 1 / 4 + 0.25 * 4)
    assert np.isnan(relative_error(actual, expected, actual, np.arange(3), np.ones(3)))


def test_deciles_are_tenths_of_premium_in_order_of_loss_ratio():
    premium = np.array([50.0, 10, 10, 30])

    assert deciles(premium * [0.9, 0.1, 0.5, 0.5], premium).tolist() == [8, 1, 2, 4]
