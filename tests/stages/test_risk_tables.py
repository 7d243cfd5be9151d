import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import collective
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw, fit_counts
from lossbook.methods.laws.fitting import Candidate
from lossbook.methods.laws.selection import compare_laws
from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.stages.risk_tables import (
    allocation_rows,
    count_fit_rows,
    cover_rows,
    exceedance_rows,
    law_fit_rows,
    plot_rows,
    risk_measure_rows,
)
from lossbook.warehouse.bulk import copy_in, schema_of

LOSSES = np.arange(1.0, 2001)
KEY = {"scenario": "base", "scope": "total", "basis": "gross", "is_selected": True}


@pytest.fixture(scope="module")
def tables():
    random = np.random.default_rng(1)
    amounts = Law("pareto", (0.8, 10)).sample(random, 200)
    candidates = [Candidate(family, threshold=10) for family in ("pareto", "gamma")]
    comparison, counts = compare_laws(amounts, candidates, random, resamples=19), fit_counts([1, 9, 30, 2])
    fits = [
        law_fit_rows(comparison, comparison.best, stage="cargo", scope="fruit", variable="severity"),
        count_fit_rows(counts, counts[0], stage="cargo", scope="fruit"),
    ]
    source = collective(CountLaw(1.0), Law("pareto", (2, 10)), np.random.default_rng)
    programme = Programme((Cover("low", retention=10, limit=10), Cover("top", retention=20)))
    model = {"model": "cargo", "scenario": "base", "is_selected": True}
    return {
        "capital_allocations": allocation_rows(
            np.column_stack([LOSSES, 3 * LOSSES]), ["a", "b"], 0.995, basis="gross", **model
        ),
        "cover_results": cover_rows(simulate(source, 50_000, programme), programme, **model),
        "tail_curves": plot_rows("ranks", [1, 2], [3, 4], stage="windstorm", scenario="gumbel"),
        "risk_measures": risk_measure_rows(LOSSES, [0.995, 0.9, 0.995], model="cargo", **KEY),
        "exceedance_curves": exceedance_rows(LOSSES, "aggregate", stage="cargo", **KEY),
        "law_fits": pd.concat(fits, ignore_index=True),
    }


def test_a_curve_ends_where_its_years_do_and_agrees_with_the_measures(tables):
    last = tables["exceedance_curves"].iloc[-1]

    assert (last.return_period, last.amount) == (200, 1990)
    assert list(tables["risk_measures"]["value_at_risk"]) == [1800, 1990]


def test_parts_that_move_together_are_allocated_what_they_need_alone(tables):
    rows = tables["capital_allocations"]

    assert list(rows["allocated_capital"]) == pytest.approx([989.5, 2968.5, 995, 2985])
    assert list(rows["standalone_capital"]) == pytest.approx(list(rows["allocated_capital"]))
    assert tables["risk_measures"]["capital"].iloc[-1] == 989.5


def test_covers_and_their_programme_match_the_closed_forms_of_pareto_losses(tables):
    rows = tables["cover_results"]

    assert list(rows["mean_recovery"]) == pytest.approx([5, 5, 10], rel=0.05)
    assert list(rows["attachment_probability"]) == pytest.approx(-np.expm1([-1, -0.25, -1]), abs=0.01)
    assert list(rows["cover"].isna()) == [False, False, True]


def test_an_infinite_mean_is_empty_and_a_failed_fit_has_its_reason(tables):
    fits = tables["law_fits"].set_index("family")

    assert list(fits.index[fits["is_selected"]]) == ["pareto", "negative_binomial"]
    assert np.isnan(fits.loc["pareto", "mean"])
    assert json.loads(fits.loc["pareto", "parameters"]) == {"alpha": pytest.approx(0.8, 0.15), "minimum": 10}
    assert "no maximum" in fits.loc["gamma", "reason"]


def test_the_warehouse_takes_the_rows(tables, insurer):
    with insurer.engine.begin() as connection:
        for name, rows in tables.items():
            target = f"results.{name}"
            schema = schema_of(connection, f"SELECT * FROM {target}")
            rows = rows.assign(run_id=1)
            columns = {
                each: pa.array(rows[each], from_pandas=True).cast(schema.field(each).type) for each in rows
            }
            copy_in(connection, target, pa.table(columns))

    for name, rows in tables.items():
        assert len(insurer.query(f"SELECT * FROM results.{name}")) == len(rows)
