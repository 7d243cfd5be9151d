"""Numbers, dates and identifiers as people write them."""

import re
from datetime import date

import pytest

from lossbook.errors import UsageError
from lossbook.inputs.files import delimited
from lossbook.methods.periods import Periods


@pytest.fixture
def column(read):
    """Read cells, separated by bars, as one field of an otherwise plain file."""

    def column(field, cells, name="claims", **options):
        others = {
            "claims": {"line": "fire", "occurred_on": "2020-01-01"},
            "claim_snapshots": {"claim_id": "1", "valued_on": "2020-01-01", "paid": "1"},
            "contracts": {"contract_id": "1", "line": "fire", "start_date": "2020-01-01"},
        }[name]
        rows = [others | {field: cell} for cell in cells.split("|")]
        lines = [rows[0].keys(), *(row.values() for row in rows)]
        return read("\n".join(map("\t".join, lines)), name, **options)[field]

    return column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1 234,56|1\u00a0234,56|1\u202f234,56|1.234,56|1234,56", [1234.56] * 5),
        ("1,234.56|1'234.56|1234.56|+1234.56|1.23456E3| 1234.56 ", [1234.56] * 6),
        ("(1,234)|1234-|-1,234.00|\u22121234|(€1,234)|-€ 1234", [-1234] * 6),
        ("€12.5|12.5 €|EUR 12.5|12.5\u00a0euros", [12.5] * 4),
        ("|NA|-|n/a|NULL|€ -|0|0.00", [None] * 6 + [0, 0]),
        ("1,234|1,234,567", [1234, 1234567]),
        ("1,234|0,5", [1.234, 0.5]),
        ("1.234|1.234.567", [1234, 1234567]),
        ("0.125|1.234", [0.125, 1.234]),
        ("12,34,567.5", [1234567.5]),
    ],
)
def test_amounts(column, cells, expected):
    assert column("paid", cells) == expected


def test_per_cent_is_a_fraction(column):
    assert column("share", "12,5 %|100%|0,07", "contracts") == [0.125, 1, 0.07]


@pytest.mark.parametrize(("mark", "expected"), [(".", 1234), (",", 1.234)])
def test_the_decimal_option_settles_a_doubt(column, mark, expected):
    assert column("paid", "1,234", decimal=mark) == [expected]


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ("5|1,234", "--decimal point or --decimal comma"),
        ("5|1.234", "--decimal point or --decimal comma"),
        ("1.5|1,5", "'1.5' in the same column"),
        ("5|1,23,4", "not grouped in threes"),
        ("5|$12", "not in the project's currency"),
        ("5|12 USD", "not in the project's currency"),
        ("5|12%", "percentage, not an amount"),
        *(
            (f"5|{cell}", "not a")
            for cell in ("12k", "inf", "1e999", "#DIV/0!", "-(5)", "0x10", "1-2", "5 CR")
        ),
    ],
)
def test_a_doubtful_amount_is_refused_with_its_row_column_and_value(column, cells, advice):
    where = re.escape(f"row 3, column 'paid': {cells.split('|')[1]!r}")
    with pytest.raises(UsageError, match=f"{where}.*{advice}"):
        column("paid", cells)


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2019-12-31",
            "2019/12/31",
            "20191231",
            "31/12/2019",
            "12/31/2019",
            "31.12.19",
            "43830",
            "43830.75",
        ),
        *("31DEC2019", "31DEC2019:23:59:00", "31-Dec-19", "31 décembre 2019", "December 31, 2019"),
        *("2019-12-31 00:00:00", "2019-12-31T23:59:59.999+01:00", "12/31/2019 11:30 PM"),
        *("2019", "201912", "2019-12", "12/2019", "Dec-19", "2019Q4", "Q4 2019", "T4 2019", "2019H2"),
    ],
)
def test_every_way_to_write_the_end_of_2019(column, cell):
    assert column("valued_on", cell, "claim_snapshots") == [date(2019, 12, 31)]


def test_a_bare_period_is_read_by_the_meaning_of_its_field(column):
    def days(field, name, **options):
        return [str(day) for day in column(field, "2023|202306|2023Q2", name, **options)]

    assert days("valued_on", "claim_snapshots") == ["2023-12-31", "2023-06-30", "2023-06-30"]
    assert days("start_date", "contracts") == ["2023-01-01", "2023-06-01", "2023-04-01"]
    assert days("occurred_on", "claims") == ["2023-07-02", "2023-06-15", "2023-05-16"]
    april = Periods(12, year_end_month=3)
    assert days("valued_on", "claim_snapshots", periods=april) == ["2024-03-31", "2023-06-30", "2023-09-30"]


def test_day_and_month_are_decided_for_the_column(column):
    assert column("closed_on", "3/4/2023|25/4/2023")[0] == date(2023, 4, 3)
    assert column("closed_on", "3/4/2023|4/25/2023")[0] == date(2023, 3, 4)
    assert column("closed_on", "03/04/2023|NA|", dates="mdy") == [date(2023, 3, 4), None, None]


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ("|03/04/2023", "--dates dmy for 2023-04-03 or --dates mdy for 2023-03-04"),
        ("25/04/2023|04/25/2023", "'25/04/2023' in the same column rules out"),
        ("|21914", "--dates excel for 1959-12-30 or --dates sas for 2019-12-31"),
        ("2023-03-04|25/04/2023|2023-07-01", "swapped their days and months"),
        *((f"|{cell}", "not a date") for cell in ("2023-02-30", "31/04/2023", "202313", "7", "1700000000")),
    ],
)
def test_a_doubtful_date_is_refused_with_its_row_column_and_value(column, cells, advice):
    where = re.escape(f"row 3, column 'closed_on': {cells.split('|')[1]!r}")
    with pytest.raises(UsageError, match=f"{where}.*{advice}"):
        column("closed_on", cells)


def test_evidence_counts_wherever_it_is_in_a_large_file(column, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_SIZE", 1500)
    assert column("paid", "1.234|" * 200 + "2,5") == [1234] * 200 + [2.5]
    assert set(column("closed_on", "03/04/2023|" * 200 + "03/24/2023")[:-1]) == {date(2023, 3, 4)}
    with pytest.raises(UsageError, match=r"row 202.*'2,5'"):
        column("paid", "1.25|" * 200 + "2,5")


def test_identifiers_stay_text(column):
    assert column("claim_id", '007|="0012"|1e5|12345678901234567890| 1.0') == [
        *("007", "0012", "1e5", "12345678901234567890", "1.0")
    ]
    with pytest.raises(UsageError, match="a spreadsheet has rounded"):
        column("claim_id", "1.23457E+15")


def test_na_is_no_event_but_is_a_line(column):
    assert column("event_id", "NA|NULL|-|Lothar") == [None, None, None, "Lothar"]
    assert column("line", "NA") == ["NA"]


def test_a_currency_column_must_be_the_projects(column):
    assert column("currency", "eur|€|") == ["EUR", "EUR", None]
    with pytest.raises(UsageError, match=r"row 3, column 'currency': 'USD' is not in the project's"):
        column("currency", "EUR|USD")
