"""The worked examples of reserving, run as their pages print them."""

import runpy
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.examples.test_your_data import DOCS, block, follow, projected
from tests.reserving import remarks


def test_australian_bodily_injury(insurer, shared_data, reference):
    follow(insurer, DOCS / "examples" / "australian-injury" / "README.md", shared_data)

    expected = reference["claims_to_triangle.aus_bodily_injury"]["values"]
    factors = insurer.table("development_factors").query("basis == 'paid'")["factor"]
    assert projected(insurer, "paid", "latest") == pytest.approx(expected["latest"])
    assert list(factors) == pytest.approx(expected["factors"])
    total = insurer.table("reserve_totals").query("is_selected")["reserve"].item()
    assert total == pytest.approx(expected["total_reserve"])
    assert "still grows by 46%" in remarks(insurer.table("decisions"), "bodily_injury", "paid_tail")


def test_schedule_p(insurer, shared_data, reference, monkeypatch):
    folder = DOCS / "examples" / "schedule-p"
    prepare, *commands = (shlex.split(line)[1:] for line in block(folder / "README.md", "sh").splitlines())
    monkeypatch.chdir(insurer.folder)
    monkeypatch.setattr("sys.argv", [word.replace("$DATA", str(shared_data)) for word in prepare])
    runpy.run_path(folder / prepare[0])
    insurer.configure((folder / "lossbook.toml").read_text())
    for command in commands:
        insurer.command(*command)

    totals = insurer.table("reserve_totals")
    assert totals.query("is_selected")["line"].nunique() == 779
    known = pd.read_csv("triangles.csv").query("origin + dev <= 1998")
    is_positive = known.groupby("line")["paid"].min() > 0
    paid = totals.query("basis == 'paid' and method == 'chain_ladder'").set_index("line")["reserve"]
    by_class = paid[is_positive].groupby(lambda line: line.split("_")[0]).sum().to_dict()
    assert by_class == pytest.approx(reference["backtest.schedule_p_1997"]["values"]["reserve_by_line"])
    assert (paid[known["paid"].abs().groupby(known["line"]).max() == 0] == 0).all()
    ranges = insurer.query(
        "SELECT reserve FROM reporting.reserve_ranges ORDER BY line, basis, method, probability"
    )
    assert (np.diff(ranges["reserve"].to_numpy().reshape(-1, 11)) >= 0).all()
