"""One close in which each line tries one setting."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.reserving import (
    mack_fit,
    mack_squares,
    reference_rows,
    reference_triangle,
    remarks,
    supplied,
    triangle,
    upper,
)

PAID = triangle([100, 200, 240, 252], [100, 300, 330], [100, 250], [100])
LINES = {
    "plain": "",
    "recent": "factor_periods = 2",
    "trimmed": "drop_highest = true",
    "diagonal": "drop_diagonals = [2022]",
    "link": "drop_links = [{ origin = 2020, age_months = 12 }, { origin = 1999, age_months = 12 }]",
    "picked": "paid_factors = { 24 = 1.5, 18 = 9 }\npaid_tail = 1.1",
    "prior": "expected_loss_ratio = { 2023 = 0.5 }\nreserve_method = 'bornhuetter_ferguson'",
    "by_origin": "reserve_method = { 2022 = 'cape_cod', 2023 = 'blended' }",
    "all_by_prior": "reserve_method = 'cape_cod'",
    "no_premium": "",
    "flat": "",
    "recovering": "paid_tail = 'exponential'",
}
TABLES = (
    "reserves reserve_totals development_factors reserve_cash_flows reserve_ranges decisions link_residuals "
    "reserve_backtests payment_patterns"
)
SQUARES = mack_squares(
    7, 100, [2, 1.5, 1.3, 1.2, 1.1, 1.05, 1.03, 1.02, 1.01], [8, 6, 4, 3, 2, 1.5, 1, 0.7, 0.5]
)


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    settings = "".join(
        f"[lines.{line}]\nreserve_simulations = 2000\n{text}\n" for line, text in LINES.items()
    )
    insurer.configure(f"[defaults]\nreserve_simulations = 0\n{settings}")
    rows = [supplied(line, PAID, premium=400.0) for line in list(LINES)[:-3]]
    rows += [
        supplied("no_premium", PAID),
        supplied("recovering", triangle([100, 140, 133], [120, 168], [90])),
    ]
    rows += [supplied("incurred", PAID, basis="incurred"), supplied("flat", PAID[:, :2])]
    unpaid = np.vstack([PAID[:3], PAID[3:] * 0])
    rows += [supplied("unpaid", unpaid), supplied("unpaid_with_premium", unpaid, premium=400.0)]
    rows += [supplied("late", triangle([0, 40, 120], [0, 50], [0]), premium=400.0)]
    rows += [supplied(f"mack{each}", upper(square), premium=9e4) for each, square in enumerate(SQUARES)]
    insurer.store("triangles", pd.concat(rows))
    insurer.close("2023-12-31", "annual", "--only", "reserves")
    tables = {name: insurer.table(name, run=1) for name in TABLES.split()}
    return lambda name, line=None: tables[name] if line is None else tables[name].query("line == @line")


@pytest.mark.parametrize(
    ("line", "factors"),
    [
        ("plain", [2.5, 1.14, 1.05]),
        ("recent", [2.75, 1.14, 1.05]),
        ("trimmed", [2.25, 1.14, 1.05]),
        ("diagonal", [2.25, 1.1, 1.05]),
        ("link", [2.75, 1.14, 1.05]),
        ("picked", [2.5, 1.5, 1.05, 1.1]),
        ("flat", [2.5]),
    ],
)
def test_each_selection_gives_its_factors_and_the_bootstrap_follows(closed, line, factors):
    total = closed("reserve_totals", line).query("method == 'chain_ladder'")["reserve"].item()

    assert_allclose(closed("development_factors", line)["factor"], factors)
    assert closed("reserves", line).query("method == 'chain_ladder'")["ultimate"].iloc[-1] == pytest.approx(
        100 * np.prod(factors)
    )
    medians = closed("reserve_ranges", line).query("probability == 0.5").set_index("method")["reserve"]
    assert medians["bootstrap"] == pytest.approx(total, rel=0.05)


def test_the_calibrated_range_lies_round_the_selected_reserve_and_keeps_its_width(closed):
    selected = closed("reserve_totals").query("is_selected").set_index("line")["reserve"]
    ranges = closed("reserve_ranges").query("method == 'calibrated'")
    quantiles = ranges.pivot(index="line", columns="probability", values="reserve")
    spreads = quantiles.sub(selected[quantiles.index], axis="index")

    assert_allclose(spreads[0.5], 0, atol=1e-6)
    assert selected["prior"] < 0.9 * selected["no_premium"]
    assert_allclose(spreads.loc["prior"], spreads.loc["no_premium"], atol=1e-6)


def test_an_origin_at_zero_is_a_warning_only_where_the_chain_ladder_is_selected(closed):
    kinds = closed("decisions").query("subject == 'paid_zero_origins'").set_index("line")["kind"]

    assert kinds.to_dict() == {"unpaid": "warning", "unpaid_with_premium": "note", "late": "note"}


def test_trimming_does_not_shrink_the_error(closed):
    errors = closed("development_factors").query("age_months == 12").set_index("line")

    assert errors.loc["trimmed", "sigma"] == errors.loc["plain", "sigma"] == pytest.approx(5)
    assert errors.loc["trimmed", "std_error"] == pytest.approx(5 / 200**0.5)
    assert closed("link_residuals", "trimmed").query("not is_averaged")["link_ratio"].tolist() == [3]


@pytest.mark.parametrize(
    ("line", "subject", "words"),
    [
        ("link", "drop_links", "link of 1999"),
        ("picked", "paid_factors", "the age 18"),
        ("prior", "reserve_method", "needs a premium and an `expected_loss_ratio`"),
        ("recovering", "paid_tail", "needs two factors above 1"),
        ("plain", "paid_tail", "still grows by 5%"),
        ("late", "paid_growth_from_nothing", "after 12 months"),
        ("incurred", "payment_pattern", "too early"),
    ],
)
def test_what_could_not_be_done_is_said(closed, line, subject, words):
    assert words in remarks(closed("decisions"), line, subject)


@pytest.mark.parametrize(
    ("line", "methods"),
    [
        ("plain", ["chain_ladder", "chain_ladder", "chain_ladder", "benktander"]),
        ("no_premium", ["chain_ladder"] * 4),
        ("prior", ["chain_ladder", "chain_ladder", "chain_ladder", "bornhuetter_ferguson"]),
        ("by_origin", ["chain_ladder", "chain_ladder", "cape_cod", "blended"]),
    ],
)
def test_each_origin_has_a_method_and_a_reason(closed, line, methods):
    selected = closed("reserves", line).query("is_selected").sort_values("origin")
    total = closed("reserve_totals", line).query("is_selected")

    assert selected["method"].tolist() == methods
    assert selected["reason"].str.endswith(".").all()
    assert total["method"].item() == ("chain_ladder" if line == "no_premium" else "mixed")
    assert total["reserve"].item() == pytest.approx(selected["reserve"].sum())


def test_a_selected_total_has_the_chain_ladders_errors_whatever_its_method(closed):
    totals = closed("reserve_totals").query("line in ('plain', 'all_by_prior', 'no_premium')")
    selected = totals.query("is_selected")

    assert set(selected["method"]) == {"mixed", "cape_cod", "chain_ladder"}
    assert_allclose(selected["std_error"], mack_fit(PAID)[2].total)
    assert totals.query("not is_selected and method != 'chain_ladder'")["std_error"].isna().all()


def test_cash_flows_are_the_projected_payments(closed):
    flows = closed("reserve_cash_flows", "no_premium")

    assert_allclose(flows["amount"], [16.5, 35, 14.25, 150, 35, 14.25])
    assert flows["years_ahead"].tolist() == [0.5, 0.5, 1.5, 0.5, 1.5, 2.5]
    assert str(flows["paid_by"].max()) == "2026-12-31"
    assert_allclose(
        closed("payment_patterns", "no_premium")["paid_share"], np.array([100, 250, 285, 299.25]) / 299.25
    )


def test_the_back_test_sees_only_what_was_known(closed):
    cells = SQUARES[0]
    _, then, _ = mack_fit(upper(cells[:8, :8]))
    targets = np.minimum(9 - np.arange(8), 7)

    row = closed("reserve_backtests", "mack0").query("method == 'chain_ladder'").iloc[-2]

    assert str(row["fitted_on"]) == "2021-12-31"
    assert row["expected"] == pytest.approx((then.square[range(8), targets] - then.latest).sum())
    assert row["actual"] == pytest.approx((cells[range(8), targets] - then.latest).sum())


def test_macks_interval_holds_in_the_back_test_where_his_model_is_true(closed):
    scores = closed("reserve_backtests").query("line.str.startswith('mack')").groupby("method")

    # Sigma is estimated from a few ratios, which costs some of the nominal 95%.
    assert 0.85 < scores.get_group("chain_ladder")["is_covered"].mean() < 0.96
    assert_allclose(scores["expected"].sum() / scores["actual"].sum(), 1, atol=0.01)
    assert set(scores.groups) == {"chain_ladder", "calibrated", "benktander", "cape_cod"}


REFERENCES = {
    "chain_ladder.{}.last3": ("chain_ladder", "factor_periods = 3"),
    "chain_ladder.{}.simple": ("chain_ladder", "factor_average = 'simple'"),
    "tail.{}.exponential": ("chain_ladder", "paid_tail = 'exponential'"),
    "tail.{}.inverse_power": ("chain_ladder", "paid_tail = 'inverse_power'"),
    "mack_tail.{}": ("chain_ladder", "paid_tail = { factor = 1.05, std_error = 0.02, sigma = 71 }"),
    "bornhuetter_ferguson.{}": ("bornhuetter_ferguson", "expected_loss_ratio = 0.75"),
    "benktander.{}": ("benktander", "expected_loss_ratio = 0.75"),
    "cape_cod.{}": ("cape_cod", ""),
}


def test_settings_reproduce_the_peers_figures(insurer, shared_data, reference):
    names = ("raa", "taylor_ashe", "schedule_p_medmal_669", "schedule_p_ppauto_1767")
    cases = {key.format(name): case for key, case in REFERENCES.items() for name in names}
    cases = {line: case for line, case in cases.items() if line in reference}
    insurer.configure("".join(f'[lines."{line}"]\n{text}\n' for line, (_, text) in cases.items()))
    for line in cases:
        rows = reference_rows(shared_data, reference[line])
        premium = rows.groupby("origin")["premium"].first().to_numpy(float) if "premium" in rows else np.nan
        cells = reference_triangle(shared_data, reference[line])
        insurer.store("triangles", supplied(line, cells, premium=premium), append=True)

    insurer.close("2023-12-31", "monthly", "--only", "reserves")

    tables = [insurer.table(name, run=1) for name in ("reserves", "reserve_totals", "development_factors")]
    assert len(cases) == 15
    for line, (method, _) in cases.items():
        origins, total = (each[(each["line"] == line) & (each["method"] == method)] for each in tables[:2])
        factors = tables[2].query("line == @line")["factor"].to_numpy()
        found = {
            "factors": factors,
            "tail": factors[-1],
            "reserve": origins["reserve"].to_numpy(),
            "se": origins["std_error"].to_numpy(),
            "loss_ratio": (origins["prior_ultimate"] / origins["premium"]).mean(),
            "total_reserve": total["reserve"].item(),
            "total_se": total["std_error"].item(),
        }
        for key, expected in reference[line]["values"].items():
            assert found[key] == pytest.approx(expected, rel=1e-7), (line, key)


def test_yearly_origins_with_quarterly_development(insurer):
    growth = 1 + np.random.default_rng(2).uniform(0.5, 1.5, (4, 15)) / np.arange(1, 16)
    cells = np.where(np.arange(15) < 15 - 4 * np.arange(4)[:, None], 100 * growth.cumprod(axis=1), np.nan)
    rows, columns = np.nonzero(~np.isnan(cells))
    quarter_ends = pd.date_range("2020-03-31", periods=15, freq="QE")
    given = {"origin": [f"{2020 + row}-01-01" for row in rows], "valued_on": quarter_ends[4 * rows + columns]}
    insurer.store("triangles", pd.DataFrame({"line": "fire", **given, "paid": cells[rows, columns]}))

    insurer.close("2023-09-30", "monthly", "--only", "reserves")

    assert_allclose(insurer.table("reserves", run=1)["ultimate"], mack_fit(cells)[1].ultimate)
    assert "finer ages than 9, 21" in remarks(insurer.table("decisions", run=1), "fire", "ages")


def test_within_a_year_neither_claims_yet_to_occur_nor_unearned_premium_is_reserved(insurer):
    """Each month brings claims of 10, paid three months later, and earns a premium of 20."""
    months = pd.date_range("2020-01-01", periods=42, freq="MS")
    claims = pd.DataFrame({"claim_id": months.astype(str), "line": "fire", "occurred_on": months})
    insurer.store("claims", claims.assign(reported_on=months))
    insurer.store("claim_movements", claims[["claim_id"]].assign(booked_on=months.shift(3), paid=10))
    insurer.store("premiums", pd.DataFrame({"line": "fire", "period_start": months[::12], "premium": 240}))
    insurer.configure("[lines.fire]\nexpected_loss_ratio = 0.5\ndrop_diagonals = [2021]")

    insurer.close("2023-06-30", "monthly", "--only", "reserves")

    totals = insurer.table("reserve_totals", run=1).query("basis == 'paid'")
    assert len(totals) >= 4
    assert_allclose(totals["reserve"], 30, rtol=0.01)  # the premium is earned by day
    dropped = insurer.table("link_residuals", run=1).query("not is_averaged")
    assert [(each.origin.year, each.age_months) for each in dropped.itertuples()] == [
        (2020, 6),
        (2020, 18),
        (2021, 6),
    ]


def test_within_a_year_experience_is_the_surprise_alone_whatever_the_pattern(insurer):
    """Each month brings a claim that is paid 10 after each of its line's waits. One is paid 7 more."""
    months = pd.date_range("2019-01-01", "2023-12-01", freq="MS")
    waits = {"quick": [0, 1], "late": [2, 13, 14], "slow": [1, 9, 22, 30], "surprised": [0, 1]}
    claims = pd.DataFrame({"line": list(waits)}).merge(pd.DataFrame({"occurred_on": months}), how="cross")
    claims["claim_id"] = claims["line"] + claims["occurred_on"].astype(str)
    payments = [
        (claim.claim_id, claim.occurred_on + pd.DateOffset(months=wait), 10)
        for claim in claims.itertuples()
        for wait in waits[claim.line]
    ]
    payments.append(("surprised2022-05-01", pd.Timestamp("2023-02-01"), 7))
    insurer.store("claims", claims.assign(reported_on=claims["occurred_on"]))
    insurer.store("claim_movements", pd.DataFrame(payments, columns=["claim_id", "booked_on", "paid"]))
    insurer.configure(
        "[defaults]\nreserve_simulations = 0\nbacktest_years = 0\n[premium_risk]\nsimulations = 2000"
    )
    insurer.close("2022-12-31")

    for run, day in enumerate(("2023-03-31", "2023-08-31"), start=2):
        insurer.close(day, "monthly", "--only", "reserves")

        changes = insurer.table("reserve_changes", run=run).groupby("line")
        assert changes["experience"].sum().to_dict() == pytest.approx(
            dict.fromkeys(waits, 0) | {"surprised": 7}, abs=1e-9
        )
        assert_allclose(changes["factor_changes"].sum()[["quick", "late", "slow"]], 0, atol=1e-9)
