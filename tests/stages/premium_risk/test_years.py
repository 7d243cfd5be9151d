"""The stage on lines known only by their yearly costs, where its figures have closed forms."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from lossbook.errors import UsageError
from lossbook.methods.copulas.families import matching
from lossbook.settings.project import Settings
from lossbook.stages.premium_risk import STAGE
from lossbook.stages.stage import Context

Z = stats.norm.ppf(0.995)
NORMAL = {"capital_attritional_law": "normal", "capital_excluded_years": [], "capital_trend": 0}


def close(costs, scores=(), premium=1000.0, defaults=NORMAL, lines=None, **section):
    """Run the stage on each line's costs of the years up to 2025. Returns its tables and its remarks."""
    origins = []
    for line, amounts in costs.items():
        days = pd.to_datetime([f"{year}-01-01" for year in range(2026 - len(amounts), 2026)])
        origins.append(
            pd.DataFrame(
                {"line": line, "origin": days, "ultimate": np.array(amounts, float), "premium": premium}
            )
        )
    frames = dict.fromkeys(STAGE.frames, pd.DataFrame(columns=["line", "purpose", "ultimate", "premium"])) | {
        "origin_premiums": pd.concat(origins).drop(columns="ultimate"),
        "origin_costs": pd.concat(origins)
        .drop(columns="premium")
        .assign(
            source="triangles",
            latest_diagonal=pd.Timestamp("2025-12-31"),
            is_developed=True,
            as_if_factor=1.0,
            exposure=np.nan,
        ),
        "large_claim_costs": pd.concat(origins).iloc[:0],
        "treaty_terms": pd.concat(origins).iloc[:0].assign(fault=None, last_day=pd.NaT),
        "scored_drivers": pd.DataFrame(scores, columns=["driver", "line", "score"]),
    }
    section = {"simulations": 20_000, "resamples": 39} | section
    settings = Settings.model_validate({"defaults": defaults, "lines": lines or {}, "premium_risk": section})
    context = Context("premium_risk", date(2025, 12, 31), settings, frames)
    tables = STAGE.run(context)
    gross = {
        name: rows[rows["basis"] == "gross"] if "basis" in rows else rows for name, rows in tables.items()
    }
    return gross, " ".join(
        f"{each.kind} {each.line}: {each.reason}" for each in context.decisions if each.reason
    )


def unrelated(*lines, years=12):
    return {line: np.random.default_rng(seed).normal(700, 60, years) for seed, line in enumerate(lines)}


def lines_of(tables):
    return tables["risk_measures"].query("scenario == 'all_claims'").set_index("line")


def cell(tables, a, b, method="reconciled"):
    return tables["correlations"].set_index(["method", "line_a", "line_b"]).loc[method, a, b]


def test_normal_lines_have_the_closed_form_capital_total_and_allocation():
    costs = unrelated("fire", "motor")
    lines = {"fire": {"solvency_line": 7}, "motor": {"solvency_line": 4, "capital_volume_growth": 0.5}}
    tables, _ = close(costs, lines=lines, simulations=200_000)
    fire, motor = Z * costs["fire"].std(), 1.5 * Z * costs["motor"].std()
    total = np.sqrt(fire**2 + motor**2 + 2 * 0.25 * fire * motor)
    by_line, totals = lines_of(tables), tables["capital_totals"].set_index("method")["capital"]

    assert list(by_line["premium"]) == [1000, 1500]
    assert list(by_line["capital"]) == pytest.approx([fire, motor], rel=0.015)
    assert tables["capital_allocations"]["allocated_capital"].iloc[0] == pytest.approx(
        fire * (fire + 0.25 * motor) / total, rel=0.02
    )
    assert list(totals[["reconciled", "joint_simulation"]]) == pytest.approx([total, total], rel=0.015)
    assert totals["comonotone"] == pytest.approx(by_line["capital"].sum())


def test_every_candidate_law_shows_its_own_capital():
    costs = np.random.default_rng(1).lognormal(6, 0.5, 25)
    tables, _ = close({"hail": costs}, defaults=NORMAL | {"capital_attritional_law": "auto"})
    mu, sigma = np.log(costs).mean(), np.log(costs).std()
    by_law = tables["law_capital"].set_index("family")["capital"]

    assert by_law["lognormal"] == pytest.approx(np.exp(mu + Z * sigma) - np.exp(mu + sigma**2 / 2), rel=1e-5)
    assert by_law["normal"] == pytest.approx(Z * costs.std(), rel=1e-5)
    assert len(by_law) == 4


def test_growth_and_trend_are_not_taken_for_risk():
    ratios, premiums = np.random.default_rng(2).normal(0.7, 0.02, 15), 1000 * 1.2 ** np.arange(-14, 1)
    costs = ratios * premiums * 1.05 ** np.arange(-15, 0)
    tables, remarks = close({"fire": costs}, premium=premiums, defaults={"capital_attritional_law": "normal"})
    row = lines_of(tables).loc["fire"]

    assert row["mean"] == pytest.approx(700, rel=0.04)
    assert row["capital"] == pytest.approx(Z * 1000 * ratios[:-1].std(), rel=0.15)
    assert "may overstate the capital: 2011, 2012, 2013, 2014, 2015, 2016, 2017." in remarks


def test_years_of_a_far_larger_book_are_named():
    tables, remarks = close(unrelated("fire", years=6), premium=[5000, 3000, 1000, 1000, 1000, 1000])
    assert "may understate the capital: 2020." in remarks
    assert tables["loss_years"]["is_used"].all()


@pytest.mark.parametrize("estimator", ["canonical", "full"])
def test_a_planted_upper_tail_is_found_and_raises_a_regulatory_correlation(estimator):
    costs = stats.norm.ppf(matching("gumbel", 0.6).sample(200, np.random.default_rng(3)), 700, 60)
    lines = {"fire": {"solvency_line": 7}, "motor": {"solvency_line": 4}}
    tables, _ = close({"fire": costs[:, 0], "motor": costs[:, 1]}, lines=lines, copula_estimator=estimator)
    selected = tables["copula_fits"].query("is_selected").iloc[0]

    assert (selected["family"], selected["estimate"]) == ("gumbel", pytest.approx(2.5, abs=0.35))
    assert cell(tables, "motor", "fire")["cell_rule"] == "data_higher"
    assert cell(tables, "motor", "fire")["correlation"] > np.sin(0.6 * np.pi / 2)


def test_lines_that_move_exactly_together_have_no_diversification():
    costs = unrelated("fire")["fire"]
    tables, _ = close({"fire": costs, "twin": 2 * costs})
    assert cell(tables, "fire", "twin")["correlation"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("costs", "premium", "cause"),
    [
        ([1, 2, 3, 4], 1000.0, "at least 5 whole years, and there are 4"),
        ([1, 2, 3, 4, 5, 6], [0, 0, 9, 9, 9, 9], "at least 5 years with premium"),
        ([1, 2, 3, 4, 5, 6], [9, 9, 9, 9, 9, 0], "no premium in 2025"),
        ([1, 2, 3, 4, 5, 0], np.nan, "no claims in 2025"),
    ],
)
def test_a_line_without_the_years_gets_no_figure(costs, premium, cause):
    tables, remarks = close({"new": costs}, premium=premium)
    assert tables == {}
    assert cause in remarks


def test_a_thin_line_is_named_as_missing_from_the_total():
    tables, remarks = close(unrelated("fire") | {"new": [1, 2, 3]})

    assert list(lines_of(tables).index) == ["fire"]
    assert "leaves out the lines that have no figure: new" in remarks


@pytest.mark.parametrize(
    ("costs", "remark", "has_capital"),
    [
        ([700.1] * 8, "same in every year", False),
        ([0, 900, 30, 0, 400, 80], "moments", True),
        ([-50, 9, -30, 4, -7], "moments", True),
    ],
)
def test_awkward_years_give_a_finite_figure_and_a_remark(costs, remark, has_capital):
    tables, remarks = close({"odd": costs} | unrelated("fire"), defaults={})
    odd = lines_of(tables).loc["odd"]

    assert remark in remarks
    assert (odd["capital"] > 1) == has_capital
    assert odd["parameter_lower"] <= odd["capital"] + 1e-6 <= odd["parameter_upper"] + 2e-6


def test_a_market_of_lines_is_not_taken_for_a_portfolio():
    costs = unrelated(*map(str, range(51)))
    tables, remarks = close(costs)
    chosen, notes = close(costs, defaults={"in_premium_risk": False}, lines={"7": {"in_premium_risk": True}})

    assert (tables, "51 lines are more than the 50" in remarks) == ({}, True)
    assert list(lines_of(chosen).index) == ["7"]
    assert "leaves 50 of the lines out" in notes


def test_experts_are_combined_by_their_median_rounded_up_and_gaps_are_not_zeros():
    scores = [("storm", "fire", 1), ("storm", "fire", 2), ("storm", "hail", 3), ("storm", "motor", 3)]
    scores += [("law", "fire", 1), ("law", "hail", 0)]
    tables, remarks = close(unrelated("fire", "hail", "motor"), scores)
    added = tables["driver_sensitivities"].set_index(["method", "scenario"])

    assert list(cell(tables, "fire", "hail")[["correlation", "cell_rule"]]) == [
        pytest.approx(0.1),
        "additive",
    ]
    assert list(cell(tables, "fire", "motor")[["correlation", "cell_rule"]]) == [0.5, "placeholder"]
    assert "warning motor: The line has no score for law" in remarks
    assert "placeholder motor: The line has no `solvency_line`" in remarks
    assert list(added.loc[("cardinal", "add (0, 0)"), ["correlation", "is_unstable"]]) == [
        pytest.approx(1 / 3),
        True,
    ]


def test_cells_set_by_hand_that_contradict_each_other_are_repaired_openly():
    tables, remarks = close(
        unrelated("a", "b", "c"), correlations=[("a", "b", 1), ("c", "b", 1), ("a", "c", 0)]
    )

    assert list(cell(tables, "c", "a")[["unrepaired_correlation", "cell_rule"]]) == [0, "set"]
    assert cell(tables, "c", "a")["correlation"] == pytest.approx(0.1573, abs=1e-4)  # Higham (2002)
    assert "No cell moves by more than 0.239" in remarks
    with pytest.raises(UsageError, match="'fyre', which is not a line"):
        close(unrelated("fire", "hail"), correlations=[("fyre", "hail", 0.5)])


def test_a_floor_another_matrix_and_a_student_copula_take_effect():
    costs, lines = unrelated("fire", "motor"), {"fire": {"solvency_line": 7}, "motor": {"solvency_line": 4}}
    section = {"correlation_floor": 0.4, "matrix": "regulatory", "simulations": 100_000}
    student, gaussian = (
        close(costs, lines=lines, joint_degrees_of_freedom=each, **section)[0] for each in (2, None)
    )
    joint = [
        each["capital_totals"].set_index("method")["capital"]["joint_simulation"]
        for each in (student, gaussian)
    ]

    assert list(cell(student, "fire", "motor")[["correlation", "cell_rule"]]) == [0.4, "floor"]
    assert list(student["capital_totals"].query("is_selected")["method"]) == ["regulatory"]
    assert joint[0] > 1.05 * joint[1]


@pytest.mark.parametrize(
    "section",
    [
        {"level": 0.9999, "simulations": 5000},
        {"correlations": [("a", "a", 0.5)]},
        {"correlations": [("a", "b", 50)]},
        {"correlations": [("a", "b", 0), ("b", "a", 1)]},
    ],
)
def test_impossible_settings_are_refused(section):
    with pytest.raises(ValidationError):
        Settings.model_validate({"premium_risk": section})


def test_data_that_contradict_the_experts_are_reported_and_so_is_a_trend():
    costs = unrelated("fire")["fire"] * 1.2 ** np.arange(12)
    scores = [("storm", "fire", 1), ("storm", "twin", 1)]
    tables, remarks = close({"fire": costs, "twin": 2 * costs}, scores, defaults={})

    assert cell(tables, "fire", "twin")["correlation"] == pytest.approx(0.05)
    assert "a higher correlation than the one in use for fire with twin (1.00)" in remarks
    assert "warning fire: A trend of +" in remarks
