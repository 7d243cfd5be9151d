"""Which date a run closes."""

import calendar
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from lossbook.errors import UsageError

EVERY_MONTH = range(1, 13)


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def month_end_before(day: date) -> date:
    return day.replace(day=1) - timedelta(days=1)


def parse_valuation_date(text: str) -> date:
    """A month end, written as 2024-12-31 or 2024-12."""
    is_month = re.fullmatch(r"\d{4}-\d{2}", text) is not None
    try:
        day = date.fromisoformat(f"{text}-01" if is_month else text)
    except ValueError:
        raise UsageError(f"{text!r} is not a date. Write a month end as 2024-12-31 or 2024-12.") from None
    if day != month_end(day) and not is_month:
        raise UsageError(
            f"A close is valued at a month end. Use {month_end_before(day)} or {month_end(day)}."
        )
    return month_end(day)


@dataclass(frozen=True)
class Trigger:
    """What Airflow knows of why a DAG run started. Times are aware, and are read in UTC."""

    run_type: str  # scheduled, backfill, manual, asset_triggered, ...
    run_after: datetime
    logical_date: datetime | None = None
    interval_start: datetime | None = None
    interval_end: datetime | None = None
    requested: str | None = None  # the run's parameter `valuation_date`
    event_dates: Collection[str | None] = ()  # `valuation_date` of each Asset event that started it


def valuation_date_of(trigger: Trigger, closing_months: Collection[int] = EVERY_MONTH) -> date:
    """The month end that a DAG run closes. `closing_months` are those that its schedule closes.

    A scheduled or backfilled run closes its own period, a run started by an Asset closes the event's date,
    and a manual run closes the date asked for. The clock is never read, so a retry closes the same date.
    """
    _refuse_taken_slot(trigger)
    requested = parse_valuation_date(trigger.requested) if trigger.requested else None
    if trigger.run_type in ("scheduled", "backfill"):
        return _end_of_period(trigger, requested, closing_months)
    if requested:
        return requested
    if trigger.run_type == "asset_triggered":
        return _date_of_events(trigger.event_dates)

    day = _day(trigger.logical_date or trigger.run_after)
    if day == month_end(day) and day < _day(trigger.run_after):
        return day
    day = month_end_before(day)
    while day.month not in closing_months:
        day = month_end_before(day)
    return day


def _refuse_taken_slot(trigger: Trigger) -> None:
    """Airflow allows one run per logical date, so a manual run dated on the schedule displaces its run."""
    if trigger.logical_date is None or trigger.interval_start == trigger.interval_end:
        return
    opens_its_interval = trigger.logical_date == trigger.interval_start
    # A backfill that takes over such a run changes its type, but leaves it the interval of the month before.
    if trigger.logical_date == trigger.interval_end or (opens_its_interval and trigger.run_type == "manual"):
        raise UsageError(
            f"This run was triggered by hand with the logical date {trigger.logical_date:%Y-%m-%d %H:%M %Z}, "
            "which belongs to a scheduled run and would keep it from happening. Delete this run. "
            "Then backfill, or trigger a run with the parameter valuation_date."
        )


def _end_of_period(trigger: Trigger, requested: date | None, closing_months: Collection[int]) -> date:
    day = month_end_before(_day(trigger.interval_end or trigger.run_after))
    if requested not in (None, day):
        raise UsageError(
            f"This run's period ends on {day}, but its parameter valuation_date is {requested}. "
            "Leave the parameter empty in a backfill."
        )
    if day.month not in closing_months:
        raise UsageError(
            f"This run's period ends on {day}, which is not the project's year end. "
            "Set LOSSBOOK_PROJECT for Airflow's DAG processor too, so that it schedules the right month."
        )
    return day


def _date_of_events(event_dates: Collection[str | None]) -> date:
    dates = sorted({parse_valuation_date(str(text)) for text in event_dates if text})
    if not dates or not all(event_dates):
        raise UsageError(
            "An Asset event that started this run has no date. Have its producer put valuation_date in the "
            "event's extra, or trigger a run with the parameter valuation_date."
        )
    if len(dates) > 1:
        raise UsageError(
            f"Asset events for {', '.join(map(str, dates))} started this one run. "
            "Trigger a run for each, with the parameter valuation_date."
        )
    return dates[0]


def _day(moment: datetime) -> date:
    return moment.astimezone(UTC).date()
