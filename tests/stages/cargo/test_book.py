"""The exposure model on the synthetic cargo book, whose true frequencies and severities are known."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.errors import UsageError
from lossbook.methods.cargo.tails import Spliced
from lossbook.methods.laws.counts import CountLaw
from lossbook.reports.pages._sectors import ranked_by_test
from lossbook.sample import cargo as sample
from lossbook.settings.project import Settings
from lossbook.stages import cargo
from lossbook.stages.cargo.book import book_in_force
from lossbook.stages.cargo.events import past_events
from lossbook.stages.cargo.frequency import fit_frequency, late_reporting
from lossbook.stages.cargo.line import LineRun
from lossbook.stages.cargo.model import calibrate, check_names
from lossbook.stages.cargo.tails import choose_tail
from lossbook.stages.cargo.years import Prices
from lossbook.warehouse.sql import SQL
from tests.stages.cargo.support import given_to_the_stage, remarks

YEAR_END, NET = "2025-12-31", "net_with_reinstatements"
SETTINGS = Path(sample.__file__).with_suffix(".toml").read_text()
SETTINGS += "event_simulations = 10_000\nevent_threshold = 51_000\nevent_law_resamples = 0\n"


@pytest.fixture(scope="module")
def book():
    return next(sample.generate(1, 1)).inputs


@pytest.fixture(scope="module")
def closed(new_insurer, book):
    """The insurer after a draft run, and what the stage was given in it."""
    insurer = new_insurer()
    insurer.configure(SETTINGS)
    for name, rows in book.items():
        insurer.store(name, rows)
    return insurer, given_to_the_stage(insurer, YEAR_END)


def table(closed, name, run=1):
    return closed[0].table(name, run=run)


def line_capital(closed):
    return table(closed, "risk_measures").query("scope == 'marine_cargo' and level == 0.995")


def varied(closed, settings="", **frames):
    """The stage's context with more settings, and with frames passed through functions."""
    context = closed[1]
    changed = {name: change(context.frames[name].copy()) for name, change in frames.items()}
    settings = Settings.model_validate(tomllib.loads(SETTINGS + settings))
    return replace(context, settings=settings, frames={**context.frames, **changed}, decisions=[])


def test_next_years_frequency_and_severity_are_the_true_ones(closed):
    man_made = {
        name: each.large_a_year * (1 - each.causes[-1] / sum(each.causes))
        for name, each in sample.SECTORS.items()
    }
    groups = table(closed, "sector_groups").set_index("sector_group")
    curve = table(closed, "exceedance_curves").query("scope == 'marine_cargo: industrial'")
    fitted = curve.query("scenario == 'fitted_law' and return_period == 2")["amount"].item()

    assert groups["events_per_year"].sum() == pytest.approx(sum(man_made.values()), rel=0.1)
    # This sector's volume has tripled, so its mean past count would be far too low.
    assert groups.loc["high_tech", "events_per_year"] == pytest.approx(man_made["high_tech"], rel=0.25)
    assert fitted == pytest.approx(
        sample.LARGE_LOSS.quantile(1 - np.log(2) / man_made["industrial"]), rel=0.3
    )
    assert {"luxury + pharma", "logistics + removals", "prelaunch + project"} <= set(groups.index)


def test_the_spliced_curve_passes_through_the_anchor_at_next_years_prices(closed):
    curves = table(closed, "exceedance_curves").query("scenario == 'spliced' and return_period == 200")
    amounts = curves.set_index("scope")["amount"]

    assert amounts["marine_cargo: industrial"] == pytest.approx(12_000_000 * 1.02)
    assert amounts["marine_cargo: oil"] == pytest.approx(12_000_000 * 1.05, rel=1e-3)


@pytest.mark.parametrize("count", [CountLaw(5), CountLaw(2, size=3)])
@pytest.mark.parametrize("sectors", ["a", "ab", "abc"])
def test_a_groups_tail_loses_no_anchor_and_counts_its_fitted_losses_once(closed, sectors, count):
    anchors = pd.DataFrame(
        {"sector": list(sectors), "amount": 1e7, "return_period": 200, "is_unvalidated": False}
    )
    fitted, run = Spliced(count, sample.LARGE_LOSS), LineRun(varied(closed), sample.LINE)

    tail = choose_tail(run, "group", list(sectors), fitted, anchors, 12).severity

    together = count.return_period(len(sectors) * count.survival_at(200))
    assert tail.at_period(together) == pytest.approx(1e7, rel=1e-4)
    assert tail.at_period(12) == pytest.approx(fitted.at_period(12), rel=1e-4)


def test_capital_follows_the_anchors_period_and_the_basis(closed):
    capital = line_capital(closed).set_index(["basis", "scenario"])
    gross, exposure = capital.loc["gross", "capital"], capital.xs("exposure", level=1)

    assert (
        gross["anchor_period_halved"]
        > gross["exposure"]
        > gross["anchor_period_doubled"]
        > gross["fitted_laws"]
    )
    assert exposure["mean"]["net"] < exposure["mean"][NET]
    assert exposure["mean"]["gross"] == pytest.approx(capital.loc[("gross", "historical"), "mean"], rel=0.5)
    total = table(closed, "risk_measures").query("scope == 'total' and level == 0.995").set_index("basis")
    assert dict(total["value_at_risk"]) == dict(exposure["value_at_risk"])


def test_the_covers_costs_and_reliefs_tie_to_the_capital(closed):
    covers = table(closed, "cover_results").fillna({"cover": "all"}).set_index("cover")
    capital = line_capital(closed).query("is_selected").set_index("basis")
    whole, layers = covers.loc["all"], covers.drop("all")

    assert whole["capital_relief"] == pytest.approx(capital["capital"]["gross"] - capital["capital"][NET])
    premium = sum(layer[2] for layer in sample.LAYERS)
    assert whole["reinsurance_cost"] == pytest.approx(
        premium + capital["mean"][NET] - capital["mean"]["gross"]
    )
    assert layers["reinsurance_cost"].sum() == pytest.approx(whole["reinsurance_cost"])
    assert layers["attachment_probability"].is_monotonic_decreasing


@pytest.mark.parametrize(
    "change",
    [
        "capital_allocations SET mean = 1.01 * mean",
        "capital_allocations SET allocated_capital = 0 WHERE statistic = 'value_at_risk'",
        "capital_allocations SET allocated_capital = 0 WHERE statistic = 'tail_value_at_risk'",
        "cover_results SET mean_recovery = 0",
    ],
)
def test_the_audit_notices_parts_that_do_not_add_up(closed, change):
    audit = text((SQL / "audit" / "cargo.sql").read_text())
    with closed[0].engine.connect() as connection:
        assert not connection.execute(audit, {"run_id": 1}).all()
        connection.execute(text(f"UPDATE results.{change}"))
        assert connection.execute(audit, {"run_id": 1}).all()


def test_capital_is_set_against_that_of_the_last_close_in_the_same_model(closed):
    before = table(closed, "risk_measures")
    before["capital"] *= np.where(before["scenario"] == "historical", 2, 0.5)
    context = varied(closed)
    context.previous = {
        **context.previous,
        "risk_measures": pd.concat([before, before.assign(model="other")]),
    }

    rows = cargo.run(context)["risk_measures"].query("scope == 'marine_cargo'")

    factors = np.where(rows["scenario"] == "historical", 2, 0.5)
    assert list(rows["previous_capital"]) == pytest.approx(list(factors * rows["capital"]))
    assert "opposite directions" in remarks(context, "warning")


def test_the_descriptive_tables_count_what_the_book_holds(closed, book):
    events, mixes = table(closed, "large_events"), table(closed, "loss_mixes").query("not is_market")
    yearly = events.query("sector == 'oil' and cause == 'fire'")["occurred_on"].map(lambda day: day.year)
    yearly = yearly.value_counts().reindex(range(2014, 2026), fill_value=0)
    cell = mixes.query("sector == 'oil' and cause == 'fire'").iloc[0]
    pooling = table(closed, "decisions").query("subject == 'pool_market_losses'")

    assert (cell["events_per_year"], cell["count_variance"]) == pytest.approx((yearly.mean(), yearly.var()))
    assert list(events["reason"].notna()) == list(events["cause"] == "natcat")
    assert table(closed, "limit_profiles")["programmes"].sum() == len(book["contracts"])
    assert set(pooling["value_used"]) == {"false"}


def test_a_sectors_range_of_frequency_is_that_of_its_years(closed):
    years = table(closed, "event_counts").query("sector_group == 'industrial'")
    rates = years["ultimate_exceedances"] / years["premium"]
    profile = table(closed, "sector_profiles").set_index("sector").loc["industrial"]

    found = [profile[f"{each}events_per_premium"] for each in ("least_", "", "most_")]
    assert found == pytest.approx([rates.min(), rates.mean(), rates.max()])


def test_laws_are_ranked_as_their_p_values_fall(closed):
    fits = table(closed, "law_fits").query("variable == 'historical_severity'").dropna(subset="p_value")

    ranked = ranked_by_test(fits).sort_values("p_value", ascending=False)

    assert list(ranked["anderson_darling_rank"]) == list(range(1, len(fits) + 1))
    assert list(ranked["tests_passed"]) == list(ranked["p_value"] >= 0.05)


def test_a_fitted_exposure_curve_agrees_with_the_losses_of_its_band(closed):
    band = table(closed, "exposure_curves").query("band_to == 1e7").set_index("method")["mean_ground_up"]

    assert list(band[["mbbefd", "exposure_model"]]) == pytest.approx([band["observed"]] * 2, rel=0.2)


def test_a_draft_with_one_sectors_shares_halved_moves_that_sector_alone(closed):
    insurer = closed[0]
    override = 'line = "marine_cargo"\nsegment = "oil"\nsetting = "share_factor"\nvalue = 0.5\n'
    insurer.configure(f'{SETTINGS}[[overrides]]\n{override}author = "test"\nreason = "what if"\n')
    insurer.close(YEAR_END, "annual", "--only", "cargo")

    before, after = (table(closed, "capital_allocations", run).set_index("scope") for run in (1, 2))
    oil = "marine_cargo: oil"
    # Not exactly, as events now fall under the cut-off and the cap binds less.
    ratios = (
        after.loc[oil, "standalone_capital"].to_numpy() / before.loc[oil, "standalone_capital"].to_numpy()
    )
    assert ratios == pytest.approx(0.5, rel=0.05)
    assert list(after["mean"].drop(oil)) == list(before["mean"].drop(oil))
    changes = insurer.command("compare", 1, 2).out
    assert "oil" in changes
    assert "industrial" not in changes


def test_claims_are_summed_by_event_at_100_percent_and_next_years_prices(closed):
    claims = pd.DataFrame(
        {
            "claim_id": ["a", "b", "c", "d", "e"],
            "event_id": pd.array(["fire", "fire", "fire", None, None], dtype="str"),
            "sector": ["pharma", "luxury", "luxury", "pharma", "pharma"],
            "incurred": [50.0, 10, 20, 40, 45],
            "share": [0.5, 0.2, 0.2, 0.4, 0.5],
            "deductible": [0.0, 0, 5, 0, 0],
            "insured_value": [500.0, 500, 500, 100, 100],
            "to_ultimate": [1, 1, 1, 1, 1.5],
        }
    )
    day = pd.Timestamp("2024-01-01")
    claims = claims.assign(line=sample.LINE, cause="fire", occurred_on=day, origin=day, is_open=False)
    run = LineRun(varied(closed, exposure_claims=lambda _: claims), sample.LINE)

    found = past_events(run, Prices(run))

    events = found.rows
    assert list(events["amount"] / 1.02**2) == pytest.approx([255, 100, 100])
    assert list(events["claim_id"] + events["sector"]) == ["cluxury", "dpharma", "epharma"]
    assert dict(events["sectors"].dropna()) == {0: {"luxury", "pharma"}}
    # The limit stopped one claim as booked, and the other as developed.
    assert list(events["is_censored"]) == [False, True, True]
    assert "No event has the cause natcat" in remarks(run.context, "note")
    # Only a fleet that carries both sectors takes the place of the event that touched them.
    assert len(found.man_made_without([["luxury", "oil"], ["pharma", "oil"]])) == 3
    assert len(found.man_made_without([["luxury", "oil", "pharma"]])) == 2


def test_premium_is_restated_so_that_inflation_is_not_taken_for_growth(closed):
    run = LineRun(varied(closed), sample.LINE)

    volume = book_in_force(run, past_events(run, Prices(run)), Prices(run)).volume(["oil"])

    assert volume == pytest.approx(1e6 * 1.01 ** np.append(np.arange(-11, 1), 0), rel=1e-3)


@pytest.mark.parametrize("is_given", [True, False])
def test_with_no_premium_by_sector_each_sector_has_the_lines_volume(closed, is_given):
    def of_the_line(rows):
        rows = rows.assign(sector=rows["sector"].where(rows.index < 0), has_contract=False)
        return rows if is_given else rows.head(0)

    context = varied(
        closed, exposure_premiums=of_the_line, contract_terms=lambda rows: rows.assign(annual_premium=np.nan)
    )
    run = LineRun(context, sample.LINE)

    volume = book_in_force(run, past_events(run, Prices(run)), Prices(run)).volume(["oil"])

    whole = sum(each.premium for each in sample.SECTORS.values())
    assert volume[-1] == pytest.approx(whole if is_given else 1)
    assert "premium" in remarks(context, "fallback")


def of_first(column, value):
    """Changes a column in the first ten rows."""
    return lambda rows: rows.assign(**{column: rows[column].where(rows.index >= 10, value)})


@pytest.mark.parametrize(
    ("frames", "warning"),
    [
        ({}, "$"),
        ({"exposure_contracts": of_first("share", np.nan)}, "10 contracts in force have no share"),
        ({"exposure_contracts": of_first("insured_value", np.nan)}, "10 contracts in force have no `claim"),
        ({"exposure_contracts": of_first("end_date", pd.Timestamp(YEAR_END))}, "10 contracts, .* lapsed"),
        ({"exposure_claims": of_first("share", np.nan)}, "10 claims have no share.* a second time"),
    ],
)
def test_a_gap_in_the_terms_that_moves_the_capital_is_a_warning(closed, frames, warning):
    run = LineRun(varied(closed, **frames), sample.LINE)

    book_in_force(run, past_events(run, Prices(run)), Prices(run))

    assert re.match(warning, remarks(run.context, "warning"))


def test_where_only_claims_have_shares_the_insurer_does_not_bear_whole_losses(closed, book):
    run = LineRun(varied(closed, exposure_contracts=lambda rows: rows.assign(share=np.nan)), sample.LINE)

    policies = book_in_force(run, past_events(run, Prices(run)), Prices(run)).policies

    assert policies["share"].mean() == pytest.approx(book["claims"]["share"].mean(), rel=0.02)
    assert "No contract in force has a share" in remarks(run.context, "placeholder")


def test_a_sector_that_no_premium_names_keeps_its_events(closed):
    def misspelt(rows):
        return rows.replace({"sector": {"oil": "Oil"}})

    run = LineRun(varied(closed, exposure_premiums=misspelt, exposure_contracts=misspelt), sample.LINE)
    events = past_events(run, Prices(run))
    reporting = late_reporting(run, "exposure", events, book_in_force(run, events, Prices(run)), 51_000)

    count = fit_frequency(run, reporting, events.man_made.query("sector == 'oil'"), ["oil"], "oil")

    before = table(closed, "sector_groups").set_index("sector_group")["events_per_year"]
    assert count.mean == pytest.approx(before["oil"], rel=0.05)
    assert "Check their spelling" in remarks(run.context, "warning")


@pytest.mark.parametrize(
    ("setting", "value", "segment"),
    [("event_cap", 9, "oil"), ("share_factor", 2, "luxury + pharma"), ("event_law_rule", '"aic"', "luxury")],
)
def test_an_override_on_a_segment_that_its_setting_does_not_know_is_a_warning(
    closed, setting, value, segment
):
    override = f'line = "marine_cargo"\nsegment = "{segment}"\nsetting = "{setting}"\nvalue = {value}\n'
    run = LineRun(varied(closed, f'[[overrides]]\n{override}author = "a"\nreason = "b"\n'), sample.LINE)

    check_names(run, ["luxury", "oil", "pharma"], {"luxury + pharma": ["luxury", "pharma"], "oil": ["oil"]})

    assert "The override has no effect" in remarks(run.context, "warning")


def test_unknown_sectors_a_closed_sector_and_the_users_choices(closed):
    def without_some_sectors(claims):
        return claims.assign(sector=claims["sector"].where(claims.index % 5 > 0))

    choices = 'sector_groups = [["luxury", "removals"]]\nevent_law = "weibull"\nevent_tail = "fitted_law"\n'
    context = varied(
        closed,
        choices + 'event_frequency = "as_if"\nlate_count_ratios = [0.4]\npool_market_losses = true\n',
        exposure_claims=without_some_sectors,
        exposure_contracts=lambda contracts: contracts[contracts["sector"] != "oil"],
        sector_views=lambda views: views.replace({"sector": {"pharma": "farma"}}),
    )

    run = LineRun(context, sample.LINE)
    calibrate(run)

    groups = run.rows["sector_groups"][0].set_index("sector_group")
    before = table(closed, "sector_groups").set_index("sector_group")["events_per_year"]
    assert groups["events_per_year"].sum() == pytest.approx(before.drop("oil").sum(), rel=0.06)
    assert "oil" not in groups.index
    assert "luxury + removals" in groups.index
    assert set(groups["family"] + groups["tail_source"]) == {"weibullfitted_law"}
    assert "have no sector" in remarks(context, "fallback")
    assert re.search("'farma'.* no effect.*pharma", remarks(context, "warning"))


def test_a_second_line_too_thin_to_fit_is_skipped_and_one_not_asked_for_is_named(closed):
    def with_others(claims):
        return pd.concat([claims.head(5).assign(line="hull"), claims.head(5).assign(line="aviation")])

    context = varied(closed, "[lines.hull]\nexposure_model = true\n", exposure_claims=with_others)

    assert cargo.run(context) == {}
    assert "set `event_cutoff`" in remarks(context, "skip")
    assert [each.line for each in context.decisions if "= true" in (each.reason or "")] == ["aviation"]


@pytest.mark.parametrize(
    ("settings", "frames", "message"),
    [
        ('sector_groups = [["luxury", "farma"]]', {}, "'farma'.*pharma"),
        ("", {"sector_views": lambda rows: rows.assign(index_name="oil_price")}, "oil_prices"),
        ("", {"fleet_bands": lambda rows: rows.head(0)}, "lossbook load fleets"),
        ("", {"box_tables": lambda rows: rows.head(0)}, "'high_tech'.*load `box_values`"),
        ("", {"anchor_points": lambda rows: rows.assign(sector="oils")}, "'oils'.*oil"),
    ],
)
def test_a_name_that_matches_nothing_is_refused_with_the_remedy(closed, settings, frames, message):
    with pytest.raises(UsageError, match=message):
        cargo.run(varied(closed, settings, **frames))
