"""Closes of an event loss table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sqlalchemy import text

from lossbook.methods.copulas.families import make_copula
from lossbook.methods.windstorm.beta import BetaLosses
from lossbook.reports.pages.windstorm import compared
from lossbook.sample import storms
from lossbook.warehouse.sql import SQL

DAY = "2025-12-31"
QUICK = "[windstorm]\nsimulations = 2000\nprecision = 9\nresamples = 0\n"
RMS = """EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE
1,0.04,14000,5204,640,220000
2,0.03,12000,5143,600,220000
"""
OASIS = """\
EventId,SummaryId,SampleType,EventRate,ChanceOfLoss,MeanLoss,SDLoss,MaxLoss,FootprintExposure,MaxImpactedExposure
1,1,1,0.04,0,14100,0,220000,900000,800000
1,1,2,0.04,1,14000,5844,220000,900000,800000
2,1,1,0.03,0,12100,0,220000,900000,800000
2,1,2,0.03,1,12000,5743,220000,900000,800000
"""
LOCATIONS = """location_id,event_id,rate,mean_loss,sd,exposure
A,1,0.04,8000,4000,100000
A,2,0.03,7000,5000,100000
B,1,0.04,6000,4000,120000
B,2,0.03,5000,2500,120000
"""


def close(insurer, day=DAY, code=0):
    return insurer.close(day, "annual", "--only", "windstorm", code=code)


def latest(insurer, table):
    return insurer.table(table, run=int(insurer.query("SELECT max(run_id) FROM lossbook.runs").iloc[0, 0]))


@pytest.fixture(scope="module")
def group(new_insurer):
    insurer = new_insurer()
    insurer.configure(
        QUICK.replace("2000", "4000") + 'copula_parameters = { student = 0.6 }\ncopula_sample = "pairwise"'
    )
    events = storms.catalogue(300, seed=1)
    insurer.store("event_losses", events[events["entity"] <= "region_04"])
    insurer.store("treaties", storms.treaties(0.3))
    insurer.close(DAY)
    return insurer


def test_the_mean_and_the_fft_agree_with_the_simulation_under_every_copula(group):
    checks = group.table("storm_checks")
    assert checks["is_passed"].all()
    assert checks.query("statistic == 'tail_value_at_risk'")["scenario"].nunique() == 2 + 2 * 6 + 2
    exact = group.query("SELECT sum(rate * mean_loss)::float8 FROM source.event_losses").iloc[0, 0]
    assert np.allclose(checks.query("statistic == 'mean'")["expected"], exact)


def test_families_are_compared_at_one_tau_and_lie_within_the_range(group):
    capital = (
        group.table("risk_measures").query("scope == 'total'").query("basis == 'gross'").set_index("scenario")
    )
    equal = capital.query("comparison == 'equal_tau'")["kendall"]
    assert np.allclose(equal, group.table("entity_dependence")["kendall"].mean())
    exact = (
        group.table("storm_checks")
        .query("statistic == 'tail_value_at_risk'")
        .set_index("scenario")["expected"]
    )
    assert exact["mean_only"] < exact["independence"] < exact["frank_equal_tau"] < exact["comonotone"]
    assert list(capital.index[capital["is_selected"]]) in (["gumbel"], ["survival_clayton"])
    assert group.table("copula_fits").set_index("family").loc["student", "method"] == "expert_set"


def test_an_entitys_figures_are_the_same_under_every_copula_but_for_sampling_error(group):
    own = group.table("risk_measures").query("scope == 'region_01' and basis == 'gross'").iloc[0]
    means = group.table("capital_allocations").query("scope == 'region_01' and basis == 'gross'")
    assert means["scenario"].nunique() == 2 + 2 * 6
    assert np.allclose(means["mean"], own["mean"], rtol=0, atol=4 * own["mean_std_error"])


def test_net_storms_stop_at_the_retention_and_the_years_total_is_above_its_largest(group):
    curves = group.table("exceedance_curves").query("is_selected and scope == 'total'")
    amounts = curves.pivot_table("amount", "return_period", ["basis", "curve"])
    assert (
        amounts.loc[20, ("gross", "occurrence")]
        > amounts.loc[20, ("net", "occurrence")]
        == pytest.approx(30e6)
    )
    for basis in ("gross", "net"):
        assert (amounts[basis, "aggregate"] >= amounts[basis, "occurrence"] - 1e-3).all()
    capital = group.table("risk_measures").query("scope == 'total'").query("is_selected").set_index("basis")
    layers = group.table("cover_results").query("is_selected").dropna(subset="cover")
    extra = capital.loc["net_with_reinstatements", "mean"] - capital.loc["net", "mean"]
    assert extra == pytest.approx(layers["reinstatement_premium"].sum())
    assert extra > 0


@pytest.mark.parametrize(
    "table",
    [
        "capital_allocations SET allocated_capital = 1.01 * allocated_capital",
        "cover_results SET mean_recovery = 0",
    ],
)
def test_the_audit_notices_parts_that_do_not_add_up(group, table):
    with group.engine.connect() as connection:
        connection.execute(text(f"UPDATE results.{table}"))
        assert connection.execute(text((SQL / "audit" / "windstorm.sql").read_text()), {"run_id": 1}).all()


@pytest.mark.parametrize("content", [RMS, OASIS, LOCATIONS], ids=["rms", "oasis", "locations"])
def test_a_vendors_file_alone_needs_no_option(insurer, content):
    insurer.configure(QUICK)
    (insurer.folder / "elt.csv").write_text(content)
    insurer.command("load", "event_losses", insurer.folder / "elt.csv")
    insurer.close(DAY)
    rows = insurer.table("storm_losses").sort_values("event_id")
    assert list(rows["mean"]) == [14_000, 12_000]
    assert list(rows["beta_alpha"]) == pytest.approx([5.31015, 4.07332], rel=2e-4)
    assert (
        list(insurer.table("risk_measures").query("is_selected and scope == 'total'")["scenario"])
        == ["independence"] * 3
    )
    assert "event_losses" in set(insurer.table("decisions").query("kind == 'hindsight'")["subject"])


def test_a_close_takes_the_version_of_its_date_and_adds_years_for_precision(insurer):
    insurer.configure(QUICK.replace("precision = 9", "precision = 0.03"))
    rows = """event_id,entity,rate,mean_loss,sd,exposure,valid_from
        1,a,0.5,10,4,100,2023-01-01
        1,b,0.5,10,4,100,2023-01-01
        1,a,0.5,20,4,100,2024-01-01
        1,a,0.5,40,4,100,2026-01-01"""
    insurer.store("event_losses", rows)
    close(insurer)
    assert list(latest(insurer, "storm_losses")["mean"]) == [20]
    decisions = latest(insurer, "decisions")
    assert decisions["reason"].str.contains("has nothing for b").any()
    assert "hindsight" not in set(decisions["kind"])
    total = (
        latest(insurer, "risk_measures")
        .query("is_selected and scope == 'total' and basis == 'gross'")
        .iloc[0]
    )
    assert total["simulations"] > 2000
    assert total["upper"] - total["lower"] <= 0.06 * total["value_at_risk"]


@pytest.mark.parametrize(
    ("second", "settings", "code", "words"),
    [
        ("1,b,0.4,10,4,100", "", 3, "different rates"),
        ("1,b,0.5,101,4,100", "", 3, "above the exposure"),
        ("1,a,0.5,10,4,100", "", 3, "share their key"),
        ("1,total,0.5,10,4,100", "", 2, "name of the whole group"),
        ("1,b,0.5,10,40,100", "cap_variance = false", 2, "No Beta law"),
        ("1,b,0.5,10,4,100", 'copula = "gumbel"', 2, "too few storms"),
        ("1,b,0.5,10,4,100", "copula_parameters = { gumbel = 0.5 }", 2, "from 1 to 50"),
        ("1,b,0.5,10,4,100", 'copula_sample = "residual"', 2, "rate of 0"),
    ],
)
def test_a_bad_table_or_setting_stops_the_close_and_says_why(refuser, second, settings, code, words):
    refuser.configure(QUICK + settings)
    refuser.store("event_losses", f"event_id,entity,rate,mean_loss,sd,exposure\n1,a,0.5,10,4,100\n{second}")
    outcome = close(refuser, code=code)
    assert (
        words in " ".join((outcome.err + outcome.out).split())
        or latest(refuser, "data_quality")["detail"].str.contains(words).any()
    )


@pytest.fixture(scope="module")
def refuser(new_insurer):
    return new_insurer()


def test_residuals_of_past_storms_recover_the_copula_that_made_them(insurer):
    """Mean losses move against each other here, so only the residuals can find the dependence."""
    random, count = np.random.default_rng(1), 250
    means = random.uniform(1, 9, count)
    means = np.column_stack([means, 10 - means]).ravel()
    law = BetaLosses.from_moments(means, means / 2, np.full(2 * count, 100))
    actual = 100 * stats.beta.ppf(
        make_copula("gumbel", 2.0).sample(count, random).ravel(), law.alpha, law.beta
    )
    keys = pd.DataFrame(
        {"event_id": np.repeat(np.arange(count), 2).astype(str), "entity": ["a", "b"] * count}
    )
    rate = np.where(np.arange(2 * count) < 20, 0.1, 0)
    insurer.store("event_losses", keys.assign(rate=rate, mean_loss=means, sd=means / 2, exposure=100.0))
    insurer.store("storm_claims", keys.assign(occurred_on="2025-01-10", incurred=actual))
    insurer.configure(
        QUICK.replace("resamples = 0", "resamples = 20")
        + 'copulas = ["clayton", "gumbel"]\ncopula_estimators = { clayton = "tau" }\n'
        + 'copula_sampler = "conditional"'
    )
    close(insurer)
    fits = latest(insurer, "copula_fits").set_index("family")
    assert fits.loc["gumbel", "is_selected"]
    assert fits.loc["gumbel", "estimate"] == pytest.approx(2, abs=3 * fits.loc["gumbel", "std_error"])
    assert fits.loc["clayton", "kendall"] == pytest.approx(latest(insurer, "entity_dependence")["kendall"][0])
    assert latest(insurer, "storm_checks").query("scenario != 'history'")["is_passed"].all()


def test_ratios_to_independence_are_the_printed_ones():
    """The results of a French actuarial thesis on the windstorm risk of eleven regional mutuals."""
    printed = {
        "independence": (711_092_561.83, 1_103_929_272.65, 1.00, 1.00),
        "gaussian": (792_263_511.55, 1_166_041_102.20, 1.11, 1.06),
        "clayton": (763_028_918.98, 1_194_572_248.04, 1.07, 1.08),
        "frank": (769_948_086.66, 1_151_651_392.85, 1.08, 1.04),
        "gumbel": (837_420_210.73, 1_274_864_737.14, 1.18, 1.15),
    }
    rows = pd.DataFrame(printed, index=["value_at_risk", "tail_value_at_risk", "var_ratio", "tvar_ratio"]).T
    groups = rows.iloc[:, :2].reset_index(names="scenario").assign(basis="gross")
    found = compared(groups, groups.assign(mean=1e8, standalone_capital=9e8)).set_index("scenario")
    assert found.loc["gumbel", "diversification_share"] == pytest.approx(1 - 0.83742021)
    assert np.allclose(found[["var_ratio", "tvar_ratio"]], rows.iloc[:, 2:], rtol=0, atol=0.005)


def test_the_full_synthetic_catalogue_has_the_stated_size():
    events = storms.catalogue(storms.FULL_STORMS, seed=1)
    assert (events["event_id"].nunique(), events["entity"].nunique()) == (14_900, 11)
    assert events.groupby("event_id")["rate"].first().sum() == pytest.approx(10.59)
    assert events["rate"] @ events["mean_loss"] == pytest.approx(111e6, rel=0.005)
    assert len(events) == pytest.approx(93_000, rel=0.02)
