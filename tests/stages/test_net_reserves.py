"""Small books whose cessions can be worked out by hand."""

from dataclasses import replace

import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.errors import UsageError
from lossbook.stages.net_reserves import STAGE
from lossbook.warehouse import audit, runs
from tests.cessions import close_and_watch

CLAIMS = """
    claim_id,line,contract_id,event_id,occurred_on
    I1,indexed,,,2021-03-01
    I2,indexed,tiny,,2021-04-01
    E1,events,,storm,2023-02-01
    E2,events,,,2023-02-02
    E3,events,,storm,2023-02-03
    S1,surplus,small,,2023-05-01
    S2,surplus,big,,2023-06-01
    S3,surplus,named,,2023-07-01
    N1,bare,,,2023-07-01
    R1,risks,plant,blast,2023-02-01
    R2,risks,plant,blast,2023-02-01
    R3,risks,,blast,2023-02-01
"""
MOVEMENTS = """
    claim_id,booked_on,paid,reserve_change
    I1,2021-07-01,500000,1000000
    I1,2022-07-01,1000000,500000
    I2,2021-07-01,900000,0
    E1,2023-03-01,30,0
    E2,2023-03-01,90,0
    E3,2023-03-01,40,50
    S1,2023-08-01,10,0
    S2,2023-08-01,40,0
    S3,2023-08-01,200,0
    N1,2023-08-01,5,0
    R1,2023-03-01,60,0
    R2,2023-03-01,70,0
    R3,2023-03-01,80,0
"""
TRIANGLE = """
    line,origin,dev,paid,incurred
    mixed,2022-01-01,1,50,50
    mixed,2022-01-01,2,100,100
    mixed,2023-01-01,1,60,60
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
    risks,xl,2023-01-01,,,,risk,,100,100,,discontinued,,,,
    mixed,qs,2022-01-01,2023-12-31,quota_share,1,,,,,0.25,,,,,
    mixed,xl,2022-01-01,2023-12-31,,2,,,500,,,,,,,
    fyre,xl,2023-01-01,,,,,,5,,,,,,,
"""
QUICK = "[defaults]\ncession_simulations = 1000\nreserve_simulations = 0\nbacktest_years = 0\n"
SHARES = "line,start_date,reinsurer,share\nevents,2023-01-01,A,0.6\nevents,2023-01-01,B,0.2"


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    insurer.configure(f"{QUICK}[lines.quota]\ncollection_lag = 0\ntransfer_discount_rate = 0.21\n")
    contracts = "small,surplus,2023-01-01,80\nbig,surplus,2023-01-01,200\nnamed,surplus,2023-01-01,1000"
    contracts += "\ntiny,indexed,2021-01-01,500\nplant,risks,2023-01-01,1000"
    insurer.store("contracts", f"contract_id,line,start_date,claim_limit\n{contracts}")
    insurer.store("premiums", "line,period_start,premium\nindexed,2021-01-01,10\nindexed,2022-01-01,20")
    index = "wages,2020-12-31,100\nwages,2021-06-30,105\nwages,2022-06-30,115\nwages,2023-06-30,125"
    insurer.store("indices", f"name,date,value\n{index}\ndiscontinued,2021-12-31,100")
    insurer.store("reinsurers", "reinsurer,valued_on,credit_quality_step\nA,2023-01-01,1\nA,2024-01-01,4")
    for name, rows in {
        "claims": CLAIMS,
        "claim_movements": MOVEMENTS,
        "triangles": TRIANGLE,
        "treaties": TREATIES,
        "treaty_shares": SHARES,
    }.items():
        insurer.store(name, rows)
    context = close_and_watch(insurer, "2023-12-31")
    return insurer, context


@pytest.fixture
def small(closed):
    return closed[0]


@pytest.fixture
def context(closed):
    return closed[1]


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


def test_a_transfer_costs_the_discounted_net_payments_and_the_premiums_still_due(small):
    gross = rows(small, "reserve_cash_flows", "quota")
    quota, events = (rows(small, "ceded_totals", line, "is_selected") for line in ("quota", "events"))
    median = rows(small, "net_reserve_ranges", "quota", "origin.isna() and probability == 0.5")

    discounted = gross["amount"] / 1.21 ** gross["years_ahead"]
    assert quota["transfer_price"].item() == pytest.approx(0.75 * discounted.sum())
    assert events["transfer_price"].item() == pytest.approx(50 - 0.8 * 20 + 0.8 * 10 * 20 / 50)
    assert median["transfer_price"].item() == pytest.approx(0.75 * discounted.sum())


@pytest.mark.parametrize(("line", "ceded"), [("mixed", [25, 30]), ("quota", [0, 82.5, 33])])
def test_no_method_loses_the_quota_share_for_want_of_case_reserves(small, line, ceded):
    methods = rows(small, "ceded_ultimates", line, "method != 'net_triangle'").groupby("method")

    assert "case_reserve_proxy" in methods.groups
    for method, years in methods:
        assert years.sort_values("origin")["ceded"].tolist() == pytest.approx(ceded), method


def test_a_year_with_no_premium_is_as_exposed_as_the_one_before(small):
    assert rows(small, "large_claim_counts", "indexed")["exposure_base"].tolist() == [10, 20, 20]


def test_the_burning_cost_adds_up_the_claims_of_a_risk_as_the_treaty_did(small):
    layers = rows(small, "layer_results", "risks").set_index("method")
    assert layers["ceded"].to_dict() == pytest.approx({"known_claims": 30, "burning_cost": 30})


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


def test_whatever_weakens_a_cession_is_reported(small):
    remarks = small.table("decisions", "2023-12-31").query("stage == 'net_reserves' and kind == 'warning'")
    reasons = remarks.groupby("line")["reason"].sum()

    assert "too few large claims" in reasons["indexed"]
    assert "such as I2 (1 in all)" in reasons["indexed"]
    assert "'discontinued' stops on 2021-12-31" in reasons["risks"]
    assert "stops on" not in reasons["indexed"]
    assert "layers cede nothing" in reasons["mixed"]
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


def rerun(context, frame, change, line):
    """The stage on one line, after a change to a frame."""
    frames = {**context.frames, frame: change(context.frames[frame])}
    frames["reinsured_triangles"] = frames["reinsured_triangles"].query("line == @line")
    return STAGE.run(replace(context, frames=frames, decisions=[]))


@pytest.mark.parametrize(
    ("line", "frame", "change", "words"),
    [
        ("events", "signed_lines", lambda rows: rows.assign(share=0.6), "add up to 120.0%"),
        (
            "events",
            "treaty_terms",
            lambda rows: rows.assign(origin=rows["origin"] + pd.DateOffset(months=3)),
            "within a financial year",
        ),
        ("indexed", "treaty_terms", lambda rows: rows.replace("wages", "wage"), "Did you mean 'wages'"),
    ],
)
def test_treaties_that_cannot_be_applied_are_refused(context, line, frame, change, words):
    with pytest.raises(UsageError, match=words):
        rerun(context, frame, change, line)


def test_a_thin_line_recovers_under_a_stop_loss_that_only_its_ultimate_reaches(context):
    def with_stop_loss(rows):
        rows = rows.copy()
        columns = ["form", "retention", "placed_share", "inuring_order"]
        rows.loc[rows["layer"] == "qs", columns] = ["stop_loss", 90, 1, 3]
        return rows

    ultimates = rerun(context, "treaty_terms", with_stop_loss, "mixed")["ceded_ultimates"]

    assert ultimates.query("is_selected")["ceded"].tolist() == pytest.approx([100 - 90, 120 - 90])
    assert set(ultimates.query("is_selected")["method"]) == {"known_claims"}


def test_cessions_to_date_depend_on_neither_the_grain_nor_later_bookings(small):
    small.configure(QUICK + '[calendar]\ngrain = "quarter"\n[quality]\nmax_volume_drop = 1\n')
    small.store("claim_movements", f"{MOVEMENTS}I1,2024-01-02,0,9000000")
    small.store("triangles", "line,origin,dev,paid\nquota,2023-10-01,1,5")
    small.close("2023-12-31", "annual", "--only", "net_reserves")

    latest = small.query("SELECT max(run_id) AS id FROM lossbook.runs")["id"].item()
    quarterly, yearly = (
        small.table("ceded_triangles", run=run).query("line not in ('quota', 'mixed')").drop(columns="run_id")
        for run in (latest, 1)
    )
    pd.testing.assert_frame_equal(quarterly.reset_index(drop=True), yearly.reset_index(drop=True))


def test_within_a_year_every_method_cedes_only_claims_that_have_occurred_under_a_treaty(insurer):
    """Each month brings a claim of 10, paid three months later. Only `kept` has a treaty in 2023."""
    months = pd.date_range("2020-01-01", periods=42, freq="MS")
    claims = pd.DataFrame({"occurred_on": months, "reported_on": months, "booked_on": months.shift(3)})
    claims = claims.merge(pd.DataFrame({"line": ["kept", "ended"]}), how="cross")
    claims["claim_id"] = claims.index.astype(str)
    insurer.store("claims", claims.drop(columns="booked_on"))
    insurer.store("claim_movements", claims[["claim_id", "booked_on"]].assign(paid=10))
    treaties = """
        line,layer,start_date,end_date,form,placed_share,retention
        kept,qs,2020-01-01,2023-12-31,quota_share,0.25,
        ended,sl,2020-01-01,2022-12-31,stop_loss,,50
    """
    insurer.store("treaties", treaties)
    insurer.configure(QUICK)

    insurer.close("2023-06-30", "monthly", "--only", "net_reserves")

    latest = insurer.table("ceded_ultimates", run=1).query("origin == origin.max()")
    kept, ended = (latest[latest["line"] == line].set_index("method")["ceded"] for line in ("kept", "ended"))
    assert {"net_triangle", "ceded_triangle"} <= set(kept.index)
    assert kept.to_dict() == pytest.approx(dict.fromkeys(kept.index, 0.25 * 60))
    assert ended["net_triangle"] == ended.max() == 0


def test_next_years_loss_ratios_apply_to_next_years_premium(insurer):
    """Every year's loss ratio is 60%, whatever the prices and the volume."""
    insurer.configure(f"{QUICK}inflation = 0.1\nplanned_exposure_growth = 0.5\n")
    cells = "fire,2022-01-01,1,60\nfire,2022-01-01,2,60\nfire,2023-01-01,1,120"
    insurer.store("triangles", f"line,origin,dev,paid\n{cells}")
    insurer.store("premiums", "line,period_start,premium\nfire,2022-01-01,100\nfire,2023-01-01,200")
    terms = "line,layer,start_date,form,retention_ratio,premium_rate"
    insurer.store("treaties", f"{terms}\nfire,sl,2024-01-01,stop_loss,0.5,0.2")

    insurer.close("2023-12-31", "annual", "--only", "net_reserves")

    prices, premium = insurer.table("layer_results", run=1), 200 * 1.1 * 1.5
    assert prices["ceded"].tolist() == pytest.approx([0.1 * premium] * 2)
    assert prices.query("is_selected")["premium"].item() == pytest.approx(0.2 * premium)
