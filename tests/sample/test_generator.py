"""The synthetic insurer's records follow the parameters that it declares."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.errors import UsageError
from lossbook.sample import books, synthetic_insurer
from lossbook.sample.building.parameters import SEGMENTS, SEVERITIES
from lossbook.sample.dates import LAST_DAY
from lossbook.sample.motor import BODILY_INJURY, DAMAGE
from lossbook.sample.prices import Prices


@pytest.fixture(scope="module")
def sample():
    return synthetic_insurer(scale=3, seed=1)


def test_a_seed_gives_one_insurer_and_another_seed_another():
    first, again, other = (synthetic_insurer(0.02, seed).inputs for seed in (5, 5, 6))

    for name in first:
        pd.testing.assert_frame_equal(first[name], again[name], check_exact=True)
    assert not first["claim_movements"].equals(other["claim_movements"])


@pytest.mark.parametrize("scale", [0, -1, 0.001, float("nan"), float("inf")])
def test_a_scale_out_of_range_is_refused_before_anything_is_drawn(scale):
    with pytest.raises(UsageError, match=r"from 0\.01 up"):
        books(scale)


@settings(max_examples=5)
@given(scale=st.floats(0.01, 0.05), seed=st.integers(0, 10**6))
def test_records_are_consistent_and_stop_at_the_extract(scale, seed):
    insurer = synthetic_insurer(scale, seed)
    claims = insurer.inputs["claims"].query("not claim_id.str.startswith('BAD')")
    ledger = insurer.inputs["claim_movements"].merge(claims, on="claim_id")
    reserves = ledger.groupby("claim_id")["reserve_change"]

    assert claims["claim_id"].is_unique
    assert set(ledger["claim_id"]) == set(claims["claim_id"])
    assert ledger["booked_on"].between(ledger["reported_on"], ledger["closed_on"].fillna(LAST_DAY)).all()
    assert reserves.cumsum().min() > -1e-6
    assert reserves.sum()[claims.dropna(subset="closed_on")["claim_id"]].abs().max() < 1e-6
    for line, truth in insurer.truth.items():
        booked = ledger[ledger["line"] == line].query("occurred_on <= '2020-12-31' < booked_on")
        unseen = truth.payments.query("occurred <= '2020-12-31' and booked > '2026-03-31'")["paid"].sum()
        seen = (booked["paid"] - booked["recovered"]).sum()
        assert truth.future_payments("2020-12-31").sum() == pytest.approx(seen + unseen)


@pytest.mark.parametrize("severity", [DAMAGE.severity, BODILY_INJURY.severity, SEVERITIES["FLI"]])
def test_drawn_costs_have_the_closed_form_mean_and_the_declared_tail(severity):
    cost = severity.draw(np.random.default_rng(1), 400_000)
    cap, tail = 3 * severity.threshold, cost[cost > severity.threshold]

    assert np.minimum(cost, cap).mean() == pytest.approx(severity.mean(cap), rel=0.015)
    assert len(tail) / len(cost) == pytest.approx(severity.pieces[-1].share, rel=0.04)
    assert np.log(tail / severity.threshold).mean() == pytest.approx(severity.gpd_shape, rel=0.04)


@pytest.mark.parametrize("line", [DAMAGE, BODILY_INJURY], ids=lambda line: line.name)
def test_payments_follow_the_closed_form_pattern(line):
    occurred_on = np.full(50_000, np.datetime64("2020-01-01"))
    bookings = line.settlement.settle(
        np.random.default_rng(1), occurred_on, np.full(50_000, 100.0), Prices(0)
    )
    age = (bookings.booked_on - occurred_on[:, None]).astype(int) / 365.25
    years = np.array([0.25, 0.5, 1, 2, 4, 30])

    paid = [(bookings.paid - bookings.recovered)[age <= year].sum() / 50_000 / 10_000 for year in years]

    assert paid == pytest.approx(line.settlement.share_paid(years), abs=0.008)


def test_calendar_year_premiums_are_collected_through_the_year(sample):
    figures = sample.inputs["solvency_figures"].query("item == 'premium_receivable'")
    due = figures.pivot(index="valued_on", columns="line", values="amount")
    premiums = sample.inputs["premiums"]
    written = premiums[premiums["period_start"] == "2025-01-01"].groupby("line")["premium"].sum()

    assert set(due) == {*written.index, "marine_cargo"}
    assert due.loc["2025-04-30", written.index].to_numpy() == pytest.approx(written.to_numpy() / 2, abs=0.01)
    assert not due.loc["2025-12-31"].any()


def test_an_index_grows_by_each_years_rate():
    index = Prices(0.02, {2022: 0.07}).index("costs").set_index("date")["value"]

    assert index["2021-12-31"] / index["2020-12-31"] == pytest.approx(1.02, abs=2e-4)
    assert index["2022-12-31"] / index["2021-12-31"] == pytest.approx(1.07, abs=2e-4)


def test_claim_counts_are_proportional_to_risk_levels(sample):
    contracts = sample.inputs["contracts"].merge(sample.truth["building"].contracts, on="contract_id")
    claims = sample.inputs["claims"].query("cause in ('water', 'fire') and occurred_on < '2025-01-01'")
    first = contracts["observed_from"].fillna(contracts["start_date"])
    last = contracts["end_date"].fillna(LAST_DAY).clip(upper=pd.Timestamp("2024-12-31"))
    expected = contracts["frequency"] * ((last - first).dt.days + 1).clip(lower=0) / 365.25
    counted = contracts["contract_id"].map(claims["contract_id"].value_counts())
    quartile = pd.qcut(contracts["risk_level"], 4)

    ratios = counted.groupby(quartile).sum() / expected.groupby(quartile).sum()

    assert ratios.to_numpy() == pytest.approx(1, abs=0.04)


def test_the_building_ledger_has_the_declared_tail_once_inflation_is_taken_out(sample):
    """Hill's estimate above the highest start of a tail, against the mean of a capped Pareto's logarithm."""
    truth, start = sample.truth["building"], 17_000
    claims = sample.inputs["claims"].merge(sample.inputs["contracts"][["contract_id", "segment"]])
    ledger = sample.inputs["claim_movements"].merge(claims.dropna(subset="closed_on"), on="claim_id")
    level = truth.prices.level(ledger["booked_on"].to_numpy("datetime64[D]"))
    costs = (
        ((ledger["paid"] - ledger["recovered"]) / level)
        .groupby([ledger["segment"], ledger["claim_id"]])
        .sum()
    )
    tail = np.log(costs[costs > start] / start)
    shape = (
        tail.index.get_level_values("segment").map(lambda segment: SEVERITIES[segment].gpd_shape).to_numpy()
    )

    expected = shape * (1 - (start / SEVERITIES["FLI"].limit) ** (1 / shape))

    assert tail.mean() == pytest.approx(expected.mean(), abs=2.5 * tail.sem())


def test_the_building_books_settings_charge_the_true_cost_of_what_they_set_aside(sample):
    settings = tomllib.loads(sample.settings)["lines"]["building"]
    risks = sample.truth["building"].contracts
    whole, capped = (
        risks["segment"].map({name: each.mean(cap) for name, each in SEVERITIES.items()})
        for cap in (np.inf, settings["atypical_threshold"])
    )
    costs = [(risks["frequency"] * (whole - capped)).sum(), (risks["climatic_frequency"] * whole).sum()]

    rates = np.array(costs) / risks["tariff_premium"].sum()

    assert rates == pytest.approx([settings["atypical_rate"], settings["climatic_rate"]], abs=0.01)


def test_risk_levels_have_their_segments_variance_and_a_client_shares_some(sample):
    risks = sample.truth["building"].contracts.assign(client_id=sample.inputs["contracts"]["client_id"])
    ordinary = risks.query("segment == 'STD1'")["risk_level"]
    pairs = risks.assign(other=risks.groupby("client_id")["risk_level"].shift()).dropna()

    assert ordinary.mean() == pytest.approx(1, abs=0.04)
    assert ordinary.var() == pytest.approx(SEGMENTS["STD1"].risk_variance, rel=0.15)
    assert pairs["risk_level"].cov(pairs["other"]) == pytest.approx(1.06 * 1.02 - 1, abs=0.025)


@pytest.mark.parametrize("scale", [0.01, 0.1])
def test_the_gate_quarantines_the_faulty_rows_and_no_other(insurer, scale):
    for name, rows in synthetic_insurer(scale).inputs.items():
        insurer.store(name, rows)

    insurer.command("check", "--as-of", "2025-12-31")

    quarantined = insurer.table("quarantine", run=1)["input"].value_counts()
    assert quarantined.to_dict() == {"claims": 3, "claim_movements": 2, "premiums": 1}
    assert insurer.table("data_quality", run=1).set_index("check_name")["status"]["control_total"] == "passed"
