"""The commands of the worked examples of loading, run as their pages print them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)[1]


def follow(insurer, page, data=""):
    if (settings := page.with_name("lossbook.toml")).exists():
        insurer.configure(settings.read_text())
    for command in block(page, "sh").splitlines():
        insurer.command(*(word.replace("$DATA", str(data)) for word in shlex.split(command)[1:]))


def projected(insurer, basis, column):
    reserves = insurer.table("reserves").query("basis == @basis and method == 'chain_ladder'")
    return list(reserves.sort_values("origin")[column].astype(float))


def test_a_first_close_from_an_export(insurer, monkeypatch):
    monkeypatch.chdir(insurer.folder)
    Path("sinistres.csv").write_text(block(DOCS / "your-data.md", "csv"), encoding="cp1252")
    follow(insurer, DOCS / "your-data.md")
    # Incurred is [5000, 6000, 6600], [10000, 12000] and [5000], so the factors are 1.2 and 1.1.
    assert projected(insurer, "incurred", "ultimate") == pytest.approx([6600, 13200, 6600])
    assert projected(insurer, "paid", "latest") == [6600, 9000, 500]


def test_french_marine_claims(insurer, shared_data):
    follow(insurer, DOCS / "examples" / "french-marine" / "README.md", shared_data)
    claims = pd.read_csv(shared_data / "french_marine_claims.csv")
    by_year = claims.groupby(claims["OccurDate"].str[:4])["ClaimCharge"]
    assert projected(insurer, "incurred", "latest") == pytest.approx(list(by_year.sum()))
    large = insurer.table("thresholds").query("purpose == 'large_loss'").iloc[0]
    assert large["exceedances"] == (claims["ClaimCharge"] > large["threshold"]).sum() > 0


def test_the_example_loss_run(insurer, shared_data):
    follow(insurer, DOCS / "examples" / "loss-run" / "README.md", shared_data)
    rows = pd.read_csv(
        shared_data / "example_wc_loss_run.csv.gz", parse_dates=["incident_date", "evaluation_date"]
    )
    rows["origin"] = rows["incident_date"].dt.year - (rows["incident_date"].dt.month < 7)
    rows["age"] = rows["evaluation_date"].dt.year - rows["origin"]
    for basis, column in (("paid", "payment_amount"), ("incurred", "reserve_amount")):
        square = rows.pivot_table(column, "origin", "age", "sum")
        for age in square.columns[1:]:
            known = square[age].notna()
            factor = square[age].sum() / square[age - 1][known].sum()
            square[age] = square[age].fillna(factor * square[age - 1])
        assert projected(insurer, basis, "ultimate") == pytest.approx(list(square[5]))
