"""The worked examples of credibility, lapses and renewal, run as their pages print them."""

import runpy
import shlex
import sys

import numpy as np
import pandas as pd
import pytest

from lossbook.methods.prediction_error import gini, poisson_deviance
from tests.examples.test_your_data import DOCS, block


def follow(insurer, example, data, monkeypatch):
    folder = DOCS / "examples" / example
    insurer.configure((folder / "lossbook.toml").read_text())
    monkeypatch.chdir(insurer.folder)
    for command in block(folder / "README.md", "sh").splitlines():
        program, *words = (word.replace("$DATA", str(data)) for word in shlex.split(command))
        if program == "python":
            monkeypatch.setattr(sys, "argv", words)
            runpy.run_path(str(folder / words[0]))
        else:
            insurer.command(*words)
    return (folder / "README.md").read_text(encoding="utf-8")


def test_wisconsin_2010_is_predicted_better_than_by_loss_ratios(insurer, shared_data, monkeypatch):
    page = follow(insurer, "wisconsin", shared_data, monkeypatch)
    years, claims = (pd.read_csv(shared_data / f"lgpif_{name}.csv") for name in ("policies", "claims"))
    (large,) = insurer.table("thresholds").query("purpose == 'large_loss'").itertuples()
    # Repeated rows all count. One claim has no policy year.
    assert large.claims == pytest.approx(((claims["Year"] < 2010) & (claims["Claim"] > 0)).sum(), abs=1)

    capped = claims["Claim"].clip(upper=large.threshold).groupby([claims["PolicyNum"], claims["Year"]]).sum()
    years = years.join(capped, on=["PolicyNum", "Year"]).fillna({"Claim": 0})
    past = years[years["Year"] < 2010].groupby("EntityType")[["Claim", "Premium"]].sum()
    loads = insurer.table("credibility_loads").astype({"contract_id": int})
    tested = loads.merge(years[years["Year"] == 2010], left_on="contract_id", right_on="PolicyNum")
    selected = tested[tested["is_selected"]]
    loss_ratio = selected["EntityType"].map(past["Claim"] / past["Premium"])
    predictions = {
        f"`{model}`": (rows, rows["expected_capped"]) for model, rows in tested.groupby("model")
    } | {
        "Loss ratio times 2009 premium": (selected, loss_ratio * selected["annual_premium"]),
        "Loss ratio times 2010 premium": (selected, loss_ratio * selected["Premium"]),
        "The selected model's `expected_claims`": (selected, selected["expected_claims"]),
    }

    errors = {}
    for name, (rows, expected) in predictions.items():
        actual, premium, expected = (
            each.to_numpy(float) for each in (rows["Claim"], rows["annual_premium"], expected)
        )
        errors[name] = np.mean((actual - expected) ** 2)
        deviance, ranking = poisson_deviance(actual, expected), gini(actual, expected, premium)
        assert f"| {name} | {errors[name] / 1e6:,.0f} | {deviance:,.0f} | {ranking:.2f} |" in page
    benchmark = min(error for name, error in errors.items() if name.startswith("Loss ratio"))
    assert errors["The selected model's `expected_claims`"] < benchmark
    assert errors[f"`{selected['model'].iloc[0]}`"] < benchmark


def test_spanish_motor_runs_through_to_renewals(insurer, shared_data, monkeypatch):
    page = follow(insurer, "spanish-motor", shared_data, monkeypatch)
    contracts = pd.read_csv("contracts.csv", parse_dates=["start_date", "end_date", "observed_from"])

    # Among the contracts seen through the whole of their first year, survival is a plain share.
    followed = contracts[contracts["start_date"].between("2015-11-02", "2017-11-30")]
    stayed = 1 - (followed["end_date"] <= followed["start_date"] + pd.DateOffset(years=1)).mean()
    curve = insurer.table("survival_curves").query("product.isna()").set_index("policy_year")["survival"]
    assert curve[1] == pytest.approx(stayed, abs=0.02)
    assert f"{curve[1]:.0%} after one year, {curve[5]:.0%} after five" in page

    in_force = contracts[~(contracts["end_date"] <= "2018-11-30") & (contracts["start_date"] <= "2018-11-30")]
    assert set(insurer.table("renewals")["contract_id"].astype(int)) == set(in_force["contract_id"])
    assert not insurer.table("projection_curves")["frequency_trend"].any()
    assert "credibility_backtests" in set(insurer.table("decisions").query("kind == 'warning'")["subject"])

    # From the Logit of statsmodels 0.15.
    fits = insurer.table("price_sensitivities").set_index("model")[["estimate", "std_error"]]
    assert fits.loc["crude"].tolist() == pytest.approx([-0.78480, 0.23460], abs=1e-5)
    assert fits.loc["adjusted"].tolist() == pytest.approx([1.84664, 0.41600], abs=1e-5)
