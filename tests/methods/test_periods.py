from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.periods import Periods, first_day, last_day, month_of
from lossbook.methods.streams import random_stream


def test_a_year_that_starts_in_april():
    months = month_of([date(2023, 3, 31), date(2023, 4, 1)])
    assert first_day(Periods(12, 3).start(months)).tolist() == [date(2022, 4, 1), date(2023, 4, 1)]


@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.sampled_from([1, 3, 6, 12]), st.integers(1, 12))
def test_a_date_lies_in_its_period_and_periods_tile_the_year(day, months, year_end_month):
    start = Periods(months, year_end_month).start(month_of(day))
    end = last_day(start + months - 1).item()
    assert first_day(start).item() <= day <= end
    assert (end.month - year_end_month) % months == 0


def test_a_stream_depends_on_each_part_of_its_name_and_on_nothing_else():
    names = [(1, "a", "b", "c", 0), (2, "a", "b", "c", 0), (1, "ab", "", "c", 0), (1, "a", "b", "d", 0)]
    names += [(1, "a", "b", "c", 1), names[0]]
    draws = [random_stream(*name).random() for name in names]
    assert draws[0] == draws[-1]
    assert len(set(draws)) == len(names) - 1
