import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lossbook.stages.reserves.changes import AMOUNTS, PARTS
from tests.reserving import store_payments

# At 2022 the factors are 2 and 1.1. In 2023 the origin 2022 comes in 20 above them, and 2021 as expected.
FIRE = {2020: [100, 200, 220, 220], 2021: [100, 200, 220], 2022: [100, 220], 2023: [50]}
STEADY = {2020: [100, 200, 220, 220], 2021: [50, 100, 110], 2022: [70, 140], 2023: [10]}
SETTINGS = """
[lines.prior]
reserve_method = "bornhuetter_ferguson"
expected_loss_ratio = 0.6
"""
OVERRIDE = """
[[overrides]]
line = "fire"
setting = "paid_tail"
value = 1.1
author = "reserving"
reason = "slow courts"
"""
OTHER_SETTINGS = """
[lines.steady]
first_origin = 2021-01-01
[lines.fire]
factor_periods = 1
"""


@pytest.fixture(scope="module")
def closed(new_insurer):
    """Runs 1 to 3 are published, 4 is a draft with an override, and 5 one with other settings."""
    insurer = new_insurer()
    insurer.configure(SETTINGS)
    store_payments(insurer, {"fire": FIRE, "steady": STEADY, "prior": FIRE})
    insurer.store(
        "premiums", "line,period_start,premium\n" + "".join(f"prior,{year}-01-01,400\n" for year in FIRE)
    )
    insurer.close("2022-12-31")
    insurer.close("2023-12-31")
    insurer.close("2023-09-30", "monthly")
    for more in (OVERRIDE, OTHER_SETTINGS):
        insurer.configure(SETTINGS + more)
        insurer.close("2023-12-31", "annual", "--only", "reserves")
    return insurer


def changes(insurer, first, second):
    return pd.read_csv(io.StringIO(insurer.command("compare", first, second, "--format", "csv").out))


def test_a_year_is_split_into_its_causes(closed):
    by_line = changes(closed, "2022-12-31", "2023-12-31").groupby("line")[AMOUNTS].sum()

    new = 50 * 620 / 300 * 1.1
    assert_allclose(by_line.loc["fire"], [140, -190, new, 22, 0, 0, 22 + new - 50], atol=1e-9)
    assert_allclose(by_line.loc["steady", ["experience", "factor_changes"]], 0, atol=1e-9)
    # With a prior, a surprise counts once, and is not carried to ultimate.
    assert by_line.loc["prior", "experience"] == pytest.approx(140 - 240 * (1 - 1 / 2.2))


@pytest.mark.parametrize("run", [2, 3])
def test_the_published_table_is_the_change_since_the_annual_close(closed, run):
    table = closed.table("reserve_changes", run=run)

    assert_allclose(table[AMOUNTS], changes(closed, 1, run)[AMOUNTS], atol=1e-9)
    assert set(table["opening_date"].astype(str)) == {"2022-12-31"}


def test_an_override_in_a_draft_is_the_whole_change(closed):
    parts = changes(closed, "2023-12-31", 4)[PARTS].sum()

    ultimate = closed.table("reserve_totals").query("line == 'fire' and is_selected")["ultimate"].item()
    assert_allclose(parts, [0, 0, 0, 0, 0.1 * ultimate], atol=1e-9)


def test_new_factors_alone_are_not_experience(closed):
    parts = changes(closed, 2, 5)[PARTS].sum()

    assert_allclose(parts, [0, 0, 0, 50 * (2.2 - 620 / 300) * 1.1, 0], atol=1e-9)


@pytest.mark.parametrize(("first", "second"), [(1, 3), (3, 2), (1, 4), (1, 5), (2, 1), (4, 3), (2, 2)])
def test_the_parts_add_up_between_any_two_runs(closed, first, second):
    rows = changes(closed, first, second)

    assert np.isfinite(rows[AMOUNTS]).all(axis=None)
    assert_allclose(rows[AMOUNTS[:-1]].sum(axis=1), rows["closing_reserve"], atol=1e-9)
    for run, end in ((first, "opening_reserve"), (second, "closing_reserve")):
        selected = closed.table("reserve_totals", run=run).query("is_selected")
        assert rows[end].sum() == pytest.approx(selected["reserve"].sum())


def test_the_screen_shows_a_waterfall_and_the_headline_figures(closed):
    lines = closed.command("compare", "2022-12-31", "2023-12-31").out.splitlines()

    payments = next(line for line in lines if line.startswith("Payments"))
    assert payments.split()[1] == "-470.00"
    assert payments.endswith("---")
    assert any(line.startswith("Claims reserve") for line in lines)


def test_other_tables_list_what_moved(closed):
    with closed.engine.begin() as connection:
        for run, value in ((1, 1200), (2, 1500)):
            connection.exec_driver_sql(
                f"""INSERT INTO lossbook.run_tables VALUES ({run}, 'risk_measures', {run})
                    ON CONFLICT DO NOTHING;
                INSERT INTO results.risk_measures (
                    run_id, model, scenario, scope, basis, level, simulations, mean, mean_std_error,
                    standard_deviation, value_at_risk, lower, upper, capital, tail_value_at_risk,
                    tail_std_error, is_selected
                ) VALUES ({run}, 'test', 'base', 'total', 'net', 0.995,
                    1, 1, 1, 1, {value}, 0, 9999, {value - 1}, 2000, 1, true)"""
            )

    shown = closed.command("compare", 1, 2).out

    assert "test base total net 0.9950 1,200 1,500 300" in " ".join(shown.split())
    assert "tail_value_at_risk" not in shown


@pytest.mark.parametrize(("second", "words"), [("99", "no run 99"), ("2021-12-31", "No close is published")])
def test_an_unknown_run_is_named(closed, second, words):
    assert words in closed.command("compare", 1, second, code=2).err
