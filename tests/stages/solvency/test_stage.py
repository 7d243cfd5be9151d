from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.errors import UsageError
from lossbook.methods.solvency.own_parameters import excess_of_loss_factor
from lossbook.stages.solvency import STAGE
from lossbook.warehouse.sql import SQL
from tests.support import store_triangle

YEAR_END = pd.Timestamp("2025-12-31")
DRAFT = pd.DataFrame({"is_draft": [True]})


def capital(tables):
    return tables["solvency_capital"].set_index("component")["requirement"]


def cell(tables, template, row, column):
    cells = tables["solvency_templates"].set_index(["template", "row_code", "column_code"])
    return cells["value"].sort_index()[template, row, column].item()


def test_with_no_line_of_business_the_stage_says_that_it_is_skipped(rerun):
    assert rerun(lines={line: {"solvency_line": None} for line in ("fire", "motor")}) == {}
    assert "needs the setting `solvency_line`" in rerun.said


@pytest.mark.parametrize(("setting", "outcome"), [("", "skipped"), ("solvency_line = 7", "done")])
def test_the_step_is_recorded_as_skipped_unless_a_line_has_its_line_of_business(insurer, setting, outcome):
    insurer.configure(f"[lines.fire]\n{setting}")
    store_triangle(insurer)
    insurer.close("2024-12-31")

    steps = insurer.query("SELECT outcome FROM lossbook.run_steps WHERE step = 'solvency'")
    skips = insurer.table("decisions").query("stage == 'solvency' and kind == 'skip'")["reason"]
    assert list(steps["outcome"]) == [outcome]
    assert any("`solvency_line`" in reason for reason in skips) == (outcome == "skipped")


def test_a_line_with_no_line_of_business_keeps_its_provisions_and_empties_the_totals(rerun):
    whole, tables = rerun(), rerun(lines={"fire": {"solvency_line": None}})
    best = [
        each["technical_provisions"].query("provision != 'risk_margin'")["gross"] for each in (whole, tables)
    ]
    assert list(best[0]) == list(best[1])
    assert cell(tables, "S.17.01", "R0160", "C0050") == cell(whole, "S.17.01", "R0160", "C0050")
    for total in (
        ("S.17.01", "R0160", "C0180"),
        ("S.26.05", "R0300", "C0100"),
        ("S.28.01", "R0010", "C0010"),
    ):
        assert np.isnan(cell(tables, *total))
    assert "the solvency_line of fire" in rerun.said


@pytest.mark.parametrize(
    "missing",
    [("market", None), ("life", None), ("type_2", None), ("hail", None), ("unearned_premium", "fire")],
)
def test_a_total_that_lacks_a_part_is_never_the_scr(rerun, missing):
    tables = rerun(figures={missing: None})
    assert {"scr", "mcr", "partial_scr", "partial_mcr"} & set(capital(tables).index) == {
        "partial_scr",
        "partial_mcr",
    }
    assert np.isnan([cell(tables, "S.28.01", row, "C0070") for row in ("R0310", "R0400")]).all()


def test_with_no_curve_the_figures_are_named_undiscounted(rerun):
    tables = rerun(latest_curve=None)
    provisions = tables["technical_provisions"].set_index(["line", "provision"])
    assert set(provisions["basis"]) == {"undiscounted"}
    assert provisions.loc[("motor", "claims"), "gross"] == pytest.approx(1.05 * 9.4e6)
    assert set(tables["solvency_templates"].query("template == 'S.17.01'")["sheet"]) == {"undiscounted"}
    assert (
        tables["solvency_templates"].query("column_label.str.endswith(', discounted')")["value"].isna().all()
    )
    assert "scr" not in capital(tables)


def test_only_a_draft_shows_the_close_under_the_next_rules(rerun):
    with pytest.raises(UsageError, match="Add --draft"):
        rerun({"rules": "2027"})
    tables = rerun({"rules": "2027"}, run_mode=DRAFT)
    # Neither line has non-proportional cover, so both lose the factor of 80%.
    assert list(tables["segment_risks"]["non_proportional_factor"]) == [1, 1]
    first_year = tables["risk_margin_years"].iloc[0]
    assert first_year["amount"] == pytest.approx(0.0475 * first_year["requirement"] / 1.02)
    assert set(tables["discount_curves"]["method"]) == {"supplied", "first_smoothing_point"}
    assert not tables["solvency_templates"]["label"].str.startswith("Reinsurance:").any()


@pytest.mark.parametrize(
    ("figure", "amount", "message"),
    [
        (("markt", None), 1, "Did you mean 'market'"),
        (("market", "fire"), 1, "takes no line"),
        (("unearned_premium", "fyre"), 1, "Did you mean 'fire'"),
        (("adjustment", None), 1, "zero or negative"),
        (("adjustment", None), -1e12, "of a loss of only"),
        (("flood", None), -1, "cannot be negative"),
    ],
)
def test_a_wrong_figure_is_refused(rerun, figure, amount, message):
    with pytest.raises(UsageError, match=message):
        rerun(figures={figure: amount})


def test_regions_and_receivable_premium(rerun):
    before = rerun()
    lines = {"motor": {"region_shares": {"1": 0.6, "2": 0.4}}}
    tables = rerun(lines=lines, figures={("premium_receivable", "motor"): 1e6})
    assert cell(tables, "S.26.05", "R0100", "C0080") == pytest.approx(0.52)
    volume, provision = ("S.26.05", "R0100", "C0090"), ("S.17.01", "R0060", "C0050")
    assert cell(tables, *volume) == pytest.approx(0.88 * cell(before, *volume))
    assert cell(tables, *provision) == pytest.approx(cell(before, *provision) - 1e6 / 1.02**0.5)


def test_the_scenarios_take_zone_tables_and_the_largest_risks_net_of_reinsurance(rerun):
    exposures = pd.DataFrame(
        [
            ("windstorm", "FR", "1", None, 1e9, np.nan),
            ("windstorm", "FR", "2", None, 1e9, np.nan),
            ("vessel", None, "reinsured", "fire", 5e6, np.nan),
            ("vessel", None, "retained", None, 3e6, 1e6),
            ("vessel", None, "too small", None, 9e6, 2e5),
            ("platform", None, "rig", "fire", 8e6, np.nan),
        ],
        columns=["peril", "region", "name", "line", "sum_insured", "insured_value"],
    )
    zones = {"region": "FR", "zone": ["1", "2"], "weight": [3.0, 4.0], "other_zone": [None, "1"]}
    factors = pd.DataFrame(zones | {"correlation": [np.nan, 0.0]})
    charges = capital(rerun(scenario_exposures=exposures.assign(valued_on=YEAR_END), zone_factors=factors))
    assert list(charges[["windstorm", "marine"]]) == pytest.approx([1.2 * 0.0012 * 5e9, 5e6])
    assert "approximation" not in rerun.said


@pytest.mark.parametrize("other_premium", [None, 0.0, 1e6])
def test_homes_with_no_region_leave_the_windstorm_scenario_missing(rerun, other_premium):
    tables = rerun(
        figures={("windstorm_other_premium", None): other_premium},
        scenario_exposures=None,
        zone_exposures=pd.DataFrame({"zone": ["1"], "sum_insured": [1e9]}),
    )
    assert np.isnan(capital(tables)["windstorm"])
    assert "scr" not in capital(tables)


def test_no_premium_outside_the_regions_does_not_stand_for_the_exposures_within(rerun):
    nowhere = rerun(figures={("windstorm_other_premium", None): 0.0}, scenario_exposures=None)
    assert np.isnan(capital(nowhere)["windstorm"])
    assert "scr" not in capital(nowhere)

    abroad = rerun(figures={("windstorm_other_premium", None): 1e6}, scenario_exposures=None)
    assert capital(abroad)["windstorm"] == pytest.approx(1.75e6)
    assert "no business within the regions" in rerun.said


@pytest.mark.parametrize(("line", "is_said"), [("fyre", True), ("fire", False), (None, False)])
def test_a_vessel_of_an_unknown_line_is_pointed_out(rerun, small, line, is_said):
    exposures = small.context.frames["scenario_exposures"]
    rerun(scenario_exposures=exposures.assign(peril="vessel", line=line))
    assert ("so they are not reinsured" in rerun.said) == is_said


@pytest.mark.parametrize(("day", "kind"), [("2024-12-31", "placeholder"), ("2025-01-31", "note")])
def test_exposures_are_a_placeholder_once_they_are_a_year_old(small, day, kind):
    frames = small.context.frames
    old = frames["scenario_exposures"].assign(valued_on=pd.Timestamp(day))
    context = replace(small.context, frames={**frames, "scenario_exposures": old}, decisions=[])
    STAGE.run(context)
    assert [each.kind for each in context.decisions if each.subject == "catastrophe_exposures"] == [kind]


def test_intangibles_are_within_the_basic_requirement(rerun):
    added = capital(rerun(figures={("intangibles", None): 1e6})) - capital(rerun())
    assert list(added[["basic", "scr"]]) == pytest.approx([1e6, 1e6])


@pytest.mark.parametrize(
    ("before", "growth", "remark"),
    [(np.nan, 0, "not to have grown"), (0.0, 40e6, "as growth"), (20e6, 16e6, None)],
)
def test_operational_risk_says_where_it_cannot_measure_growth(rerun, before, growth, remark):
    volumes = pd.DataFrame({"line": ["fire", "motor"], "earned": 20e6, "written": 20e6})
    tables = rerun(premium_volumes=volumes.assign(earned_before=before / 2))
    assert capital(tables)["operational"] == pytest.approx(0.03 * (40e6 + growth))
    assert remark in rerun.said if remark else "operational risk" not in rerun.said


def test_the_risk_margin_bears_all_catastrophe_risk_where_there_is_no_new_business(rerun):
    def first_year(premium):
        tables = rerun(figures={("next_year_premium", line): premium for line in ("fire", "motor")})
        return tables["risk_margin_years"]["requirement"].iloc[0]

    assert first_year(0.0) == pytest.approx(first_year(1.0))
    assert first_year(0.0) > first_year(1e9)


@pytest.mark.parametrize(("next_year", "lacks"), [(None, ["the earned premium of fire"]), (15e6, [])])
def test_the_risk_margin_does_not_take_unknown_new_business_for_none(rerun, small, next_year, lacks):
    reserves = small.context.frames["selected_reserves"]
    is_latest = (reserves["line"] == "fire") & (reserves["origin"].dt.year == 2025)
    tables = rerun(
        figures={("next_year_premium", "fire"): next_year},
        selected_reserves=reserves.assign(premium=reserves["premium"].mask(is_latest)),
    )
    margins = tables["technical_provisions"].query("provision == 'risk_margin'")
    assert list(margins["lacks"].dropna().unique()) == lacks


@pytest.mark.parametrize(
    ("undertaking", "floor"),
    [("insurer", 2.7e6), ("liability_insurer", 4e6), ("reinsurer", 3.9e6), ("captive_reinsurer", 1.3e6)],
)
def test_each_kind_of_undertaking_has_its_floor(rerun, undertaking, floor):
    assert capital(rerun({"undertaking": undertaking}))["absolute_floor"] == floor


def test_a_period_with_no_premium_does_not_raise_the_loss_ratio(rerun, small):
    reserves = small.context.frames["selected_reserves"]
    is_first = reserves["origin"].dt.year == 2023
    whole = cell(rerun(), "S.17.01", "R0370", "C0180")
    for missing in (0.0, np.nan):
        tables = rerun(selected_reserves=reserves.assign(premium=reserves["premium"].mask(is_first, missing)))
        assert cell(tables, "S.17.01", "R0370", "C0180") == pytest.approx(whole)


def test_reinsurers_of_a_group_are_one_name_and_downgrades_cost_capital(rerun, small):
    frames = small.context.frames

    def halved(name, column):
        rows = frames[name].assign(**{column: frames[name][column] / 2})
        return pd.concat([rows, rows.assign(reinsurer="Reinsurer B")])

    panel = {
        "signed_lines": halved("signed_lines", "share"),
        "reinsurer_recoverables": halved("reinsurer_recoverables", "ceded_reserve"),
    }
    standings = pd.concat(
        [frames["reinsurer_standings"].assign(reinsurer=f"Reinsurer {each}") for each in "AB"]
    )
    alone = capital(rerun())["reinsurers"]
    grouped = rerun(reinsurer_standings=standings.assign(reinsurer_group="Group"), **panel)
    assert capital(grouped)["reinsurers"] == pytest.approx(alone)

    apart = rerun(reinsurer_standings=standings, **panel)["default_sensitivities"].set_index("scenario")
    requirement = apart["requirement"]
    assert requirement["as_rated"] < alone == pytest.approx(requirement["merged_by_rating"])
    assert alone < requirement["one_step_down"] < requirement["two_steps_down"]


@pytest.fixture
def own_models(rerun):
    """The comparisons, given the selected rows of `risk_measures` for two independent lines."""
    names = ["fire", "motor"]
    pairs = pd.MultiIndex.from_product([names, names], names=["line_a", "line_b"]).to_frame(index=False)
    correlations = pairs.assign(correlation=[1.0, 0, 0, 1], is_selected=True)

    def compare(rows, **changes):
        selected = pd.DataFrame(rows, columns=["model", "scope", "basis", "level", "capital"])
        measures = pd.concat(
            [selected.assign(is_selected=False, capital=99.0), selected.assign(is_selected=True)]
        )
        tables = rerun(risk_measures=measures, correlations=correlations, **changes)
        return tables["own_model_comparisons"].set_index("model")

    return compare


PREMIUM_RISK = [("premium_risk", "fire", "net", 0.995, 3.0), ("premium_risk", "motor", "gross", 0.995, 4.0)]


def test_no_line_is_in_both_premium_risk_and_a_catastrophe_model(own_models):
    rows = [*PREMIUM_RISK, ("windstorm", "total", "net", 0.995, 7.0)]
    apart = {"lines": {"fire": {"has_modelled_storms": False}}}
    cargo = ("cargo", "motor", "net", 0.995, 1.0)

    compared = own_models(rows).loc["premium_risk", ["capital", "requirement"]]
    assert list(compared) == pytest.approx([4, 3 * 0.08 * 18e6])
    assert own_models(rows, **apart).loc["premium_risk", "capital"] == 5
    assert own_models([*rows, cargo], **apart).loc["premium_risk", "capital"] == 3


@pytest.mark.parametrize(("gross", "is_said"), [(3.0, True), (8.0, False)])
def test_treaties_that_only_the_formula_credits_are_named(own_models, gross, is_said):
    compared = own_models([*PREMIUM_RISK, ("premium_risk", "fire", "gross", 0.995, gross)]).loc[
        "premium_risk"
    ]

    assert (compared["capital"], compared["basis"]) == (5, "net")
    assert ("credit for the treaties of: fire." in compared["caveat"]) == is_said


@pytest.mark.parametrize("model", ["windstorm", "cargo"])
@pytest.mark.parametrize(("levels", "stated"), [((0.99, 0.995, 0.999), "99.5%"), ((0.9, 0.99), "99%")])
def test_a_model_is_compared_at_its_level_nearest_to_the_formulas(own_models, model, levels, stated):
    compared = own_models([(model, "total", "net", level, level) for level in levels]).loc[model]

    assert compared["capital"] == levels[1]
    assert f"the {stated} value at risk" in compared["caveat"]


@pytest.mark.parametrize(
    "cell",
    [
        ("S.17.01", "R0250", "C0080"),
        ("S.17.01", "R0280", "C0180"),
        ("S.18.01", "R0010", "C0050"),
        ("S.18.01", "R0010", "C0020"),
        ("S.19.01", "R0240", "C0010"),
        ("S.19.01", "R0260", "C0180"),
        ("S.19.01", "R0660", "C1560"),
        ("S.26.02", "R0400", "C0080"),
        ("S.26.05", "R0130", "C0070"),
        ("S.28.01", "R0050", "C0020"),
    ],
)
def test_the_audit_finds_a_cell_that_is_off(small, cell):
    ties = text((SQL / "audit" / "solvency_ties.sql").read_text())
    change = """UPDATE results.solvency_templates SET value = value + 1
        WHERE (template, row_code, column_code) = :cell"""
    with small.engine.connect() as connection:
        connection.execute(text("SET LOCAL jit = off"))
        connection.execute(text(change), {"cell": cell})
        problems = connection.scalars(ties, {"run_id": 1, "valuation_date": date(2025, 12, 31)}).all()
    assert any(problem.startswith(cell[0]) for problem in problems)


def test_premium_due_to_a_reinsurer_is_not_set_off_against_its_default(rerun):
    tables = rerun(lines={"fire": {"unexpired_ceded_share": 0}})
    assert cell(tables, "S.17.01", "R0330", "C0080") < 0
    owed = tables["counterparty_exposures"]["recoverables"].item()
    assert owed == pytest.approx(cell(tables, "S.17.01", "R0240", "C0080"))


def test_the_own_factor_for_an_excess_of_loss_replaces_the_standard_one(rerun, small):
    terms = small.context.frames["treaty_terms"]
    layer = {"form": "excess_of_loss", "retention": 300.0, "placed_share": 1.0, "commission": 0.0}
    origins = pd.date_range("2021-01-01", periods=5, freq="YS")
    moments = pd.DataFrame({"line": "fire", "origin": origins, "claims": 10, "amounts": 1e3, "squares": 5e5})
    approved = {"own_parameters": {"fire": ["non_proportional"]}}
    tables = rerun(approved, treaty_terms=terms.assign(**layer), claim_moments=moments)
    expected = 0.34 * excess_of_loss_factor(100, 5e4, 300, np.inf) + 0.66 * 0.8
    assert cell(tables, "S.26.05", "R0130", "C0040") == pytest.approx(expected)

    assert np.isnan(cell(rerun(approved), "S.26.05", "R0130", "C0040"))
    assert "The standard parameter of fire is used" in rerun.said
