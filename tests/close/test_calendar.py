from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.close.calendar import Trigger, valuation_date_of
from lossbook.errors import UsageError


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


MAY = at("2025-05-20 09:30")
JULY = Trigger("backfill", at("2025-08-01 12:00"), *map(at, ["2025-07-01 12:00"] * 2), at("2025-08-01 12:00"))


def test_a_plain_cron_run_with_an_empty_interval_closes_the_month_before():
    fired = at("2025-04-01")

    assert valuation_date_of(Trigger("scheduled", fired, fired, fired, fired)) == date(2025, 3, 31)


@given(
    st.integers(1990, 2090),
    st.integers(1, 12),
    st.integers(1, 28),
    st.sampled_from([1, 3, 12]),
    st.integers(-12, 14),
    st.sampled_from(["scheduled", "backfill"]),
)
def test_a_run_of_the_schedule_closes_its_own_period(year, month, day, months, offset, run_type):
    start = pd.Timestamp(year, month, day, 12, tz="UTC").tz_convert(timezone(timedelta(hours=offset)))
    end = start.tz_convert("UTC") + pd.DateOffset(months=months)
    last_month = pd.Period(year=year, month=month, freq="M") + months - 1

    closed = valuation_date_of(Trigger(run_type, end, start, start, end.tz_convert(start.tz)))

    assert closed == last_month.end_time.date()


def test_a_run_started_by_an_asset_closes_the_date_of_the_event_not_of_the_clock():
    trigger = Trigger("asset_triggered", MAY, event_dates=["2024-12-31", "2024-12"])

    assert valuation_date_of(trigger) == date(2024, 12, 31)


@pytest.mark.parametrize(
    ("trigger", "closing_months", "expected"),
    [
        (Trigger("manual", MAY), range(1, 13), "2025-04-30"),
        (Trigger("manual", MAY), [12], "2024-12-31"),
        (Trigger("manual", MAY), [3], "2025-03-31"),
        (Trigger("manual", MAY, MAY, requested="2024-02-29"), [12], "2024-02-29"),
        (Trigger("manual", MAY, at("2025-03-15")), range(1, 13), "2025-02-28"),
        (Trigger("manual", MAY, at("2025-03-31")), range(1, 13), "2025-03-31"),
        # The trigger form offers the present as logical date, and May is not over on its last morning.
        (Trigger("manual", at("2025-05-31 09:00"), at("2025-05-31 08:59")), range(1, 13), "2025-04-30"),
    ],
)
def test_a_manual_run_closes_the_date_meant(trigger, closing_months, expected):
    assert valuation_date_of(trigger, closing_months).isoformat() == expected


JULY_TAKEN = replace(JULY, interval_start=at("2025-06-01 12:00"), interval_end=JULY.logical_date)


@pytest.mark.parametrize(
    ("trigger", "remedy"),
    [
        (replace(JULY_TAKEN, run_type="manual"), "Delete this run"),
        (replace(JULY_TAKEN, run_type="manual", requested="2025-06-30"), "Delete this run"),
        (replace(JULY, run_type="manual"), "Delete this run"),
        (JULY_TAKEN, "Delete this run"),
        (replace(JULY, requested="2025-06-30"), "Leave the parameter empty"),
        (Trigger("manual", MAY, requested="2025-03-30"), "Use 2025-02-28 or 2025-03-31"),
        (Trigger("asset_triggered", MAY), "has no date"),
        (Trigger("asset_triggered", MAY, event_dates=["2024-12-31", None]), "has no date"),
        (Trigger("asset_triggered", MAY, event_dates=["2024-12-31", "2025-01-31"]), "a run for each"),
    ],
)
def test_a_run_that_could_close_the_wrong_month_is_refused(trigger, remedy):
    with pytest.raises(UsageError, match=remedy):
        valuation_date_of(trigger)


def test_an_annual_schedule_that_misses_the_year_end_is_refused():
    assert valuation_date_of(JULY, [7]) == date(2025, 7, 31)
    with pytest.raises(UsageError, match="not the project's year end"):
        valuation_date_of(JULY, [12])
