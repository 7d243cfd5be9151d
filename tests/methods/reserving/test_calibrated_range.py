from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from docs import calibrate_ranges
from lossbook.methods.reserving.calibrated_range import CALIBRATIONS
from lossbook.stages.reserves.ranges import PROBABILITIES
from tests.reserving import read_once


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_the_constants_are_the_scripts_and_hold_for_companies_left_out(shared_data, basis):
    sample = calibrate_ranges.outcomes(read_once(shared_data / "schedule_p_1988_1997.csv.gz"), basis)

    scores = calibrate_ranges.compare(sample)

    assert astuple(CALIBRATIONS[basis]) == pytest.approx(astuple(calibrate_ranges.fit(sample)), rel=0.005)
    ours = scores["Calibrated, other companies"]
    assert 0.93 <= ours["in_95"] <= 0.97
    assert 0.45 <= ours["in_50"] <= 0.55
    assert ours["above_995"] <= 0.015
    for loss in ("scaled_pinball", "pinball") if basis == "paid" else ("scaled_pinball",):
        assert ours[loss] < min(scores[law][loss] for law in ("Mack, normal", "Mack, lognormal"))


def test_macks_coverage_matches_chainladder_python(shared_data, reference):
    entry = reference["backtest.schedule_p_1997"]
    sample = calibrate_ranges.outcomes(read_once(shared_data / entry["data"]), "paid")

    is_within = (sample["actual"] - sample["reserve"]).abs() <= 1.96 * sample["std_error"]

    assert len(sample) == entry["values"]["triangles_with_positive_se"]
    assert is_within.mean() == pytest.approx(entry["values"]["share_within_1_96_se"])
    for column in ("reserve", "actual"):
        by_line = sample.groupby("line")[column].sum().to_dict()
        assert by_line == pytest.approx(entry["values"][f"{column}_by_line"], rel=1e-9)


@given(st.integers(-(10**6), 10**6), st.integers(0, 10**6))
def test_quantiles_rise_through_the_reserve_and_ignore_the_unit(reserve, std_error):
    law, figures = CALIBRATIONS["paid"], np.array([[reserve], [std_error]], float)

    (quantiles,) = law.quantiles(*figures, PROBABILITIES)

    assert (np.diff(quantiles) >= 0).all()
    assert quantiles[5] == pytest.approx(reserve, abs=1e-6)
    assert law.quantiles(*figures * 1000, PROBABILITIES)[0] == pytest.approx(quantiles * 1000, abs=1e-3)
