"""Whole closes of synthetic lines, whose laws and dependence are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.methods.capital.aggregation import capital_of
from lossbook.sample.dependent_lines import DEPENDENT_LINES
from lossbook.sample.liability import LIABILITY
from lossbook.sample.prices import Prices
from lossbook.sample.severity import Pareto, Severity

SEVERITY = Severity(8, 0.8, (Pareto(10_000, 0.1, 3.5),))
LINE = replace(
    LIABILITY,
    claims_a_year=150,
    growth=0,
    prices=Prices(0.03),
    severity=SEVERITY,
    volatility=0.3,
    first_year=2007,
)
LINES = [replace(LINE, name=name, claim_prefix=name, family=family) for name, family in ("ax", "bx", "cy")]
SETTINGS = """
[defaults]
inflation = 0.03
history_from = 2014-01-01
threshold = 10_000
capital_trend = 0
capital_severity_law = "gpd"
solvency_line = 8
[premium_risk]
simulations = 40_000
resamples = 99
"""
TREATIES = """line,layer,start_date,form,retention,layer_limit,placed_share
    a,quota,2026-01-01,quota_share,,,0.4
    b,layer,2026-01-01,excess_of_loss,15000,,1"""
SCORES = """driver,line,score,valid_from
    law,a,1,2020-01-01
    old,a,3,2020-01-01
    law,a,3,2024-01-01
    law,c,2,2024-01-01
    law,a,0,2026-06-01
    law,c,0,2026-06-01"""


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    insurer.configure(SETTINGS)
    books = [line.generate(1, seed=1).inputs for line in LINES]
    for name in ("claims", "claim_movements", "premiums"):
        insurer.store(name, pd.concat([book[name] for book in books]))
    insurer.store("treaties", TREATIES)
    insurer.store("driver_scores", SCORES)
    insurer.close("2025-12-31", "annual", "--only", "premium_risk")
    return insurer


@pytest.fixture(scope="module")
def capital(closed):
    return closed.table("risk_measures", run=1).query("scenario == 'all_claims'").set_index(["line", "basis"])


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.name)
def test_the_generators_own_capital_lies_in_the_parameter_interval(capital, line):
    """At the level and spread that the 18 years' shocks happened to have, since the lines share them."""
    random, sigma = np.random.default_rng(1), np.sqrt(np.log1p(0.3**2))
    log_levels = sigma * line.shocks(1, 20)[:18] - sigma**2 / 2
    counts = random.poisson(150 * random.lognormal(log_levels.mean(), log_levels.std(), 10_000))
    # Claims of mid-2026, paid 1.6 years later on average; the severity is in the money of the end of 2025.
    years = np.add.reduceat(SEVERITY.draw(random, counts.sum()), counts.cumsum() - counts) * 1.03**2.1
    gross = capital.loc[line.name, "gross"]

    assert gross["mean"] == pytest.approx(years.mean(), rel=0.08)
    assert gross["premium"] == pytest.approx(150 * SEVERITY.mean() * 1.03**0.5 / 0.62, rel=0.002)
    assert gross["parameter_lower"] < capital_of(years, 0.995) < gross["parameter_upper"]


def test_attritional_and_large_costs_add_up_to_the_reserves_ultimates(closed):
    years = closed.table("loss_years", run=1).query("line == 'a'")
    reserves = closed.table("reserves", run=1).query("line == 'a' and is_selected")
    restated = reserves["ultimate"].to_numpy() * 1.03 ** np.arange(19, 0, -1)

    assert (years["attritional_cost"] + years["large_cost"]).to_numpy() == pytest.approx(restated, rel=0.003)
    assert list(years["is_used"]) == [True] * 18 + [False]


def test_large_counts_are_the_chain_ladder_of_the_claims_above_the_threshold(closed):
    records = LINES[0].generate(1, seed=1).inputs
    ledger = records["claim_movements"].merge(records["claims"]).query("booked_on < '2026-01-01'")
    origin, booked = ledger["occurred_on"].dt.year, ledger["booked_on"].dt.year
    as_if = (ledger["paid"] - ledger["recovered"] + ledger["reserve_change"]) * 1.03 ** (2025 - origin)
    balances = as_if.groupby([origin, ledger["claim_id"], booked]).sum().unstack(fill_value=0).cumsum(axis=1)
    above = (balances > 10_000).groupby(level=0).sum()  # by origin and calendar year
    expected = above.loc[2025, 2025]
    for lag in range(18):
        years = range(max(2007, 2014 - lag), 2025 - lag)
        expected *= np.divide(*(sum(above.loc[year, year + age] for year in years) for age in (lag + 1, lag)))

    counts = closed.table("loss_years", run=1).query("line == 'a'")["large_count"]
    assert counts.iloc[-1] == pytest.approx(expected)
    assert expected > 1.5 * above.loc[2025, 2025]


def test_treaties_cede_their_closed_form_share(closed, capital):
    fits = closed.table("law_fits", run=1).query("scope == 'b' and is_selected").set_index("variable")
    tail = fits["parameters"]["severity"]
    law = stats.genpareto(tail["shape"], tail["shift"], tail["scale"])
    ceded = fits["mean"]["count"] * law.expect(lambda claim: claim - 15_000, lb=15_000)

    assert capital["capital"]["a", "net"] == pytest.approx(0.6 * capital["capital"]["a", "gross"])
    assert capital["mean"]["b", "gross"] - capital["mean"]["b", "net"] == pytest.approx(ceded, rel=0.02)
    assert capital["capital"]["c", "net"] == capital["capital"]["c", "gross"]


def test_the_planted_pair_is_the_one_found(closed):
    pairs = closed.table("line_dependence", run=1)
    found = pairs[pairs["is_significant"].eq(True)].set_index(["line_a", "line_b"])

    assert list(found.index) == [("a", "b")]
    assert found["implied_correlation"].iloc[0] > 0.6
    # One shock moves the numbers of small and of large claims alike.
    assert (pairs[pairs["line_b"].isna()][["kendall", "implied_correlation"]] > 0.2).all(axis=None)


def test_only_the_scores_in_force_at_the_valuation_date_count(closed):
    cells = closed.table("correlations", run=1).set_index(["method", "line_a", "line_b"])[
        "unrepaired_correlation"
    ]
    assert (cells["additive", "a", "c"], cells["cardinal", "a", "c"]) == (pytest.approx(0.1), 1)


def test_half_years_give_the_same_years_and_the_bootstrap_its_replicates(closed, capital):
    quicker = SETTINGS.replace("40_000", "2000").replace("resamples = 99", "resamples = 39")
    closed.configure(quicker + 'dependence_sample = "bootstrap"\n[calendar]\ngrain = "half"')
    closed.close("2026-03-31", "annual", "--only", "premium_risk")
    yearly, by_half = (closed.table("loss_years", run=run).query("is_used") for run in (1, 2))

    assert list(by_half["origin"]) == list(yearly["origin"])
    # Next year is three months later, so prices are a little higher.
    costs = [(each["attritional_cost"] + each["large_cost"]).sum() for each in (yearly, by_half)]
    assert costs[1] / costs[0] == pytest.approx(1.03**0.25, abs=0.005)
    assert set(closed.table("line_dependence", run=2)["observations"]) == {300}


def test_the_fifteen_lines_shocks_have_their_planted_correlations():
    shocks = np.array([line.shocks(1, 4000) for line in DEPENDENT_LINES])
    planted = [[a.shock_correlation(b) for b in DEPENDENT_LINES] for a in DEPENDENT_LINES]

    assert np.corrcoef(shocks) == pytest.approx(np.array(planted), abs=0.06)
    assert DEPENDENT_LINES[0].shocks(1, 13) == pytest.approx(shocks[0, -13:])


def test_exposure_is_earned_across_years_that_end_in_june(insurer):
    """Calendar years of 100, 200, ... policies give years to June of 150, 250, ..., at 7 or 9 a policy."""
    insurer.configure("[calendar]\nyear_end_month = 6\n[premium_risk]\nsimulations = 2000\nresamples = 39")
    policies = 100.0 * np.arange(1, 10)
    starts = pd.date_range("2017-01-01", periods=9, freq="YS")
    insurer.store(
        "premiums", pd.DataFrame({"line": "a", "period_start": starts, "premium": 5.0, "exposure": policies})
    )
    each = np.array([7, 9] * 4)
    claims = {"line": "a", "occurred_on": starts[1:], "incurred": each * (policies[:-1] + 50)}
    insurer.store("claims", pd.DataFrame(claims))

    insurer.close("2025-06-30", "annual", "--only", "premium_risk")

    years = insurer.table("loss_years", run=1)
    assert years["attritional_cost"].to_numpy() == pytest.approx(850 * each, rel=0.005)


@pytest.mark.parametrize(("growth", "inflation"), [(0.5, 0), (0, 0.1)])
def test_a_stop_loss_attaches_at_a_ratio_of_next_years_premium(insurer, growth, inflation):
    """Loss ratios lie around 70%, so the net 1-in-200 cost is the retention, at any volume or prices."""
    insurer.configure(
        f"[defaults]\ncapital_volume_growth = {growth}\ninflation = {inflation}\n"
        "[premium_risk]\nsimulations = 2000\nresamples = 39"
    )
    starts = pd.date_range("2018-01-01", periods=8, freq="YS")
    insurer.store("premiums", pd.DataFrame({"line": "a", "period_start": starts, "premium": 1000.0}))
    claims = {"line": "a", "occurred_on": starts + pd.Timedelta(days=182), "incurred": [600.0, 800] * 4}
    insurer.store("claims", pd.DataFrame(claims))
    insurer.store("treaties", "line,layer,start_date,form,retention_ratio\na,stop,2026-01-01,stop_loss,0.75")

    insurer.close("2025-12-31", "annual", "--only", "premium_risk")

    net = insurer.table("risk_measures", run=1).query("line == 'a' and basis == 'net'")
    assert net["value_at_risk"].item() == pytest.approx(750 * (1 + growth) * (1 + inflation), rel=1e-3)
