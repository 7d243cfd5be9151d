"""Why a client has its grade."""

from collections.abc import Iterator

from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _holder, _value
from lossbook.reports.results import Results


def build(close: Results, view: View) -> Iterator[Block]:
    yield from _holder.explain(close, view, "client", _value.chosen(close, view, "client"))


PAGE = Page(
    "Client",
    _value.GROUP,
    362,
    build,
    "renewal",
    _value.RESTS_ON,
    ("client_values",),
    in_file=False,
    in_menu=False,
)
