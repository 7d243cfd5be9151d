import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.methods.chain_ladder import links_of
from lossbook.methods.reserving import assumptions
from tests.reserving import mack_fit, mack_squares, reference_triangle, triangle, upper

TEN_YEARS = {"factors": [2, 1.5, 1.3, 1.2, 1.1, 1.05, 1.03, 1.02, 1.01], "sigmas": [2.0] * 9}


def test_macks_two_tests_give_his_figures_on_the_raa_triangle(shared_data, reference):
    """Mack (1994): T = 0.070 with variance 1/28; Z = 14 with mean 12.875 and variance 3.9785."""
    links = links_of(reference_triangle(shared_data, reference["mack.raa.mack"]))

    correlation, calendar = assumptions.factor_correlation(links), assumptions.calendar_effect(links)

    assert correlation.statistic == pytest.approx(0.070, abs=0.0005)
    assert correlation.p_value == pytest.approx(2 * stats.norm.sf(correlation.statistic * 28**0.5))
    assert calendar.statistic == 14
    assert calendar.p_value == pytest.approx(2 * stats.norm.sf(1.125 / 3.9785**0.5), abs=1e-5)


def test_the_calendar_test_keeps_its_level_and_finds_a_change_of_pace():
    squares = mack_squares(1, 2_000, **TEN_YEARS)
    faster = squares * 1.1 ** np.maximum(np.add.outer(range(10), range(10)) - 6, 0)

    calm, moved = (assumptions.calendar_effect(links_of(upper(each))).p_value for each in (squares, faster))

    assert (calm < 0.05).mean() < 0.07
    assert (moved < 0.05).mean() > 0.7


def test_regressions_and_trends_match_scipy():
    cells = upper(mack_squares(4, 1, **TEN_YEARS)[0])
    cells[1, :2] = 2 * cells[0, :2]  # a tie
    line, intercept = assumptions.proportionality(links_of(cells))
    variation, trend = assumptions.stability(links_of(cells))

    for step in range(6):
        before, after = cells[: 9 - step, step], cells[: 9 - step, step + 1]
        fit = stats.linregress(before, after)
        kendall = stats.kendalltau(range(9 - step), after / before, method="asymptotic")
        assert (line.statistic[step], line.p_value[step]) == pytest.approx((fit.rvalue**2, fit.pvalue))
        assert intercept.p_value[step] == pytest.approx(
            2 * stats.t.sf(abs(fit.intercept / fit.intercept_stderr), 7 - step)
        )
        assert variation[step] == pytest.approx(stats.variation(after / before, ddof=1))
        assert trend.p_value[step] == pytest.approx(kendall.pvalue)
    assert np.isnan([line.statistic[6:], variation[6:], trend.statistic[6:]]).all()


def test_residuals_have_the_spread_that_sigma_was_fitted_to():
    cells = upper(mack_squares(4, 1)[0])

    residuals = assumptions.residuals(links_of(cells), mack_fit(cells)[0])

    assert pd.DataFrame(residuals**2).sum().tolist() == pytest.approx([4, 3, 2, 1, 0])


def test_no_variation_is_no_evidence():
    links = links_of(
        triangle(*[(size * 1.1 ** np.arange(6 - row)) for row, size in enumerate([3, 7, 2, 9, 5, 4])])
    )

    outcomes = assumptions.calendar_effect(links), assumptions.factor_correlation(links)

    assert np.isnan([each.p_value for each in outcomes]).all()
    assert np.isnan(assumptions.proportionality(links)[1].p_value).all()
