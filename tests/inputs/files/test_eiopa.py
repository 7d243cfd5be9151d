from datetime import date

import pytest
import xlsxwriter

from lossbook.errors import UsageError

SHEET = [
    ["", "", "", ""],
    ["", "Main menu", "Euro", "Denmark"],
    ["", "", "EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30", "DK_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30"],
    *(
        ["", name, value, value]
        for name, value in {"Coupon_freq": 1, "LLP": 20, "UFR": 3.3, "CRA": 10}.items()
    ),
    ["", "VA", "", ""],
    ["", 1, 0.02236, 0.02226],
    ["", 2, -0.00093, 0.02083],
]
TEXT = "\n".join(",".join(map(str, row)) for row in SHEET)
EURO = {"date": [date(2024, 12, 31)] * 2, "maturity": [1, 2], "rate": [0.02236, -0.00093]}


def test_a_workbook_gives_the_curve_of_the_projects_currency(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rates.xlsx") as book:
        for name in ("RFR_spot_no_VA", "RFR_spot_with_VA"):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(SHEET):
                sheet.write_row(number, 0, row)
    assert read(tmp_path / "rates.xlsx", "yield_curves", sheet="RFR_spot_no_VA") == EURO
    assert "curve for Euro" in read.said
    with pytest.raises(UsageError, match="Name one with --sheet"):
        read(tmp_path / "rates.xlsx", "yield_curves")


def test_the_country_and_the_date_can_be_named(read):
    assert read(TEXT, "yield_curves") == EURO
    assert read(TEXT, "yield_curves", currency="DKK")["rate"] == [0.02226, 0.02083]
    named = read(TEXT, "yield_curves", columns={"rate": "denmark"}, constants={"date": "2025-01-31"})
    assert (named["rate"][0], named["date"][0]) == (0.02226, date(2025, 1, 31))
    with pytest.raises(UsageError, match="--map rate=COUNTRY"):
        read(TEXT, "yield_curves", currency="USD")


def test_a_bad_rate_is_named_by_its_row_in_the_sheet(read):
    with pytest.raises(UsageError, match="row 10"):
        read(TEXT.replace("-0.00093", "low"), "yield_curves")
