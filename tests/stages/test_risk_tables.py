import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import fit_counts
from lossbook.methods.laws.fitting import Candidate
from lossbook.methods.laws.selection import compare_laws
from lossbook.stages.risk_tables import count_fit_rows, exceedance_rows, law_fit_rows, risk_measure_rows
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
    return {
        "risk_measures": risk_measure_rows(LOSSES, [0.995, 0.9, 0.995], model="cargo", **KEY),
        "exceedance_curves": exceedance_rows(LOSSES, "aggregate", stage="cargo", **KEY),
        "law_fits": pd.concat(fits, ignore_index=True),
    }


def test_a_curve_ends_where_its_years_do_and_agrees_with_the_measures(tables):
    last = tables["exceedance_curves"].iloc[-1]

    assert (last.return_period, last.amount) == (200, 1990)
    assert list(tables["risk_measures"]["value_at_risk"]) == [1800, 1990]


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
