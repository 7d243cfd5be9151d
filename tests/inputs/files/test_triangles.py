"""Triangles and loss runs as actuaries lay them out."""

from datetime import date

import pytest

from lossbook.errors import UsageError
from lossbook.methods.periods import Periods

CUMULATIVE = "\n2021,0,150,165\n2022,110,170,\n2023,80"
INCREMENTAL = "\n2021,0,150,15\n2022,110,60,\n2023,80,,"
CELLS = [(2021, 1, 0), (2021, 2, 150), (2021, 3, 165), (2022, 1, 110), (2022, 2, 170), (2023, 1, 80)]
EXPECTED = [(date(year, 1, 1), date(year + age - 1, 12, 31), paid) for year, age, paid in CELLS]
WIDE = {"values": "paid"}


def down(header, write_age):
    return "\n".join([header, *(f"{year},{write_age(year, age)},{paid}" for year, age, paid in CELLS)])


@pytest.fixture
def cells(read):
    def cells(text, layout=None, **options):
        rows = read(text, "triangles", layout, constants={"line": "fire"}, **options)
        return sorted(zip(rows["origin"], rows["valued_on"], rows["paid"], strict=True))

    return cells


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        *(
            (header + CUMULATIVE, WIDE)
            for header in (
                *("origin,1,2,3", "AY,0,1,2", ",12,24,36", "Origin \\ Dev,12m,24m,36m", "origin,0,12,24"),
                *("Paid claims\n\nAccident year,Dev 1,Dev 2,Dev 3", "Survenance,N+0,N+1,N+2"),
                "Survenance,N,N+1,N+2",
            )
        ),
        ("origin,1,2,3" + CUMULATIVE + ",,\nTotal,190,320,165", WIDE),
        ("origin,12,24,36" + INCREMENTAL, WIDE | {"is_incremental": True}),
        ("origin,2021,2022,2023\n2021,0,150,165\n2022,,110,170\n2023,,,80", WIDE),
        ("origin,2021,2022,2023\n2021,0,150,165\n2022,0,110,170\n2023,0,0,80", WIDE),
        ("origin,1,2,3\n2021,0,150,165\n2022,110,170,0\n2023,80,0,0", WIDE),
        ("origin,policies,1,2,3,ultimate\n2021,7,0,150,165,165\n2022,8,110,170,,190\n2023,9,80,,,150", WIDE),
        ("origin,1,2,3" + CUMULATIVE.replace("202", ""), WIDE | {"first_origin": "2021"}),
        (down("origin,dev,paid", lambda _, age: age), {}),
        (down("origin,lag,paid", lambda _, age: age - 1), {}),
        (down("Accident year,Age (months),Paid", lambda _, age: 12 * age), {}),
        (down("origin,valuation,paid", lambda year, age: year + age - 1), {}),
    ],
)
def test_each_layout_gives_the_same_cells(cells, text, layout):
    assert cells(text, layout) == EXPECTED


def test_a_header_can_say_that_amounts_are_incremental(cells):
    assert [cell[2] for cell in cells("origin,dev,incremental paid\n2021,2,5\n2021,1,10")] == [10, 15]


def test_increments_may_end_in_a_part_year(cells):
    text = "origin,valuation,paid\n2021,2021,1\n2021,2022,2\n2021,202306,4\n2022,2022,8\n2022,202306,16"
    assert [cell[2] for cell in cells(text, {"is_incremental": True})] == [1, 3, 7, 8, 24]


def test_quarters_and_a_part_year(cells):
    quarterly = cells("origin,1,2\n2023Q1,5,7\n2023Q2,6", WIDE, periods=Periods(3))
    assert [str(cell[1]) for cell in quarterly] == ["2023-03-31", "2023-06-30", "2023-06-30"]
    at_june = cells("origin,6,18\n2022,5,7\n2023,6", WIDE)
    assert [str(cell[1]) for cell in at_june] == ["2022-06-30", "2023-06-30", "2023-06-30"]


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("origin,1,2,3" + CUMULATIVE, {}, "Add --values"),
        ("origin,1,2,3" + INCREMENTAL, WIDE, "Add --incremental"),
        ("origin,1,2,3\n2021,5,,7", WIDE | {"is_incremental": True}, "lacks an increment"),
        ("origin,1,2,3" + CUMULATIVE.replace("202", ""), WIDE, "--first-origin"),
        ("origin,1,2,3\n2023Q1,1,2,3\n2023Q2,1,2\n2023Q3,1", WIDE, "Give their unit: --ages"),
        ("origin,12 mnths,24,36\n2021,1,2,3\n2022,1,2,3", WIDE, "column '12 mnths' looks like part of"),
        ("origin,3,six,9,15\n2021,1,2,3,4", WIDE, "column 'six' looks like part of"),
        ("origin,dev,paid\n2021,0,5\n2022,1,5", {}, "--first-age"),
        ("origin,development year,paid\n2021,2021,5", {}, "looks like a year"),
        ("origin,1,2,3" + CUMULATIVE.replace("170", "x"), WIDE, "row 3, column '2': 'x'"),
    ],
)
def test_a_doubtful_triangle_is_refused(cells, text, layout, message):
    with pytest.raises(UsageError, match=message):
        cells(text, layout)


@pytest.mark.parametrize(
    "ages", [(0, 1, 2, 3), (1, 2, 3, 4), (3, 6, 9, 12), (6, 18, 30, 42), (12, 24, 36, 48)]
)
@pytest.mark.parametrize("unreadable", ["?", ""])
@pytest.mark.parametrize("position", range(4))
def test_no_age_is_lost_to_an_unreadable_header(cells, ages, unreadable, position):
    header = [unreadable if each == position else str(age) for each, age in enumerate(ages)]
    rows = "\n2020,90,140,150,155\n2021,100,150,165,\n2022,110,170,,\n2023,80,,,"

    with pytest.raises(UsageError):
        cells(",".join(["origin", *header]) + rows, WIDE)


def test_one_origin_may_fall_to_zero(cells):
    assert [cell[2] for cell in cells("origin,1,2\n2022,5,0\n2023,0", WIDE)] == [5, 0, 0]


LOSS_RUN = """Claim no,Line,Date of loss,As of,Close date,Paid
A,fire,2021-03-15,2022-12-31,,30
A,fire,2021-03-14,2021-12-31,2021-11-30,10
B,fire,2021-09-01,2021-12-31,2021-12-01,5
"""


def test_a_loss_run_as_claims_keeps_each_claims_latest_row(read):
    rows = read(LOSS_RUN, "claims", {"is_loss_run": True})
    assert rows["occurred_on"] == [date(2021, 3, 15), date(2021, 9, 1)]
    assert (rows["closed_on"], rows["paid"]) == ([None, date(2021, 12, 1)], [30, 5])
    with pytest.raises(UsageError, match="claim 'A' is listed more than once at 2021-12-31"):
        read(LOSS_RUN.replace("B,", "A,"), "claims", {"is_loss_run": True})


def test_a_loss_run_as_a_triangle_is_summed_and_warns_of_claims_that_drop_out(read, cells):
    assert [cell[2] for cell in cells(LOSS_RUN, {"is_loss_run": True})] == [15, 30]
    assert "at least 1 claims drop out" in read.said
