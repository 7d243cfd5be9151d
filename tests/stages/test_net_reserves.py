"""Small books whose cessions can be worked out by hand."""

import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.warehouse import audit, runs

CLAIMS = """
    claim_id,line,contract_id,event_id,occurred_on
    I1,indexed,,,2021-03-01
    I2,indexed,,,2021-04-01
    E1,events,,storm,2023-02-01
    E2,events,,,2023-02-02
    E3,events,,storm,2023-02-03
    S1,surplus,small,,2023-05-01
    S2,surplus,big,,2023-06-01
    S3,surplus,named,,2023-07-01
    N1,bare,,,2023-07-01
"""
MOVEMENTS = """
    claim_id,booked_on,paid,reserve_change
    I1,2021-07-01,500000,1000000
    I1,2022-07-01,1000000,500000
    I2,2021-07-01,1000,0
    E1,2023-03-01,30,0
    E2,2023-03-01,90,0
    E3,2023-03-01,40,50
    S1,2023-08-01,10,0
    S2,2023-08-01,40,0
    S3,2023-08-01,200,0
    N1,2023-08-01,5,0
"""
TRIANGLE = """
    line,origin,dev,paid
    quota,2021-01-01,1,100
    quota,2021-01-01,2,150
    quota,2021-01-01,3,165
    quota,2022-01-01,1,200
    quota,2022-01-01,2,300
    quota,2023-01-01,1,80
"""
TREATIES = """
    line,layer,start_date,end_date,form,inuring_order,unit,contract_id,retention,layer_limit,placed_share,index_name,index_trigger,premium,reinstatements,reinstatement_rates
    indexed,xl,2021-01-01,2023-12-31,,,,,2000000,6000000,,wages,0.1,,,
    quota,qs,2022-01-01,2024-12-31,quota_share,,,,,,0.25,,,,,
    events,cat,2023-01-01,,,,event,,100,50,0.8,,,10,1,100%
    surplus,fac,2023-01-01,,xl,1,,named,100,,,,,,,
    surplus,first,2023-01-01,,surplus,2,,,100,300,,,,,,
    fyre,xl,2023-01-01,,,,,,5,,,,,,,
"""
SHARES = "line,start_date,reinsurer,share\nevents,2023-01-01,A,0.6\nevents,2023-01-01,B,0.2"


@pytest.fixture(scope="module")
def small(new_insurer):
    insurer = new_insurer()
    insurer.configure("[defaults]\ncession_simulations = 1000\n[lines.quota]\ncollection_lag = 0\n")
    contracts = "small,surplus,2023-01-01,80\nbig,surplus,2023-01-01,200\nnamed,surplus,2023-01-01,1000"
    insurer.store("contracts", f"contract_id,line,start_date,claim_limit\n{contracts}")
    index = "wages,2020-12-31,100\nwages,2021-06-30,105\nwages,2022-06-30,115\nwages,2023-06-30,125"
    insurer.store("indices", f"name,date,value\n{index}")
    insurer.store("reinsurers", "reinsurer,valued_on,credit_quality_step\nA,2023-01-01,1\nA,2024-01-01,4")
    for name, rows in {
        "claims": CLAIMS,
        "claim_movements": MOVEMENTS,
        "triangles": TRIANGLE,
        "treaties": TREATIES,
        "treaty_shares": SHARES,
    }.items():
        insurer.store(name, rows)
    insurer.close("2023-12-31")
    return insurer


def rows(insurer, table, line, query="line == line"):
    return insurer.table(table, "2023-12-31").query("line == @line").query(query)


def test_actual_claims_are_ceded_under_the_index_clause_at_every_diagonal(small):
    ceded = rows(small, "ceded_triangles", "indexed", "basis == 'incurred'").sort_values(
        ["origin", "age_months"]
    )
    at_the_second_year_end = 3e6 - 2e6 * 3e6 / (0.5e6 + 2.5e6 / 1.15)
    assert ceded["ceded"][:3].tolist() == pytest.approx([0, at_the_second_year_end, 664_975], abs=0.5)


def test_a_quota_share_takes_its_share_of_the_ultimate_and_of_each_cash_flow(small):
    selected = rows(small, "ceded_ultimates", "quota", "is_selected").sort_values("origin")
    keys = ["origin", "future_year"]
    ceded = rows(small, "ceded_cash_flows", "quota").set_index(keys)["ceded"]
    gross = rows(small, "reserve_cash_flows", "quota").set_index(keys)["amount"]

    assert selected["ceded"].tolist() == pytest.approx([0, 0.25 * 330, 0.25 * 132])
    pd.testing.assert_series_equal(ceded, 0.25 * gross, check_names=False, check_like=True)
    assert "2021-01-01" in rows(small, "decisions", "quota", "subject == 'treaties'")["reason"].item()


def test_claims_under_the_retention_recover_as_one_event_from_each_reinsurer(small):
    layer = rows(small, "layer_results", "events", "is_selected and not is_projected").iloc[0]
    held = rows(small, "reinsurer_recoverables", "events").set_index("reinsurer")
    flows = rows(small, "ceded_cash_flows", "events")

    assert (layer["ceded_paid"], layer["ceded_incurred"]) == pytest.approx((0, 0.8 * 20))
    assert held["ceded_reserve"].to_dict() == pytest.approx({"A": 12, "B": 4})
    assert held["credit_quality_step"]["A"] == 1
    assert flows["premium_due"].sum() == pytest.approx(0.8 * 10 * 20 / 50)


def test_a_surplus_cedes_by_sum_insured_after_the_facultative_cover(small):
    layers = rows(small, "layer_results", "surplus", "not is_projected").set_index("cover")
    assert layers["ceded"].to_dict() == pytest.approx({"fac": 100, "first": 40 * 0.5 + 100 * 0.3})


def test_thin_lines_and_idle_treaties_are_reported(small):
    remarks = small.table("decisions", "2023-12-31").query("stage == 'net_reserves' and kind == 'warning'")
    reasons = remarks.groupby("line")["reason"].sum()

    assert "too few large claims" in reasons["indexed"]
    assert "no claim amounts" in reasons["fyre"]
    assert rows(small, "ceded_ultimates", "bare").empty


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("ceded_ultimates SET ceded = gross + 1, net = -1", "not between nil and gross"),
        ("ceded_ultimates SET net = net + 1", "their difference"),
        ("ceded_ultimates SET is_selected = true", "methods of cession are selected"),
        ("ceded_ultimates SET gross = gross + 1, net = net + 1", "not the selected one"),
        ("ceded_cash_flows SET ceded = 2 * ceded", "cash flows do not add up"),
        ("reinsurer_recoverables SET ceded_reserve = 0", "reinsurers do not add up"),
    ],
)
def test_the_audit_catches_figures_that_do_not_tie(small, damage, words):
    query = (audit.SQL / "audit" / "cessions_add_up.sql").read_text()
    with small.engine.connect() as connection:
        connection.execute(text(f"UPDATE results.{damage}"))
        problems = connection.scalars(text(query), runs.get(connection, 1).parameters).all()
    assert any(words in problem for problem in problems)


@pytest.mark.parametrize(
    ("input", "old", "new", "words"),
    [
        ("treaty_shares", "B,0.2", "B,0.6", "add up to 120.0%"),
        ("treaties", "events,cat,2023-01-01", "events,cat,2023-04-01", "within a financial year"),
        ("treaties", "wages", "wage", "Did you mean 'wages'"),
    ],
)
def test_treaties_that_cannot_be_applied_stop_the_close(small, input, old, new, words):
    right = {"treaty_shares": SHARES, "treaties": TREATIES}[input]
    small.store(input, right.replace(old, new))
    outcome = small.close("2023-12-31", "annual", "--only", "net_reserves", code=2)
    small.store(input, right)
    assert words in " ".join(outcome.err.split())


def test_cessions_to_date_depend_on_neither_the_grain_nor_later_bookings(small):
    small.configure('[calendar]\ngrain = "quarter"\n[quality]\nmax_volume_drop = 1\n')
    small.store("claim_movements", f"{MOVEMENTS}I1,2024-01-02,0,9000000")
    small.store("triangles", "line,origin,dev,paid\nquota,2023-10-01,1,5")
    small.close("2023-12-31", "annual", "--only", "net_reserves")

    latest = small.query("SELECT max(run_id) AS id FROM lossbook.runs")["id"].item()
    quarterly, yearly = (
        small.table("ceded_triangles", run=run).query("line != 'quota'").drop(columns="run_id")
        for run in (latest, 1)
    )
    pd.testing.assert_frame_equal(quarterly.reset_index(drop=True), yearly.reset_index(drop=True))
