import numpy as np
import pandas as pd
import pytest

from lossbook.errors import UsageError
from lossbook.reports.pages.exposure import shapes
from lossbook.stages.windstorm.outlines import zone_outlines

DAY = "2025-12-31"
RISKS = """risk_id,entity,segment,zone,commune,occupancy,dwelling,rooms,area,contents_value,sum_insured
    1,north,,2A,town,Owner occupier,house,4,100,20000,170000
    2,north,,2A,town,tenant,house,4,,10000,10000
    3,north,,2A,town,owner_non_occupier,house,2,900,5000,75000
    4,north,,2A,town,tenant,house,99,,-1,
    5,south,,2A,,owner_occupier,house,4,80,30000,300000
    6,south,farm,2A,,,,,,,500000"""


@pytest.fixture(scope="module")
def homes(new_insurer):
    insurer = new_insurer()
    insurer.configure("[windstorm]\nsimulations = 2000\nprecision = 9\nequal_tau = 0.5\ncopulas = ['frank']")
    insurer.store("insured_risks", RISKS)
    insurer.store("zones", "zone,area_per_room\n2A,25")
    insurer.store("rebuild_costs", "zone,dwelling,quality,cost_per_m2\n2A,house,A,2000\n2A,house,B,1000")
    insurer.store("quality_mixes", "zone,commune,quality,share\n2A,town,A,0.5\n2A,town,B,0.5")
    insurer.store("footprints", "event_id,zone,rate,gust\n1,2A,0.1,30\n2,2A,0.2,10")
    curves = [
        f"house,{cover},{point}" for cover in ("building", "contents") for point in ("20,0,1", "40,0.02,1")
    ]
    insurer.store("vulnerability", "\n".join(["dwelling,cover,gust,damage_ratio,variation", *curves]))
    insurer.close(DAY)
    return insurer


def test_sums_insured_are_rebuilt_and_every_imputed_value_is_flagged(homes):
    risks = homes.table("sums_insured").sort_values("risk_id")
    assert list(risks["sum_insured"]) == [170_000, 10_000, 75_000, 20_000, 150_000, 500_000]
    assert list(risks["imputed_fields"].fillna("")) == ["", "", "", "rooms, contents_value", "", ""]
    entities = homes.table("entity_exposures").query("segment == 'residential'").set_index("entity")
    assert dict(entities["imputed_sum_insured"]) == {"north": 20_000, "south": 0}
    assert dict(entities["declared_ratio"]) == {"north": 1, "south": 2}
    assert dict(entities["is_inconsistent"]) == {"north": False, "south": True}
    fields = homes.table("exposure_quality").query("entity == 'north'").set_index("field")
    assert list(fields.loc["area", ["missing", "anomalous", "imputed"]]) == [2, 1, 0]


def test_footprints_give_a_table_that_is_marked_as_illustrative(homes):
    losses = homes.table("storm_losses").query("event_id == '1'").set_index("entity")
    assert dict(losses["mean"]) == pytest.approx({"north": 2750, "south": 1500})
    assert "placeholder" in set(homes.table("decisions").query("subject == 'event_losses'")["kind"])
    scenarios = (
        homes.table("risk_measures").query("scope == 'total' and basis == 'gross'").set_index("scenario")
    )
    assert scenarios.loc["comonotone", "is_selected"]
    assert scenarios.loc["frank_equal_tau", "kendall"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("house,4,80", "flat,4,80", "without a rebuilding cost"),
        (",,owner_occupier", ",,landlord", "Only 0.0%"),
    ],
)
def test_homes_that_cannot_be_valued_stop_the_run(homes, old, new, words):
    homes.store("insured_risks", RISKS.replace(old, new))
    assert words in " ".join(homes.close(DAY, code=2).err.split())


def test_without_costs_sums_insured_are_as_declared(insurer):
    insurer.store("insured_risks", "risk_id,zone,sum_insured\n1,01,100\n2,01,50\n3,02,7")
    insurer.close(DAY)
    assert dict(insurer.table("zone_exposures").set_index("zone")["sum_insured"]) == {"01": 150, "02": 7}


def test_the_map_keeps_holes_puts_enclaves_on_top_and_shrinks_longitude():
    enclave = "POLYGON ((1 59, 1 61, 3 61, 3 59, 1 59))"
    around = "MULTIPOLYGON (((0 58, 4 58, 4 62, 0 62, 0 58), (1 59, 1 61, 3 61, 3 59, 1 59)))"
    outlines = zone_outlines(pd.DataFrame({"zone": ["a", "b"], "boundary": [enclave, around]}))
    drawn = shapes(outlines)
    assert list(drawn) == ["b", "a"]
    np.testing.assert_allclose(drawn["b"][0], [0, 2, 2, 0, 0, np.nan, 0.5, 0.5, 1.5, 1.5, 0.5])
    assert np.nanmax(shapes(outlines.assign(y=1000 * outlines["y"]))["b"][0]) == 4
    with pytest.raises(UsageError, match="zone 'a' cannot be read"):
        zone_outlines(pd.DataFrame({"zone": ["a"], "boundary": ["POLYGON ((0 0, 1 x, 1 1, 0 0))"]}))


def test_claims_are_grouped_by_the_hour_and_restated_as_known_at_the_date(insurer):
    insurer.configure(
        "[windstorm]\nhistory_index = 'costs'\nexposure_growth = 0.1\nstorm_development = [1.5]"
    )
    insurer.store(
        "indices", "name,date,value\ncosts,2023-12-31,100\ncosts,2024-12-31,110\ncosts,2025-12-31,120"
    )
    claims = """claim_id,entity,loss_timestamp,incurred,valued_on
        1,a,2023-12-28 18:30:00,100,2024-01-31
        1,a,2023-12-28 18:30:00,200,2025-06-30
        1,a,2023-12-28 18:30:00,999,2026-01-31
        2,b,2023-12-31 18:29:00,50,2024-01-31
        3,a,2023-12-31 18:30:00,10,2025-06-30"""
    (insurer.folder / "claims.csv").write_text(claims.replace(" " * 8, ""))
    insurer.command("load", "storm_claims", insurer.folder / "claims.csv")
    insurer.close(DAY)
    totals = insurer.table("past_storms").query("scope == 'total'").set_index("event_id")
    assert dict(totals["amount"]) == {"#2023-12-28T18:30": 250, "#2023-12-31T18:30": 10}
    assert totals.loc["#2023-12-28T18:30", "restated"] == pytest.approx(
        (200 + 1.5 * 50) * 1.2 * 1.1**2, rel=1e-3
    )
    largest = insurer.table("exceedance_curves").query("curve == 'occurrence'").sort_values("return_period")
    assert list(largest["return_period"]) == pytest.approx([4 / 3, 2, 4])
    assert list(largest["amount"]) == [0, 0, totals["restated"].max()]


def test_overdispersed_counts_cluster_the_simulated_years(insurer):
    counts = np.array([0, 6, 0, 0, 7, 1, 0, 6, 0, 0])
    days = [f"{2016 + year}-{month + 1:02}-15" for year, count in enumerate(counts) for month in range(count)]
    insurer.store("storm_claims", pd.DataFrame({"occurred_on": days, "incurred": 10.0}))
    insurer.store("event_losses", "event_id,rate,mean_loss,sd,exposure\n1,2,10,0,100")
    insurer.configure("[windstorm]\nsimulations = 40_000\nprecision = 9\nhistory_from = 2016-01-01")
    insurer.close(DAY)
    clustering = float(insurer.table("decisions").set_index("subject").loc["clustering", "value_used"])
    assert clustering == pytest.approx((counts.var(ddof=1) - 2) / 4)
    total = insurer.table("risk_measures").query("is_selected").iloc[0]
    assert total["standard_deviation"] == pytest.approx(10 * counts.std(ddof=1), rel=0.03)
    checks = insurer.table("storm_checks").query("scenario == 'history'").set_index("statistic")
    assert dict(checks["is_passed"]) == {"mean": True, "storms_a_year": True, "poisson_dispersion": False}


def test_a_close_dated_before_every_windstorm_input_skips_the_stage_but_an_empty_one_stops(insurer):
    insurer.store("triangles", "line,origin,dev,paid\nfire,2025-01-01,1,100")
    insurer.store("insured_risks", "risk_id,zone,sum_insured,valid_from\n1,01,100,2026-01-01")
    insurer.store("storm_claims", "occurred_on,incurred\n2026-02-01,10")
    insurer.store("event_losses", "event_id,rate,mean_loss,sd,exposure,valid_from\n1,2,10,0,100,2026-01-01")
    insurer.close(DAY)
    assert list(insurer.table("decisions").query("stage == 'windstorm'")["kind"]) == ["skip"]

    insurer.store("storm_claims", pd.DataFrame({"incurred": np.empty(0)}))
    assert "storm_claims, row_count" in insurer.close(DAY, code=3).err
