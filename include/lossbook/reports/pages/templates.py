"""The Solvency II templates, each as the supervisor's grid of row and column codes."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Table
from lossbook.reports.formats import Unit, in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

TITLES = {
    "S.17.01": "Non-life technical provisions",
    "S.18.01": "Projection of future cash flows",
    "S.19.01": "Non-life insurance claims",
    "S.20.01": "Development of the distribution of the claims incurred",
    "S.26.02": "Counterparty default risk",
    "S.26.05": "Non-life underwriting risk",
    "S.28.01": "Minimum capital requirement",
}
# The columns that do not hold amounts.
_UNITS: dict[str, dict[str, Unit]] = {
    "S.20.01": dict.fromkeys(
        ("C0020", "C0060", "C0090", "C0110", "C0140", "C0160", "C0170", "C0200"), "count"
    ),
    "S.26.02": {"C0020": "text", "C0060": "number"},
    "S.26.05": {
        "C0020": "percent",
        "C0030": "text",
        "C0040": "percent",
        "C0050": "percent",
        "C0080": "ratio",
    },
}


def build(close: Results, view: View) -> Iterator[Block]:
    filled = close.distinct("solvency_templates", "template")
    template = view.select("template", {code: f"{code} {TITLES[code]}" for code in filled})
    sheet = view.select_code("sheet", close.distinct("solvency_templates", "sheet", template=template))
    yield from _grids(template, sheet, close.read("solvency_templates", template=template, sheet=sheet))


def sheets(close: Results) -> Iterator[Table]:
    for (template, sheet), cells in close.read("solvency_templates").groupby(["template", "sheet"]):
        yield from _grids(template, sheet, cells)


def _grids(template: str, sheet: str, cells: pd.DataFrame) -> Iterator[Table]:
    """S.19.01 has a grid each for gross, reinsurance and net, which share no column."""
    name = "" if sheet == "total" else in_words(sheet).lower()
    cells = cells.sort_values(["row_code", "column_code"])
    blocks = cells["label"].str.split(":").str[0].str.lower() if template == "S.19.01" else [""] * len(cells)
    for block, part in cells.assign(block=blocks).groupby("block", sort=False):
        yield _grid(" ".join(filter(None, (template, block, name))), template, part)


def _grid(title: str, template: str, cells: pd.DataFrame) -> Table:
    grid = cells.pivot(index=["row_code", "label"], columns="column_code", values="value")
    for column, texts in cells.dropna(subset="text_value").groupby("column_code"):
        grid[column] = texts.set_index(["row_code", "label"])["text_value"]
    labels = cells.groupby("column_code")["column_label"].first()
    units = _UNITS.get(template, {})
    columns = [Column(code, f"{code} {label}", units.get(code, "money")) for code, label in labels.items()]
    return Table(
        title,
        grid.reset_index(),
        [Column("label", "Row", "text"), Column("row_code", "Code", "text"), *columns],
        f"{TITLES[template]}. An empty cell is one that this close cannot fill.",
        page_size=50,
        frozen_columns=2,
    )


PAGE = Page(
    title="Templates",
    group="Solvency II",
    order=610,
    build=build,
    stage="solvency",
    rests_on=("triangles", "reserves", "net_reserves"),
    tables=("solvency_templates",),
    sheets=sheets,
)
