"""Find a client, a distributor or a contract."""

from collections.abc import Iterator
from dataclasses import replace

from lossbook.reports.blocks import Columns, Note, Table
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _value
from lossbook.reports.results import Results
from lossbook.warehouse import selection

MOST_MATCHES = 200
TABLES: dict[str, Columns] = {
    "client": [_value.CLIENT, "grade", "contracts", *_value.WORTH],
    "distributor": [_value.DISTRIBUTOR, "channel", "grade", "contracts", *_value.WORTH],
    "contract": [_value.CONTRACT, _value.CLIENT, "line", "segment", *_value.WORTH],
}


def build(close: Results, view: View) -> Iterator[Block]:
    text = view.lookup("find", "Any part of an identifier") or ""
    found = False
    for kind, columns in TABLES.items():
        key = f"{kind}_id"
        rows = close.rows(f"{kind}_values", ["-premium"])
        if text:
            matching = replace(rows, columns=[key], search=text)
            ids = selection.frame(close.connection, matching, MOST_MATCHES)[key].tolist()
            if not ids:
                continue
            rows = close.rows(f"{kind}_values", ["-premium"], **{key: ids})
        found = True
        note = f"The largest first, up to {MOST_MATCHES}." if text else "The largest first."
        yield Table(f"{kind.capitalize()}s", rows, columns, note, page_size=10)
    if not found:
        yield Note(f"No client, distributor or contract in force has “{text}” in its identifier.")


PAGE = Page(
    "Search", _value.GROUP, 361, build, "renewal", _value.RESTS_ON, ("contract_values",), in_file=False
)
