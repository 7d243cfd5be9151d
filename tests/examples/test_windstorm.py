"""The worked examples of windstorm, run as their pages print them."""

import re
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def follow(name, insurer, data, monkeypatch):
    monkeypatch.chdir(insurer.folder)
    insurer.configure((EXAMPLES / name / "lossbook.toml").read_text())
    commands = re.search("```sh\n(.*?)```", (EXAMPLES / name / "README.md").read_text(), re.DOTALL)[1]
    for command in commands.splitlines():
        program, *words = (word.replace("$DATA", str(data)) for word in shlex.split(command))
        if program == "python":
            monkeypatch.setattr("sys.argv", words)
            runpy.run_path(str(EXAMPLES / name / words[0]))
        else:
            insurer.command(*words)


def test_us_storm_damage_against_a_model_of_earlier_years(insurer, shared_data, monkeypatch):
    follow("us-wind", insurer, shared_data, monkeypatch)
    reports = pd.read_csv(shared_data / "noaa_storm_damage.csv.gz")
    reports = reports.query("year > 2001 and state in ['illinois', 'indiana', 'iowa', 'missouri', 'ohio']")
    months = reports.groupby(["year", "month"])["property_damage"].sum()
    storms = insurer.table("past_storms").query("scope == 'total'").sort_values("event_id")
    assert list(storms["amount"]) == list(months[months > 0])
    checks = insurer.table("storm_checks").set_index(["scenario", "statistic"])
    restated = reports["property_damage"] @ 1.025 ** (2012 - reports["year"] - (reports["month"] - 0.5) / 12)
    assert checks.loc[("history", "mean"), "actual"] == pytest.approx(restated / 10, rel=1e-3)
    assert checks.drop("history")["is_passed"].all()


def test_copulas_of_french_winds(insurer, shared_data, monkeypatch):
    follow("french-wind", insurer, shared_data, monkeypatch)
    winds = pd.read_csv(shared_data / "wind_france_daily.csv", index_col="date")
    winds = winds.groupby(winds.index.str[:7]).max().loc[pd.read_csv("events.csv")["event_id"].unique()]
    pairs = insurer.table("entity_dependence")
    assert len(pairs) == 6
    for pair in pairs.itertuples():
        assert pair.kendall == pytest.approx(stats.kendalltau(winds[pair.scope], winds[pair.other_scope])[0])
    assert insurer.table("copula_fits").sort_values("aic")["family"].iloc[0] == "gaussian"
    assert insurer.table("storm_checks")["is_passed"].all()
