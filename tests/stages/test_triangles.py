import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from tests.reserving import cells_of, remarks, store_payments

SETTINGS = """
[lines.late]
history_from = 2022-01-01
[lines.declared]
history_from = 2022-06-30
[lines.cut_off]
first_origin = 2022-01-01
[lines.indexed]
index = "prices"
[lines.by_payment]
index = "prices"
as_if_method = "prospective"
future_inflation = 0
[lines.rate]
inflation = 0.1
"""
STEADY = {2021: [100, 150, 165], 2022: [110, 165], 2023: [80]}
MIGRATED = {2020: [0, 0, 165, 165], 2021: [0, 150, 165], 2022: [110, 165], 2023: [80]}


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    insurer.configure(SETTINGS)
    store_payments(
        insurer,
        {
            "zero": {2022: [0, 60], 2023: [80]},
            "quiet_origin": {2021: [100, 150, 165], 2023: [80]},
            "quiet_age": {2021: [100, 100, 130]},
            "late": {2021: [0, 500, 560], 2022: [100, 150], 2023: [80]},
            **dict.fromkeys(["migrated", "declared", "cut_off"], MIGRATED),
            "both": {2022: [5, 9], 2023: [6]},
            **dict.fromkeys(["nominal", "indexed", "by_payment", "rate"], STEADY),
        },
    )
    insurer.store("indices", "name,date,value\nprices,2021-06-30,100\nprices,2022-06-30,120")
    insurer.store("triangles", "line,origin,dev,paid\nboth,2023-01-01,1,99\nlisted,2023-01-01,1,77")
    insurer.store(
        "claims",
        """line,occurred_on,reported_on,closed_on,paid,incurred
        listed,2023-03-01,,,5,5
        undated,2022-03-01,,,5,8
        undated,2023-03-01,,,1,2
        dated,2022-03-01,2022-05-01,2023-04-01,30,30
        dated,2022-04-01,2022-05-01,2022-06-01,10,10
        dated,2022-09-01,2023-02-01,2024-04-01,7,7
        dated,2023-03-01,2023-05-01,,2,20""",
        append=True,
    )
    insurer.close("2023-12-31", "annual", "--only", "reserves")
    return {
        name: insurer.table(name, run=1)
        for name in ("triangles", "triangle_sources", "cost_levels", "reserve_totals", "decisions")
    }


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("zero", [[0, 60], [80, nan]]),
        ("quiet_origin", [[100, 150, 165], [0, 0, nan], [80, nan, nan]]),
        ("quiet_age", [[100, 100, 130], [0, 0, nan], [0, nan, nan]]),
        ("late", [[nan, 500, 560], [100, 150, nan], [80, nan, nan]]),
        ("dated", [[10, 40], [2, nan]]),
    ],
)
def test_zero_and_unknown_stay_apart_through_the_database(closed, line, expected):
    assert_allclose(cells_of(closed["triangles"], line), expected)


def test_an_origin_with_no_claims_leaves_the_reserve_right(closed):
    totals = closed["reserve_totals"].query("is_selected").set_index("line")

    assert totals.loc["quiet_origin", "reserve"] == pytest.approx(52)


def test_a_ledger_that_starts_after_its_claims_is_warned_of_until_a_setting_deals_with_it(closed):
    assert set(closed["decisions"].query("subject == 'late_ledger'")["line"]) == {"migrated"}


def test_a_ledger_outranks_triangles_which_outrank_a_list(closed):
    sources = closed["triangle_sources"].groupby("line")["source"].first()

    assert sources[["both", "listed", "dated"]].tolist() == ["ledger", "triangles", "list"]
    assert_allclose(cells_of(closed["triangles"], "both"), [[5, 9], [6, nan]])
    assert_allclose(cells_of(closed["triangles"], "listed"), [[77]])


def test_a_list_is_hindsight_and_gets_no_reserve_without_dates(closed):
    decisions = closed["decisions"]

    assert set(decisions.query("kind == 'hindsight'")["line"]) == {"listed", "undated", "dated"}
    assert "undated" not in set(closed["reserve_totals"]["line"])
    assert "no development to measure" in remarks(decisions, "undated", "incurred")


def test_as_if_amounts_follow_the_projected_index_or_the_rate(closed):
    # The index goes on to 140 in 2023.
    expected = {
        "indexed": [140, 210, 231],
        "by_payment": np.cumsum([100 * 1.4, 50 * 140 / 120, 15]),
        "rate": [121, 181.5, 199.65],
    }
    for line, oldest in expected.items():
        assert_allclose(cells_of(closed["triangles"], line, money="as_if")[0], oldest)
    assert "its trend stands in" in remarks(closed["decisions"], "indexed", "index")
    assert "stay nominal" in remarks(closed["decisions"], "nominal", "inflation")


def test_inflation_is_not_counted_twice_in_reserves(closed):
    reserves = closed["reserve_totals"].query("is_selected").set_index("line")["reserve"]

    assert_allclose(reserves[["nominal", "indexed", "by_payment", "rate"]], 16.5 + 52)


def test_every_diagonal_is_cut_at_the_valuation_month(insurer):
    insurer.store(
        "claims", "claim_id,line,occurred_on\na,fire,2022-02-01\nb,fire,2023-02-01\nc,fire,2024-02-01"
    )
    insurer.store(
        "claim_movements",
        """claim_id,booked_on,paid
        a,2022-06-30,40
        a,2022-12-31,60
        a,2023-06-30,30
        a,2023-12-31,20
        b,2023-06-30,40
        b,2023-12-31,60
        b,2024-06-30,30
        c,2024-06-30,40
        c,2024-07-01,999""",
    )

    insurer.close("2024-06-30", "monthly", "--only", "reserves")

    factors = insurer.table("development_factors", run=1).query("basis == 'paid'")
    assert factors["age_months"].tolist() == [6, 18]
    assert_allclose(factors["factor"], [130 / 40, 150 / 130])
    assert_allclose(insurer.table("reserves", run=1).query("is_selected")["ultimate"], 150)


@pytest.mark.parametrize(
    ("calendar", "valued_on", "months"),
    [
        ("year_end_month = 3", "2024-03-31", 12),
        ("", "2023-08-31", 12),
        ('grain = "quarter"', "2023-12-31", 3),
    ],
)
def test_movements_snapshots_and_triangles_give_the_same_triangles(insurer, calendar, valued_on, months):
    random = np.random.default_rng(4)
    occurred = pd.Timestamp("2020-04-01") + pd.to_timedelta(random.integers(0, 1200, 60), "D")
    claims = pd.DataFrame({"claim_id": [f"c{each}" for each in range(60)], "occurred_on": occurred})
    # Each claim is reserved, settled, and for half of them reopened and settled again.
    moves = claims.merge(pd.DataFrame({"step": range(4)}), how="cross")
    moves["booked_on"] = moves["occurred_on"] + pd.to_timedelta(
        random.integers(1, 300, (60, 4)).cumsum(axis=1).ravel(), "D"
    )
    moves["paid"] = random.integers(-20, 100, 240) * (moves["step"] % 2)
    moves["reserve_change"] = np.repeat(random.integers(1, 90, 120), 2) * np.tile([1, -1], 120)
    moves = moves[(moves["step"] < 2) | (moves.index // 4 % 2 == 0)]
    moves["incurred"] = moves["paid"] + moves["reserve_change"]

    # A snapshot is kept only where its claim moved: there are gaps, and settled claims drop out.
    cuts = pd.date_range(end=valued_on, periods=60 // months, freq=f"{months}ME")
    seen = moves[moves["booked_on"] <= valued_on].copy()
    seen["valued_on"] = cuts[cuts.searchsorted(seen["booked_on"])]
    changes = seen.groupby(["claim_id", "valued_on"])[["paid", "reserve_change"]].sum()
    snapshots = changes.groupby("claim_id").cumsum().rename(columns={"reserve_change": "case_reserve"})

    frequency = {"year_end_month = 3": "Y-MAR", "": "Y"}.get(calendar, "Q")
    seen["origin"] = seen["occurred_on"].dt.to_period(frequency).dt.start_time
    origins = pd.period_range(seen["origin"].min(), valued_on, freq=frequency).start_time
    supplied = pd.DataFrame(
        {"origin": origin, "valued_on": cut, **known[["paid", "incurred"]].sum()}
        for origin in origins
        for cut in cuts[cuts >= origin]
        for known in [seen[(seen["origin"] == origin) & (seen["booked_on"] <= cut)]]
    )

    insurer.configure(f"[calendar]\n{calendar}")
    insurer.store("claims", claims.assign(line="movements"))
    insurer.store("claims", claims.assign(line="snapshots", claim_id="s" + claims["claim_id"]), append=True)
    insurer.store("claim_movements", moves[["claim_id", "booked_on", "paid", "reserve_change"]])
    insurer.store(
        "claim_snapshots", snapshots.reset_index().assign(claim_id=lambda rows: "s" + rows["claim_id"])
    )
    insurer.store("triangles", supplied.assign(line="triangles"))
    insurer.close(valued_on, "annual", "--only", "triangles")

    triangles = insurer.table("triangles", run=1)
    for basis in ("paid", "incurred"):
        expected = supplied.pivot(index="origin", columns="valued_on", values=basis).to_numpy()
        for line in ("movements", "snapshots", "triangles"):
            found = cells_of(triangles, line, basis)
            if line == "snapshots" and np.isnan(found[0, 0]):  # nothing is known before the first snapshot
                found[0, 0] = 0
            assert_allclose(found[~np.isnan(found)], expected[~np.isnan(expected)], err_msg=line)
