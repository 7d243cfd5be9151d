"""Which date a run closes."""

import calendar
import re
from datetime import date, timedelta

from lossbook.errors import UsageError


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
