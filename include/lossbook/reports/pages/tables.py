"""Any reporting table, as a BI tool would see it."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Table
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results
from lossbook.reports.tables import whole_table


def build(close: Results, view: View) -> Iterator[Block]:
    name = view.select("name", sorted(close.tables, key=lambda name: name != "reserve_totals"), "Table")
    described = close.tables[name]
    yield whole_table(close, name)
    meanings = pd.DataFrame({"type": described.types, "meaning": described.meanings})
    yield Table("Its columns", meanings.reset_index(names="column"), page_size=50)


PAGE = Page(title="Tables", group="Control", order=930, build=build, in_file=False)
