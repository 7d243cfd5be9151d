import numpy as np
import pytest

from lossbook.methods.prediction_error import deciles, gini, poisson_deviance, relative_error


def test_strata_weigh_by_premium_and_not_by_the_size_of_their_errors():
    actual, expected, benchmark = np.zeros(3), np.array([1.0, 2000, 5]), np.array([2.0, 1000, 0])

    error = relative_error(actual, expected, benchmark, np.arange(3), premium=np.array([3.0, 1, 9]))

    assert error == pytest.approx(0.75 * 1 / 4 + 0.25 * 4)
    assert np.isnan(relative_error(actual, expected, actual, np.arange(3), np.ones(3)))


def test_deciles_are_tenths_of_premium_in_order_of_loss_ratio():
    premium = np.array([50.0, 10, 10, 30])

    assert deciles(premium * [0.9, 0.1, 0.5, 0.5], premium).tolist() == [8, 1, 2, 4]


def test_gini_is_a_half_when_the_worse_half_has_all_claims_and_nil_without_a_ranking():
    actual, premium = np.array([0.0, 0, 5, 5]), np.ones(4)

    assert gini(actual, np.array([1.0, 2, 3, 4]), premium) == pytest.approx(0.5)
    assert gini(actual, 0.7 * premium, premium) == pytest.approx(0)


def test_poisson_deviance_has_its_closed_form():
    assert poisson_deviance(np.array([0.0, 4]), np.array([1.0, 2])) == pytest.approx(1 + 4 * np.log(2) - 2)
    assert np.isnan(poisson_deviance(np.array([1.0]), np.array([0.0])))
