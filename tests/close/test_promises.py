"""What a user can rely on, tested on every stage at once with the synthetic insurer."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.close.run import Close
from lossbook.sample import synthetic_insurer
from lossbook.stages import reserves
from tests.support import SYNTHETIC_SCALE, assert_same_tables, store_triangle

YEAR_END, MONTH_END = "2025-12-31", "2026-03-31"

# The date from which a row is known. Any other input has versions, dated by `valid_from` or `valued_on`.
KNOWN_FROM = {
    "contracts": "start_date",
    "premiums": "period_start",
    "claims": "reported_on",
    "claim_movements": "booked_on",
    "indices": "date",
    "yield_curves": "date",
    "renewal_offers": "decided_on",
    "market_losses": "reported_on",
    "treaties": "start_date",
    "treaty_shares": "start_date",
}
SIGNED_THE_DAY_BEFORE = ("treaties", "treaty_shares")
LATER_EVENTS = {"contracts": "end_date", "claims": "closed_on"}
LATER_OVERRIDE = """
[[overrides]]
line = "building"
setting = "threshold"
value = 77_777
author = "reserving"
reason = "decided later"
valid_from = 2026-04-01
"""


def as_it_stood(name, rows, day):
    known_by = pd.Timestamp(day) + pd.Timedelta(days=int(name in SIGNED_THE_DAY_BEFORE))
    for known_from in {KNOWN_FROM.get(name), "valid_from", "valued_on"} & set(rows):
        rows = rows[~(pd.to_datetime(rows[known_from]) > known_by)]
    rows = rows.copy()
    if event := LATER_EVENTS.get(name):
        rows.loc[rows[event] > day, event] = pd.NaT
    return rows


def as_it_will_stand(name, rows):
    """With bookings, reports, index values and cancellations from after the last close."""
    later = pd.Timestamp("2026-04-01")
    if name == "contracts":
        return rows.assign(end_date=rows["end_date"].fillna(later))
    added = rows.tail(50) if name in ("claims", "claim_movements", "indices") else rows[:0]
    added = added.assign(**{KNOWN_FROM[name]: later}) if len(added) else added
    if name == "claims":
        added = added.assign(claim_id="late " + added["claim_id"])
    return pd.concat([rows, added], ignore_index=True)


def close_in_batches(insurer, kind, day):
    close = Close.open(insurer.engine, insurer.project, kind, date.fromisoformat(day))
    close.check()
    for name in STAGE_NAMES:
        with ThreadPoolExecutor() as pool:
            for batch in [pool.submit(close.run_stage, name, each) for each in close.batches(name)]:
                batch.result()
    close.publish()


def test_a_close_depends_on_neither_later_data_nor_row_order_nor_batches(synthetic, insurer):
    """`synthetic` closed the year end with a further quarter's data, and March with none."""
    sample = synthetic_insurer(SYNTHETIC_SCALE)
    for kind, day in [("annual", YEAR_END), ("monthly", MONTH_END)]:
        insurer.configure("batches = 3\n" + sample.settings + LATER_OVERRIDE)
        for name, rows in sample.inputs.items():
            rows = as_it_stood(name, rows, day) if kind == "annual" else as_it_will_stand(name, rows)
            insurer.store(name, rows.sample(frac=1, random_state=1))
        close_in_batches(insurer, kind, day)
        assert_same_tables(synthetic.tables(day), insurer.tables(day))


def test_the_synthetic_insurer_exercises_every_stage(synthetic):
    done = synthetic.query("SELECT step FROM lossbook.run_steps WHERE run_id = 1 AND outcome = 'done'")
    assert set(done["step"]) == {"quality", *STAGE_NAMES}


def test_a_monthly_close_reuses_the_annual_calibration_and_says_so(synthetic):
    assert list(synthetic.table("runs")["calibration_run_id"]) == [1, 1]
    annual, monthly = synthetic.tables(YEAR_END), synthetic.tables(MONTH_END)
    for name in ("thresholds", "credibility_loads", "survival_curves"):
        assert not annual[name].empty
        pd.testing.assert_frame_equal(annual[name].iloc[:, 1:], monthly[name].iloc[:, 1:])
    assert not annual["reserves"]["latest"].equals(monthly["reserves"]["latest"])


def test_a_monthly_close_shows_no_annual_row_of_a_stage_that_it_ran_again(synthetic):
    stages = [stage_named(name) for name in STAGE_NAMES]
    reused = {table for stage in stages if stage.calibrates for table in stage.writes}
    shared = reused & {table for stage in stages if not stage.calibrates for table in stage.writes}
    stored = synthetic.query(
        "SELECT table_name FROM lossbook.run_tables WHERE run_id = 2 AND stored_under = 1"
    )
    assert set(stored["table_name"]).isdisjoint(shared)
    assert "premium_risk" in set(synthetic.table("law_fits", MONTH_END)["stage"])


def test_an_override_is_on_record_beside_the_automatic_value(synthetic):
    decisions = synthetic.table("decisions", YEAR_END).query("line == 'liability' and subject == 'threshold'")
    (decision,) = decisions.query("kind == 'override'").itertuples()
    assert (decision.value_used, decision.author) == ("50000", "reserving")
    assert decision.reason == "kept at the treaty's reporting level"
    assert float(decision.automatic_value) not in (0, 50_000)
    assert 50_000 in set(synthetic.table("thresholds", YEAR_END)["threshold"])


def test_one_triangle_gives_reserves_and_the_other_stages_name_what_they_need(insurer):
    store_triangle(insurer)
    insurer.close("2024-12-31", "monthly")
    assert (insurer.table("reserve_totals")["reserve"] > 0).all()
    skips = insurer.table("decisions").query("kind == 'skip' and subject == 'inputs'").set_index("stage")
    assert {"thresholds", "credibility", "survival"} <= set(skips.index)
    assert "claims" in skips.loc["thresholds", "reason"]


def test_closing_a_date_again_replaces_that_date_alone(insurer):
    store_triangle(insurer)
    for day in ("2023-12-31", "2024-12-31"):
        insurer.close(day)
    first, later = insurer.tables("2023-12-31"), insurer.tables("2024-12-31")
    insurer.close("2023-12-31")
    insurer.close("2023-12-31", "monthly")
    assert_same_tables(first, insurer.tables("2023-12-31"))
    assert_same_tables(later, insurer.tables("2024-12-31"))
    assert list(insurer.table("runs")["status"]) == ["superseded", "published", "published", "superseded"]


def spoil(monkeypatch, change):
    run = reserves.STAGE.run

    def spoilt(context):
        tables = run(context)
        return tables | {"reserves": change(tables["reserves"])}

    monkeypatch.setattr(reserves, "STAGE", replace(reserves.STAGE, run=spoilt))


@pytest.mark.parametrize("column", ["latest", "ultimate", "reserve"])
@pytest.mark.parametrize("error", [5.0, np.inf])
def test_the_audit_keeps_wrong_figures_from_readers(insurer, monkeypatch, column, error):
    store_triangle(insurer)
    spoil(monkeypatch, lambda rows: rows.assign(**{column: rows[column] + error}))
    assert "failed its audit" in insurer.close("2024-12-31", code=1).err
    assert insurer.query("SELECT * FROM reporting.triangles").empty


def test_a_bug_fails_the_run_and_is_not_a_skip(insurer, monkeypatch):
    store_triangle(insurer)
    spoil(monkeypatch, lambda rows: rows["no such column"])
    with pytest.raises(KeyError):
        insurer.close("2024-12-31")
    assert list(insurer.table("runs")["status"]) == ["failed"]
