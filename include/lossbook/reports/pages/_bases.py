"""The choice between a line's paid and incurred results."""

from lossbook.reports.page import View
from lossbook.reports.results import Results


def select_basis(close: Results, view: View, table: str, line: str | None) -> str:
    """That of the selected reserve comes first."""
    found = close.distinct(table, "basis", line=line)
    selected = close.distinct("reserve_totals", "basis", line=line, is_selected=True)
    bases = dict.fromkeys([*selected, "paid", "incurred"])
    return view.select_code("basis", [basis for basis in bases if basis in found])
