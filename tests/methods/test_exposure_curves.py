import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from lossbook.methods.errors import NoFit
from lossbook.methods.exposure_curves import Mbbefd, fit_mbbefd, fit_swiss_re


@pytest.mark.parametrize("c", ["1.5", "2", "3", "4", "5"])
def test_swiss_re_curves_match_the_r_package(reference, c):
    entry, curve = reference[f"mbbefd.c{c}"], Mbbefd.swiss_re(float(c))
    rates = entry["options"]["x"]
    ours = {"b": curve.b, "g": curve.g, "mean": curve.mean, "total_loss_probability": curve.reaching(1)}
    ours |= {"exposure_curve": curve.exposure(rates), "cdf": 1 - curve.reaching(rates)}

    for name, expected in entry["values"].items():
        assert ours[name] == pytest.approx(expected, rel=1e-8), name


def test_the_fit_to_asian_commercial_losses_matches_the_r_package(reference, shared_data):
    rates = pd.read_csv(shared_data / "asia_commercial_risks.csv")["DR"].dropna().to_numpy()
    expected, curve = reference["mbbefd_fit.asia"]["values"], fit_mbbefd(rates)

    assert (len(rates), curve.g, curve.b) == pytest.approx([expected[name] for name in "ngb"], rel=1e-4)
    assert curve.log_likelihood(rates) == pytest.approx(expected["loglik"], abs=1e-5)


@given(b=st.sampled_from([1, 0.25]) | st.floats(0.01, 50), g=st.sampled_from([1, 4]) | st.floats(1, 500))
def test_the_curve_is_the_integral_of_the_survival_function_in_the_special_cases_too(b, g):
    curve = Mbbefd(b, g)
    below, above = quad(curve.reaching, 0, 0.3)[0], quad(curve.reaching, 0.3, 1)[0]

    assert (curve.mean, curve.exposure(0.3)) == pytest.approx((below + above, below / (below + above)))
    assert curve.mean_above(0.3) == pytest.approx(0.3 + above / curve.reaching(0.3))


def test_losses_recorded_above_a_floor_give_back_their_curve():
    grid, uniforms = np.geomspace(1e-7, 1, 5000), np.random.default_rng(1).random(20_000)
    rates = np.interp(uniforms, 1 - Mbbefd.swiss_re(3).reaching(grid), grid)
    recorded = rates[rates > 0.02]

    assert fit_swiss_re(recorded, 0.02) == pytest.approx(3, abs=0.05)
    assert fit_swiss_re(recorded) < 2.5


def test_total_losses_alone_have_no_curve():
    with pytest.raises(NoFit, match="10 partial losses and has 0"):
        fit_mbbefd(np.ones(50))
