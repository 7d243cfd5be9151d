"""Why a distributor has its grade."""

from collections.abc import Iterator

from lossbook.reports.blocks import Columns, Table, money, percent
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _holder, _value
from lossbook.reports.results import Results

LINES: Columns = [
    "line",
    money("premium"),
    percent("premium_share"),
    money("value"),
    "grade",
    "grade_without_line",
]


def build(close: Results, view: View) -> Iterator[Block]:
    row = _value.chosen(close, view, "distributor")
    yield from _holder.explain(close, view, "distributor", row)
    lines = close.rows("distributor_lines", ["-premium"], distributor_id=row["distributor_id"])
    yield Table("Lines", lines, LINES, "The grade also counts any other business that was supplied for it.")


PAGE = Page(
    "Distributor",
    _value.GROUP,
    364,
    build,
    "renewal",
    _value.RESTS_ON,
    ("distributor_values", "distributor_lines"),
    in_file=False,
    in_menu=False,
)
