import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.kaplan_meier import kaplan_meier, log_log_band


def assert_matches_r(curve, entry):
    survival, std_error = curve.at(entry["options"]["times"])
    lower, upper = log_log_band(survival, std_error)
    values = entry["values"]
    assert curve.events.sum() == values["events"]
    assert curve.times[curve.survival <= 0.5][0] == pytest.approx(values["median"])
    for ours, name in [(survival, "survival"), (std_error, "se"), (lower, "lower"), (upper, "upper")]:
        assert ours == pytest.approx(values[name], rel=1e-8)


def test_life_surrenders_match_r(shared_data, reference):
    policies = pd.read_csv(shared_data / "us_life_lapse.csv.gz")

    curve = kaplan_meier(policies["duration"], policies["surrender"])

    assert_matches_r(curve, reference["kaplan_meier.us_lapse"])


def test_left_truncated_motor_policies_match_r(shared_data, reference):
    dates = ["Date_start_contract", "Date_last_renewal", "Date_lapse"]
    rows = pd.read_csv(
        shared_data / "spanish_motor_policies.csv.gz", usecols=["ID", *dates], parse_dates=dates
    )
    start, entry, lapse = (
        rows.sort_values("Date_last_renewal").drop_duplicates("ID")[name] for name in dates
    )
    has_lapsed = lapse <= "2018-11-30"
    end = lapse.where(has_lapsed, pd.Timestamp("2018-11-30"))
    seen = end > entry

    curve = kaplan_meier((end - start).dt.days[seen], has_lapsed[seen], (entry - start).dt.days[seen])

    assert_matches_r(curve, reference["kaplan_meier.spanish_motor_left_truncated"])


def test_at_a_tie_the_censored_life_is_at_risk_and_the_entrant_is_not():
    curve = kaplan_meier(exits=[2, 2, 5, 4], is_event=[True, False, False, True], entries=[0, 0, 0, 2])

    assert curve.at_risk.tolist() == [3, 2]
    assert curve.at([1.9, 2, 4])[0] == pytest.approx([1, 2 / 3, 1 / 3])


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 5), st.booleans()), min_size=1, max_size=30))
def test_the_risk_set_is_that_of_the_definition(lives):
    entries, stays, is_event = map(np.array, zip(*lives, strict=True))
    exits = entries + stays

    curve = kaplan_meier(exits, is_event, entries)

    assert curve.at_risk.tolist() == [((entries < t) & (t <= exits)).sum() for t in curve.times]


@given(st.lists(st.integers(1, 9), min_size=1, max_size=30))
def test_without_censoring_the_curve_and_its_error_are_binomial(exits):
    curve = kaplan_meier(exits, [True] * len(exits))
    share = np.array([np.mean(np.array(exits) > t) for t in curve.times])
    lower, upper = log_log_band(curve.survival, curve.std_error)

    assert curve.survival == pytest.approx(share)
    assert curve.std_error == pytest.approx(np.sqrt(share * (1 - share) / len(exits)))
    assert ((lower >= 0) & (lower <= curve.survival) & (curve.survival <= upper) & (upper <= 1)).all()


@pytest.mark.parametrize("last_exit", [7, 7.5, -1, 1e9])
def test_a_long_list_is_counted_in_full_whatever_its_last_time(last_exit):
    exits = np.append(np.random.default_rng(1).integers(1, 10, 150_000), last_exit)

    curve = kaplan_meier(exits, np.ones(len(exits), bool))

    assert curve.at_risk.tolist() == [(exits >= time).sum() for time in np.unique(exits)]


def test_impossible_lives_are_refused():
    with pytest.raises(ValueError, match="before its exit"):
        kaplan_meier([2], [True], [2])
    with pytest.raises(ValueError, match="missing"):
        kaplan_meier([np.nan], [True])


@pytest.mark.parametrize("seed", range(5))
def test_whole_days_give_the_same_curve_as_any_other_unit(seed):
    random = np.random.default_rng(seed)
    entries = random.integers(0, 20, 300)
    exits, is_event = entries + random.integers(1, 30, 300) - 0.5 * (seed % 2), random.random(300) < 0.5

    in_days, in_thirds = (kaplan_meier(exits / unit, is_event, entries / unit) for unit in (1, 3))

    assert in_days.at_risk.tolist() == in_thirds.at_risk.tolist()
