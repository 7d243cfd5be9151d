"""The choice between a line's paid and incurred results."""

from lossbook.reports.page import View
from lossbook.reports.results import Results


def select_basis(close: Results, view: View, table: str, line: str | None) -> str:
    found = close.distinct(table, "basis", line=line)
    return view.select_code("basis", [basis for basis in ("paid", "incurred") if basis in found])
