"""A page as HTML, for the server and for the single file alike."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2

from lossbook.errors import LossbookError, UsageError, suggest
from lossbook.reports import formats, plotting, tables
from lossbook.reports.blocks import Address, Column, Findings, Note, Table, to
from lossbook.reports.findings import gathered
from lossbook.reports.page import Block, NothingForLineError, Selector, View, lines_of, pages
from lossbook.reports.results import Results
from lossbook.warehouse.selection import Selection

FOLDER = Path(__file__).parent
ROWS_IN_FILE = 200
LINES_IN_FILE = 8

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals |= {"formats": formats, "figure_of": plotting.figure, "heading": tables.heading, "to": to}
TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def assets() -> dict[str, Path]:
    """The style sheet and scripts by name. Plotly's comes from its package, which is never imported."""
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise LossbookError("The reports need the package plotly. Install Lossbook with its dependencies.")
    own = {name: FOLDER / "static" / name for name in ("report.css", "report.js")}
    return own | {"plotly.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js"}


def menu() -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    for name, page in pages().items():
        if page.in_menu:
            groups.setdefault(page.group, {})[name] = page
    return groups


def path_of(address: Address, **more: Any) -> str:
    """An address as a relative URL. An empty choice is the default, and is left out."""
    choices = {name: value for name, value in (more | dict(address.choices)).items() if value}
    return f"{address.page}?{urlencode(choices)}" if choices else address.page


@dataclass
class Rendering:
    """One page with one set of choices."""

    close: Results
    name: str
    asked: Mapping[str, str]
    locate: Callable[[Address], str]
    in_file: bool = False
    links: list[Address] = field(default_factory=list)  # in the order in which they were written
    offered: list[Address] = field(default_factory=list)  # by its selectors
    cut_tables: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.name not in pages():
            raise UsageError(f"There is no page {self.name!r}. {suggest(self.name, pages())}")
        if (line := self.asked.get("line")) and line not in (lines := lines_of(self.close)):
            raise UsageError(
                f"The close of {self.close.valuation_date} has no line {line!r}. {suggest(line, lines)}"
            )
        self.page = pages()[self.name]
        self.view = View(self.close, self.asked)
        self.is_empty = False

    @property
    def line(self) -> str | None:
        return dict(self.view.choices).get("line") or None

    def blocks(self) -> Iterator[Block]:
        if not self.page.has_results(self.close):
            yield from self._why_not("This close has no results for this page.")
            return
        try:
            yield from self.page.build(self.close, self.view)
        except NothingForLineError:
            yield from self._why_not("This page has no results for this line.")

    def html(self) -> str:
        blocks = list(self.blocks())
        remarks = self.page.remarks(self.close, self.line)
        is_placeholder = remarks["kind"] == "placeholder"
        return TEMPLATES.get_template("page.html").render(
            rendering=self,
            close=self.close,
            runs=[(kind.__name__, list(run)) for kind, run in groupby(blocks, key=type)],
            placeholders=[] if self.is_empty else gathered(remarks[is_placeholder]),
            remarks=[] if self.is_empty else gathered(remarks[~is_placeholder]),
        )

    def table(self, key: str) -> Table:
        """The page is built only as far as the table."""
        keys = []
        for block in self.blocks():
            if isinstance(block, Table):
                keys.append(tables.key_of(block))
                if keys[-1] == key:
                    return block
        raise UsageError(f"This page has no table {key!r}. {suggest(key, keys) if keys else ''}")

    def table_html(self, table: Table, search: str = "", sort: str = "", start: int = 0) -> str:
        limit = max(ROWS_IN_FILE, table.page_size) if self.in_file else table.page_size
        found = tables.window(self.close, table, search, sort, limit, start)
        records = list(found.records)
        if self.in_file and found.count > len(records):
            self.cut_tables.add(table.title)
        decimals = {
            column.name: formats.decimals_for([record[column.name] for record in records], column.unit)
            for column in found.columns
        }
        key = tables.key_of(table)
        return TEMPLATES.get_template("table.html").render(
            rendering=self,
            close=self.close,
            table=table,
            key=key,
            found=found,
            records=records,
            decimals=decimals,
            numeric={column.name for column in found.columns if _is_numeric(column, records)},
            meanings=self._meanings(table),
            address=Address(self.name, (*self.view.choices, ("table", key))),
            csv="".join(tables.as_csv(replace(found, records=iter(records)))) if self.in_file else "",
            search=search,
            sort=sort,
            start=start,
        )

    def href(self, address: Address) -> str:
        self.links.append(address)
        return self.locate(address)

    def cell_href(self, column: Column, record: Mapping[str, Any]) -> str:
        assert column.link is not None
        return self.href(to(column.link, **{name: record[name] for name in (*column.link_with, column.name)}))

    def options(self, selector: Selector) -> list[tuple[str, str, bool]]:
        """The URL and label of each option, and whether it is the chosen one."""
        values = list(selector.options)
        if self.in_file and selector.name == "line":
            values = list(dict.fromkeys([*values[: LINES_IN_FILE + ("" in values)], selector.chosen]))
        addresses = {value: self.choosing(selector, value) for value in values}
        self.offered += addresses.values()
        if selector.name == "line":
            values.sort()
        return [
            (self.locate(addresses[value]), selector.options[value], value == selector.chosen)
            for value in values
        ]

    def choosing(self, selector: Selector, value: str) -> Address:
        earlier = self.view.choices[: self.view.selectors.index(selector)]
        return Address(self.name, (*earlier, (selector.name, value)))

    def _meanings(self, table: Table) -> Mapping[str, str]:
        return self.close.tables[table.rows.table].meanings if isinstance(table.rows, Selection) else {}

    def _why_not(self, what: str) -> Iterator[Block]:
        self.is_empty = True
        yield Note(what, "warning")
        remarks = self.page.remarks(self.close, self.line)
        reasons = gathered(remarks[remarks["kind"] == "skip"])
        yield Findings("Why", reasons, self.page.why_empty)


def _is_numeric(column: Column, records: list[dict[str, Any]]) -> bool:
    if column.unit == "auto":
        return any(formats.is_number(record[column.name]) for record in records)
    return column.unit not in ("text", "code")
