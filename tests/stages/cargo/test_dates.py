"""What the stage takes as known, and since when, on small records."""

import pandas as pd
import pytest

from lossbook.stages.cargo.book import book_in_force
from lossbook.stages.cargo.events import past_events
from lossbook.stages.cargo.frequency import fit_frequency, late_reporting
from lossbook.stages.cargo.line import LineRun
from lossbook.stages.cargo.years import Prices
from tests.stages.cargo.support import given_to_the_stage, remarks


@pytest.mark.parametrize(
    ("first_snapshot", "missing", "frequency"),
    # With one snapshot and no report date, nothing shows that the latest year's fourth claim is to come.
    [(2016, [], 4), (2022, [], 4), (2025, [], 4), (2025, ["reported_on"], 3.9)],
)
def test_claims_in_the_first_snapshot_do_not_pass_for_late_ones(insurer, first_snapshot, missing, frequency):
    # Each year has three large claims that are reported at once, and one that is reported in the next.
    claims = pd.DataFrame(
        (f"{year} {number}", f"{year}-03-01", f"{year + (number == 0)}-04-01")
        for year in range(2016, 2026)
        for number in range(4)
    ).set_axis(["claim_id", "occurred_on", "reported_on"], axis=1)
    days = pd.DataFrame({"valued_on": [f"{year}-12-31" for year in range(first_snapshot, 2026)]})
    snapshots = claims.merge(days, how="cross").query("valued_on >= reported_on")
    insurer.store("claims", claims.drop(columns=missing).assign(line="hull", share=0.5).to_csv(index=False))
    insurer.store("claim_snapshots", snapshots[["claim_id", "valued_on"]].assign(paid=9).to_csv(index=False))
    run = LineRun(given_to_the_stage(insurer, "2025-12-31"), "hull")
    events = past_events(run, Prices(run))
    reporting = late_reporting(run, "exposure", events, book_in_force(run, events, Prices(run)), 1)

    assert fit_frequency(run, reporting, events.man_made, None, None).mean == pytest.approx(frequency)
    assert ("first snapshot" in remarks(run.context, "fallback")) == (first_snapshot > 2016)


def test_expert_inputs_are_read_as_they_stood_at_the_valuation_date(insurer):
    insurer.store("claims", "line,occurred_on,incurred\nhull,2020-01-01,5")
    anchors = "hull,,1,200,\nhull,2020-01-01,2,200,\nhull,2020-01-01,3,500,2021-01-01\nhull,2021-01-01,4,200,"
    insurer.store("tail_anchors", f"line,valid_from,amount,return_period,occurred_on\n{anchors}")
    insurer.store(
        "market_losses",
        "line,occurred_on,reported_on,amount\nhull,2020-01-01,,1\nhull,2020-01-01,2021-01-01,2",
    )
    insurer.store(
        "sectors", "line,sector,valid_from,index_name\nhull,a,,x\nhull,a,2020-01-01,y\nhull,a,2021-01-01,z"
    )
    boxes = "hull,a,,1,1\nhull,a,2020-01-01,2,1\nhull,a,2020-01-01,3,1\nhull,a,2021-01-01,4,1"
    insurer.store("box_values", f"line,sector,valid_from,amount,weight\n{boxes}")
    fleets = "f,2019-12-31,old,1,10,0.1\nf,2020-12-31,all,1,20,0.1\nf,2021-12-31,all,1,30,0.1"
    insurer.store("fleets", f"fleet,valued_on,size_band,ships,boxes,loss_rate\n{fleets}")

    frames = given_to_the_stage(insurer, "2020-12-31").frames

    assert list(frames["anchor_points"]["amount"]) == [2]
    assert list(frames["market_events"]["amount"]) == [1]
    assert list(frames["sector_views"]["index_name"]) == ["y"]
    assert list(frames["box_tables"]["amount"]) == [2, 3]
    assert list(frames["fleet_bands"]["capacity"]) == [20]
