import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.inputs.gate import Measure, judge
from lossbook.settings.project import Quality

DATE = "2023-12-31"

# The last column says what the gate must make of the row.
ROWS = {
    "contracts": """
        contract_id,line,start_date,end_date,share,fault
        A,fire,2020-01-01,,,
        B,fire,2020-01-01,2021-06-30,1,
        ,fire,2020-01-01,,,required_values
        C,,2020-01-01,,,required_values
        D,fire,,,,required_values
        E,fire,2020-01-01,2019-01-01,,dates_in_order
        F,fire,2020-01-01,,1.5,amounts_in_range
    """,
    "premiums": """
        contract_id,line,period_start,period_end,premium,fault
        A,,2020-01-01,,100,
        P,fire,2020-01-01,,0,
        ,motor,2020-01-01,,-5,
        A,,2021-01-01,,,required_values
        ,,2021-01-01,,1,required_values
        Z,,2021-01-01,,1,orphans
        B,motor,2021-01-01,,1,orphans
        A,,2022-01-01,2021-01-01,1,dates_in_order
        A,,2023-01-01,,-1,amounts_in_range
    """,
    "claims": """
        claim_id,line,contract_id,occurred_on,reported_on,closed_on,paid,fault
        1,,A,2020-01-01,2020-01-01,,,
        2,,B,2021-06-30,2021-07-30,,,
        3,motor,unlisted,2021-01-01,2021-01-01,,-3,
        4,,P,2020-12-31,2020-12-31,,0,
        5,fire,,,,,1,required_values
        6,,,2021-01-01,,,1,required_values
        7,fire,,2021-02-01,2021-01-01,,1,dates_in_order
        8,fire,,2021-02-01,2021-03-01,2021-02-15,1,dates_in_order
        9,fire,,2021-02-01,,,1e12,amounts_in_range
        10,fire,Z,2021-02-01,,,1,orphans
        11,,E,2021-02-01,,,1,orphans
        12,,A,2019-12-31,,,1,outside_cover
        13,,B,2021-07-01,2021-07-01,,,outside_cover
        14,,P,2021-01-01,,,1,outside_cover
    """,
    "claim_movements": """
        claim_id,booked_on,paid,fault
        1,2020-01-01,5,
        1,2020-01-01,5,
        1,2023-12-31,-2,
        ,2020-01-01,5,required_values
        1,,5,required_values
        99,2020-01-01,5,orphans
        13,2022-01-01,5,orphans
        1,2019-12-31,5,dates_in_order
        1,2020-01-01,NaN,amounts_in_range
    """,
    "claim_snapshots": """
        claim_id,valued_on,paid,case_reserve,fault
        2,2021-12-31,0,5,
        2,2022-06-30,,,required_values
        99,2021-12-31,0,5,orphans
        2,2020-12-31,0,5,dates_in_order
        2,2022-12-31,0,-5,amounts_in_range
    """,
    "triangles": """
        line,origin,dev,valued_on,paid,fault
        marine,2022-01-01,1,,-4,
        marine,2022-01-01,,2023-12-31,0,
        marine,2021-01-01,,,1,required_values
        marine,2021-01-01,0,,1,dates_in_order
        marine,2021-04-01,1,,1,dates_in_order
        marine,2021-01-01,,2021-12-30,1,dates_in_order
    """,
    "indices": """
        name,date,value,fault
        cpi,2020-12-31,100,
        cpi,2021-12-31,,required_values
        cpi,2022-12-31,0,amounts_in_range
    """,
}


def claims(count, **changes):
    rows = pd.DataFrame({"line": "fire", "occurred_on": "2022-06-01", "paid": 10.0}, index=range(count))
    rows["claim_id"] = rows.index.astype(str)
    for field, value in changes.items():
        rows.loc[0, field] = value
    return rows


def failures(insurer, run):
    verdicts = insurer.table("data_quality", run=run).query("status != 'passed'")
    return set(zip(verdicts["input"], verdicts["check_name"], strict=True))


def test_each_kind_of_bad_row_is_quarantined_with_its_reason_and_no_sound_row_is(insurer):
    insurer.configure("[quality]\nmax_quarantined_share = 1")
    expected = {}
    for name, table in ROWS.items():
        cells = [line.strip().rsplit(",", 1) for line in table.strip().splitlines()]
        insurer.store(name, "\n".join(row for row, _ in cells))
        for _, fault in cells[1:]:
            if fault:
                expected[name, fault] = expected.get((name, fault), 0) + 1
    with insurer.engine.begin() as connection:  # a source database can hold this, though no file does
        connection.execute(text("UPDATE source.claim_movements SET paid = 'Infinity' WHERE paid = 'NaN'"))

    insurer.command("check", "--as-of", DATE)

    quarantine = insurer.table("quarantine", run=1)
    assert quarantine.groupby(["input", "check_name"]).size().to_dict() == expected
    assert failures(insurer, 1) == set(expected)
    late = quarantine[quarantine["reason"] == "it occurred after its contract ended"]
    assert {record["claim_id"] for record in late["record"]} == {"13", "14"}


@pytest.mark.parametrize(
    ("rows", "failed"),
    [
        (claims(99, line=None, paid=0.0), "quarantined_share"),
        (claims(200, line=None, paid=21.0), "quarantined_share"),
        (claims(200, claim_id="1"), "unique_key"),
        (claims(200, currency="USD"), "currency"),
        (claims(0), "row_count"),
        (claims(5).assign(occurred_on="2024-01-01"), "row_count"),
    ],
    ids=["rows", "amount", "key", "currency", "no rows", "no rows yet"],
)
def test_the_gate_stops_the_close_and_nothing_is_published(insurer, rows, failed):
    insurer.store("claims", rows)

    outcome = insurer.close(DATE, code=3)

    assert f"claims, {failed}" in outcome.err
    assert ("claims", failed) in failures(insurer, 1)
    assert list(insurer.table("runs")["status"]) == ["stopped"]
    assert insurer.query("SELECT * FROM reporting.data_quality").empty
    assert insurer.query("SELECT nspname FROM pg_namespace WHERE nspname LIKE '%staging%'").empty


def test_exactly_the_limit_passes_and_the_line_is_told(insurer):
    insurer.store("claims", claims(100, reported_on="2022-01-01"))
    insurer.command("check", "--as-of", DATE)
    (warning,) = insurer.table("decisions", run=1).itertuples()
    assert (warning.line, warning.kind) == ("fire", "warning")
    assert "worth 10 EUR" in warning.reason


@pytest.mark.parametrize(("line", "warnings"), [("Fire", 1), ("fíre_", 1), ("fire", 0), ("fire 2", 0)])
def test_a_line_that_two_inputs_spell_differently_draws_a_warning(insurer, line, warnings):
    insurer.store("claims", "line,occurred_on,paid\nfire,2023-05-01,10")
    insurer.store("premiums", f"line,period_start,premium\n{line},2023-01-01,100")

    insurer.command("check", "--as-of", DATE)

    reasons = insurer.table("decisions", run=1)["reason"]
    assert sum("are separate lines" in reason for reason in reasons) == warnings


def test_a_project_with_no_data_is_stopped(insurer):
    assert "lossbook load" in insurer.close(DATE, code=3).err


def test_an_empty_input_can_be_declared_acceptable(insurer):
    insurer.configure('[quality]\nallow_empty = ["claims"]')
    insurer.store("claims", claims(0))
    insurer.store("contracts", "contract_id,line,start_date\nA,fire,2020-01-01")
    insurer.command("check", "--as-of", DATE)
    assert failures(insurer, 1) == set()


def test_a_sharp_drop_in_volume_stops_a_later_close_only(insurer):
    insurer.store("claims", claims(20))
    insurer.close("2022-12-31")
    insurer.store("claims", claims(15))
    assert "15 rows, against 20" in insurer.command("check", "--as-of", DATE, code=3).err
    insurer.command("check", "--as-of", "2022-11-30")


def test_a_ledger_that_stopped_last_month_is_flagged(insurer):
    days = pd.date_range("2022-06-01", "2023-11-30").repeat(2)
    insurer.store("claims", "claim_id,line,occurred_on\n1,fire,2022-06-01")
    insurer.store("claim_movements", pd.DataFrame({"claim_id": "1", "booked_on": days, "paid": 1.0}))
    insurer.command("check", "--as-of", "2023-11-30")
    insurer.command("check", "--as-of", DATE)
    assert (failures(insurer, 1), failures(insurer, 2)) == (set(), {("claim_movements", "recent_volume")})


@pytest.mark.parametrize(
    ("total", "status"),
    [("fire,50.5,", "passed"), (",50,", "passed"), ("fire,52,", "failed"), ("fire,,7", "error")],
)
def test_control_totals_of_the_valuation_date_are_tied(insurer, total, status):
    insurer.store("claims", claims(5))
    insurer.store("control_totals", f"valued_on,line,paid,case_reserve\n{DATE},{total}\n2022-12-31,fire,1,1")
    insurer.command("check", "--as-of", DATE, code=0 if status == "passed" else 3)
    assert (
        insurer.table("data_quality", run=1).query("check_name == 'control_total'")["status"].item() == status
    )


def test_rows_lost_from_the_warehouse_since_the_load_stop_the_close(insurer):
    insurer.store("claims", claims(5))
    with insurer.engine.begin() as connection:
        connection.execute(text("DELETE FROM source.claims WHERE claim_id = '3'"))
    assert "5 rows were loaded" in insurer.close(DATE, code=3).err


@pytest.mark.parametrize("observed", [None, float("nan")])
def test_even_a_warning_stops_the_close_if_it_could_not_run(observed):
    measures = [Measure("claims", "orphans", observed, "", 1), Measure("claims", "outside_cover", 1, "", 1)]
    assert [(each.status, each.stops_the_close) for each in judge(measures, Quality())] == [
        ("error", True),
        ("failed", False),
    ]
