import numpy as np
import pandas as pd
import pytest

from lossbook.methods.solvency.curves import (
    Curve,
    SmithWilson,
    smith_wilson,
    smith_wilson_speed,
    smoothed_spot,
)

YEARS = np.arange(1.0, 151)
HALF_A_DIGIT = 0.5e-5 + 1e-9


@pytest.fixture(scope="module")
def eiopa(shared_data):
    """Each published curve's parameters, its spot rates, and the curve that its vector Qb defines."""
    key = ["date", "currency", "curve"]
    spots = pd.read_csv(shared_data / "eiopa_spot_curves.csv").groupby(key)
    vectors = pd.read_csv(shared_data / "eiopa_smith_wilson_qb.csv").groupby(key)
    curves = []
    for name, row in pd.read_csv(shared_data / "eiopa_parameters.csv").set_index(key).iterrows():
        maturities, weights = vectors.get_group(name)[["maturity", "qb"]].to_numpy().T
        published = SmithWilson(maturities, weights, row["ufr_pct"] / 100, row["alpha"])
        curves.append((row, spots.get_group(name)["spot_rate"].to_numpy(), published))
    assert len(curves) == 24
    return curves


def test_smith_wilson_gives_eiopas_curves_to_their_rounding(eiopa):
    for row, spots, published in eiopa:
        liquid = Curve(published.maturities, published.spot(published.maturities))
        fitted = smith_wilson(liquid, row["ufr_pct"] / 100, row["alpha"])
        assert published.spot(YEARS) == pytest.approx(spots, abs=HALF_A_DIGIT)
        assert fitted.spot(YEARS) == pytest.approx(spots, abs=HALF_A_DIGIT)


def test_the_speed_of_convergence_is_eiopas(eiopa):
    for row, _, published in eiopa:
        liquid = Curve(published.maturities, published.spot(published.maturities))
        assert smith_wilson_speed(liquid, row["ufr_pct"] / 100) == pytest.approx(row["alpha"], abs=1e-4)


def test_rounded_liquid_rates_extrapolate_to_within_a_basis_point(eiopa):
    for row, spots, _ in eiopa:
        if row["llp"] == 20:
            liquid, ultimate = Curve(YEARS[:20], spots[:20]), row["ufr_pct"] / 100
            fitted = smith_wilson(liquid, ultimate, smith_wilson_speed(liquid, ultimate))
            assert fitted.spot(YEARS) == pytest.approx(spots, abs=1e-4)


def test_from_2027_the_forward_rate_decays_from_the_last_liquid_one_to_the_ultimate():
    liquid, step = Curve(np.array([19.0, 20.0]), np.array([0.02, 0.021])), 1e-4
    last = 20 * np.log(1.021) - 19 * np.log(1.02)
    for beyond in (0.01, 5, 60):
        years = 20 + beyond + np.array([-step, step])
        forward = np.diff(years * np.log1p(smoothed_spot(liquid, 0.033, 0.11, years)))[0] / (2 * step)
        assert forward == pytest.approx(np.log(1.033) + (last - np.log(1.033)) * np.exp(-0.11 * beyond))


def test_discounting_keeps_forward_rates_level_between_maturities():
    curve = Curve(np.array([1.0, 2.0]), np.array([0.01, 0.03]))
    expected = [1, 1.01**-0.5, (1.01 * 1.03**2) ** -0.5, 1.03**-4]
    assert curve.discount([0, 0.5, 1.5, 4]) == pytest.approx(expected)
