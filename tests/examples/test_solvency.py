import re
import shutil

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.examples.test_pricing import follow
from tests.examples.test_your_data import DOCS
from tests.stages.solvency.support import cells_of


def worked_amounts(page):
    amounts = {}
    for row, *figures in re.findall(r"^\| (R\d{4}) \| (\S+) \| (\S+) \| (\S+) \|", page, re.MULTILINE):
        columns = zip(("C0050", "C0080", "C0180"), figures, strict=True)
        amounts |= {("S.17.01", row, column): figure for column, figure in columns}
    for *cell, figure in re.findall(r"^\| (S\.\S+) \| (R\d{4}) \| (C\d{4}) \| (\S+) \|", page, re.MULTILINE):
        amounts[tuple(cell)] = figure
    return {cell: 1000 * float(figure.replace(",", "")) for cell, figure in amounts.items()}


def test_the_small_insurer_agrees_cell_for_cell(insurer, monkeypatch):
    for file in (DOCS / "examples" / "small-insurer").glob("*.csv"):
        shutil.copy(file, insurer.folder)
    worked = worked_amounts(follow(insurer, "small-insurer", "", monkeypatch))

    cells = insurer.table("solvency_templates").set_index(["template", "row_code", "column_code"])["value"]
    cells = cells.loc[["S.17.01", "S.26.02", "S.26.05", "S.28.01"]].astype(float)
    assert cells.loc[list(worked)].to_dict() == pytest.approx(worked, abs=0.501)
    assert set(cells.index[cells.abs() > 1]) <= worked.keys()
    assert pd.isna(cells["S.17.01", "R0160", "C0090"])

    flows = cells_of(insurer, "S.18.01")
    assert list(flows["C0050"][:3]) == pytest.approx([8e6, 2.8e6, 0])
    assert list(flows["C0010"][:4]) == pytest.approx([3.6e6, 1.6e6, 0.8e6, 0])


def test_a_schedule_p_company(insurer, shared_data, monkeypatch):
    follow(insurer, "schedule-p-solvency", shared_data, monkeypatch)
    source = pd.read_csv("triangles.csv").query("line != 'othliab' and origin + dev <= 1998")
    paid = source.pivot_table("paid", "origin", "dev", "sum")

    claims = cells_of(insurer, "S.19.01", "motor_liability")
    increments = paid.diff(axis="columns").fillna({1: paid[1]})
    shown = claims.loc["R0160":"R0250", "C0010":"C0100"].to_numpy()
    assert shown == pytest.approx(increments.to_numpy(), nan_ok=True)
    assert claims.loc["R0100":"R0150"].isna().all(axis=None)

    # The best estimates are those that each close published.
    for day, cell in (("1996-12-31", "C0200"), ("1997-12-31", "C0210")):
        reserves = insurer.table("reserves", day).query("is_selected and line != 'othliab'")
        of_1996 = reserves.loc[reserves["origin"].astype(str) == "1996-01-01", "reserve"].sum()
        assert claims.loc["R0240", cell] == pytest.approx(of_1996)
    assert pd.isna(claims.loc["R0230", "C0200"])

    flows = insurer.table("reserve_cash_flows").query("line != 'othliab'")
    discounted = (flows["amount"] / 1.06 ** (flows["future_year"] - 0.5)).sum()
    assert cells_of(insurer, "S.17.01").loc["R0160", "C0050"] == pytest.approx(discounted)
    risk = cells_of(insurer, "S.26.05")
    assert list(risk.loc["R0100", ["C0060", "C0070"]]) == pytest.approx([78_855 + 68_003, discounted])
    assert risk.loc["R0300", "C0100"] > 0
    assert pd.isna(risk.loc["R0700", "C0160"])
    assert {"partial_scr", "scr"} & set(insurer.table("solvency_capital")["component"]) == {"partial_scr"}

    sheet = CalamineWorkbook.from_path("close.xlsx").get_sheet_by_name("S.17.01").to_python()
    header = next(row for row in sheet if row[0] == "Row")
    row = dict(
        zip((name[:5] for name in header), next(row for row in sheet if row[1] == "R0160"), strict=True)
    )
    assert (row["C0050"], row["C0080"]) == (pytest.approx(discounted), "")
