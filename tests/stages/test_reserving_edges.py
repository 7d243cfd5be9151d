"""Thin and odd books, wrong settings, and the audits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from lossbook.settings.reserves import ReserveSettings
from lossbook.stages import reserves, triangles
from tests.reserving import remarks, supplied, triangle, upper

PAID = triangle([100, 200, 240], [100, 300], [100])
EVERYTHING = """
[calendar]
grain = "quarter"
[defaults]
factor_average = "geometric"
factor_periods = 4
drop_highest = true
drop_lowest = true
paid_tail = "inverse_power"
incurred_tail = 0.98
expected_loss_ratio = 0.7
cape_cod_decay = 0.8
blend = {}
inflation = "estimate"
reserve_simulations = 100
"""


def test_ragged_triangles_pass_the_audit_under_every_option(insurer):
    random, lines = np.random.default_rng(3), []
    for line in range(60):
        size = random.integers(1, 11)
        cells = upper(random.choice([0.0, 0, -30, 5, 40, 90], (3, size, size)).cumsum(axis=-1))
        is_due = ~np.isnan(cells[0])
        cells[random.random(cells.shape) < 0.1 * (line % 3)] = np.nan
        rows, columns = np.nonzero(is_due)
        starts = pd.period_range(end="2023Q4", periods=size, freq="Q")
        figures = {
            "paid": cells[0][is_due],
            "incurred": cells[1][is_due],
            "claim_count": abs(cells[2][is_due]),
        }
        given = {"line": str(line), "origin": starts[rows].start_time, "dev": columns + 1}
        lines.append(pd.DataFrame(given | figures | {"premium": random.choice([-5.0, 0, 300], size)[rows]}))
    insurer.configure(EVERYTHING)
    insurer.store("triangles", pd.concat(lines))

    insurer.close("2023-12-31", "annual", "--only", "reserves")

    selected = set(insurer.table("reserve_totals", run=1).query("is_selected")["line"])
    skipped = set(insurer.table("decisions", run=1).query("kind == 'skip' and subject == 'paid'")["line"])
    assert len(selected) > 40
    assert selected | skipped >= set(
        insurer.table("triangle_sources", run=1).query("basis == 'paid'")["line"]
    )


def test_counts_alone_are_projected_and_give_no_reserve(insurer):
    insurer.store("triangles", supplied("fire", PAID, basis="claim_count"))

    insurer.close("2023-12-31", "annual", "--only", "reserves")

    (total,) = insurer.table("reserve_totals", run=1).itertuples()
    assert (total.basis, total.reserve, total.is_selected) == ("count", pytest.approx(260), False)
    assert "Neither run has a reserve" in insurer.command("compare", 1, 1).out


def test_a_reserve_that_rests_on_a_doubtful_premium_says_so(insurer):
    latest_premiums = {"earned": 100, "whole_year": 400, "incomplete": 50, "unused": 400}
    for line, premium in latest_premiums.items():
        rows = supplied(line, PAID, premium=np.array([400.0, 400, premium]))
        years = rows["origin"].str[:4].astype(int) + rows.pop("dev") - 1
        insurer.store("triangles", rows.assign(valued_on=years.astype(str) + "-03-31"), append=True)
    insurer.configure("[lines.unused]\nreserve_method = 'chain_ladder'")

    insurer.close("2023-03-31", "monthly", "--only", "reserves")

    warnings = insurer.table("decisions", run=1).query("subject == 'premium'")
    assert set(warnings["line"]) == {"whole_year", "incomplete"}
    assert "400%" in remarks(warnings, "whole_year", "premium")


def test_a_line_with_no_origin_left_says_so(insurer):
    insurer.configure("[defaults]\nfirst_origin = 2030-01-01\ninflation = 'estimate'")
    insurer.store("triangles", supplied("fire", PAID))

    insurer.close("2023-12-31", "annual", "--only", "reserves")

    assert "no origin from 2030" in remarks(insurer.table("decisions", run=1), "fire", "first_origin")


@pytest.mark.parametrize(
    ("stage", "name", "column", "change", "words"),
    [
        (triangles, "triangles", "amount", lambda amounts: amounts + 1, "and its input at"),
        (reserves, "reserve_cash_flows", "amount", lambda amounts: amounts * 1.01, "The cash flows of fire"),
        (reserves, "reserve_totals", "is_selected", lambda flags: ~flags, "it must have one"),
    ],
)
def test_the_audits_stop_wrong_figures(insurer, monkeypatch, stage, name, column, change, words):
    def spoilt(context, run=stage.STAGE.run):
        tables = run(context)
        return tables | {name: tables[name].assign(**{column: change(tables[name][column])})}

    monkeypatch.setattr(stage, "STAGE", replace(stage.STAGE, run=spoilt))
    insurer.store("triangles", supplied("fire", PAID))

    assert words in insurer.close("2023-12-31", "annual", "--only", "reserves", code=1).err


@pytest.mark.parametrize(
    "values",
    [
        {"drop_diagonals": ["last"]},
        {"drop_diagonals": [23]},
        {"drop_links": [{"origin": 2020}]},
        {"reserve_method": {"2023": "magic"}},
        {"paid_factors": {"12": -1}},
        {"paid_tail": "weibull"},
        {"expected_loss_ratio": 75},
    ],
)
def test_a_setting_that_cannot_be_meant_is_refused(values):
    with pytest.raises(ValidationError, match=next(iter(values))):
        ReserveSettings.model_validate(values)
