import numpy as np
import pytest

from lossbook.methods.trends import mean_growth, seniority_trend


def test_the_cost_trend_of_thuillier_2021():
    """Yearly means of the French building federation's index, from 2009 to mid 2020."""
    index = np.array([808.4, 838.6, 877.6, 901, 917.7, 926.9, 931.2, 934.7, 964.1, 986.4, 994.1, 995.15])

    found = [mean_growth(index), mean_growth(index, geometric=True), mean_growth(index[:-1])]

    assert found == pytest.approx([0.019179, 0.019077, 0.020993], abs=1e-5)


def trend_of(frequency, size, seed=1):
    exposure = np.triu(np.ones((8, 8)))[:, ::-1] * size * np.arange(1, 9)[:, None]
    claims = np.random.default_rng(seed).poisson(exposure * frequency).astype(float)
    return seniority_trend(claims, exposure, np.ones((8, 7), bool))


def test_a_real_trend_is_recovered_and_clipped():
    frequency = np.cumprod([1, 0.7, *[0.95] * 6])

    assert trend_of(frequency, 1e6).trend == pytest.approx([-0.1, *[-0.05] * 6], abs=0.005)


def test_noise_is_shrunk_and_thin_years_have_no_trend():
    found = [trend_of(1.0, 20, seed) for seed in range(30)]

    observed, trend = np.array([(each.observed, each.trend) for each in found]).transpose(1, 0, 2)
    assert np.isnan(observed[:, -1]).all()
    assert not trend[:, -1].any()
    assert np.mean(trend**2) < 0.2 * np.nanmean(observed**2)
