"""The worked examples of premium risk, run as their pages print them."""

import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest

from tests.examples.test_your_data import DOCS, block


def follow(insurer, name, data, settings=""):
    """Only the stage and what it needs are run, since the others add nothing to check here."""
    folder = DOCS / "examples" / name
    insurer.configure((folder / "lossbook.toml").read_text() + settings)
    for command in block(folder / "README.md", "sh").replace("$DATA", shlex.quote(str(data))).splitlines():
        program, *words = shlex.split(command)
        if program != "lossbook":
            subprocess.run(command, shell=True, check=True)
        else:
            insurer.command(
                *words, *{"run": ["--only", "premium_risk"], "show": ["--run", "1"]}.get(words[0], [])
            )
    totals = insurer.table("capital_totals", run=1).query("basis == 'gross'")
    return totals.set_index("method")


def test_five_lines_of_one_insurer(insurer, shared_data, monkeypatch):
    monkeypatch.chdir(insurer.folder)
    totals = follow(insurer, "several-lines", shared_data)
    cells = pd.read_csv("company.csv").query("line == 'othliab' and development_year <= 1997")
    square = cells.pivot_table("incurred", "accident_year", "dev")
    for age in square.columns[1:]:
        factor = square[age].sum() / square[age - 1][square[age].notna()].sum()
        square[age] = square[age].fillna(factor * square[age - 1])
    premiums = cells.groupby("accident_year")["premium_net"].first()
    costs = (square[10] / premiums * premiums[1997]).to_numpy()[:-1]
    by_law = insurer.table("law_capital", run=1).set_index(["line", "family"])["capital"]

    assert by_law["othliab", "normal"] == pytest.approx(2.575829 * costs.std(), rel=1e-5)
    printed = totals.loc["reconciled", ["capital", "parameter_lower", "parameter_upper"]]
    assert list(printed) == [
        pytest.approx(609e3, abs=500),
        *(pytest.approx(end, abs=5e4) for end in (4e5, 12e5)),
    ]
    assert totals["capital"]["reconciled"] == totals["capital"]["regulatory"]


def test_six_covers_of_one_policy(insurer, shared_data):
    quicker = "\n[premium_risk]\nsimulations = 20_000\nresamples = 39"
    totals = follow(insurer, "commercial-perils", shared_data, quicker)["capital"]
    claims = pd.read_csv(shared_data / "french_commercial_by_peril.csv", parse_dates=["Occur"])
    prices = (
        pd.read_csv(shared_data / "cpi_annual.csv")
        .query("country == 'France'")
        .set_index("year")["index_2010"]
    )
    fire = claims.groupby(claims["Occur"].dt.year)["Fire_Claim"].sum()
    next_year = fire / prices[fire.index] * prices[2006] ** 2 / prices[2005]
    years = insurer.table("loss_years", run=1).query("line == 'fire'")

    assert np.array(years["attritional_cost"] + years["large_cost"]) == pytest.approx(next_year.to_numpy())
    assert totals["independence"] < 2 / 3 * totals["regulatory"]
    assert totals["reconciled"] == totals["regulatory"] > 0.98 * totals["comonotone"]
    assert "weather" in set(insurer.table("decisions", run=1).query("kind == 'placeholder'")["line"])
