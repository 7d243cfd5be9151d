"""What a page declares, how pages are found, and the choices that a reader makes on one."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, TypeVar

import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.reports import pages as page_modules
from lossbook.reports.blocks import Attention, Figure, Findings, Heading, Link, Note, Table
from lossbook.reports.charts import Chart
from lossbook.reports.formats import in_words
from lossbook.reports.results import Results, remembered

T = TypeVar("T")
RESERVED = ("date", "run_id", "table", "format", "search", "sort", "start")
Block = Figure | Chart | Table | Note | Heading | Link | Findings


@dataclass(frozen=True)
class Page:
    """A module of `reports/pages/` exports one as PAGE. The module's name is its address."""

    title: str
    group: str  # the menu's heading; groups come in the order of their first pages
    order: int
    build: Callable[[Results, "View"], Iterable[Block]]
    stage: str | None = None  # whose skips, fallbacks and placeholders the page shows
    rests_on: tuple[str, ...] = ()  # earlier stages whose placeholders reach its figures
    # The tables that it shows, a small one first. With no row in that, the page says why and is not built.
    tables: tuple[str, ...] = ()
    # For the overview, given a line or None. A figure of the whole book is not to be yielded for a line.
    headlines: Callable[[Results, str | None], Iterable[Figure]] | None = None
    attention: Callable[[Results, str | None], Iterable[Attention]] | None = None
    sheets: Callable[[Results], Iterable[Table]] | None = None  # for the workbook
    why_empty: str = "The inputs hold nothing for it, or the run did not reach this stage."  # with no skip
    in_file: bool = True  # False for a page that needs the server
    in_menu: bool = True  # False for a page that is reached by links alone

    def has_results(self, close: Results) -> bool:
        return not self.tables or _has_rows(close, self.tables[0])

    def remarks(self, close: Results, line: str | None = None) -> pd.DataFrame:
        """Those of its stage, and the placeholders of the stages that it rests on."""
        return about_line(_remarks(close, self.stage, self.rests_on), line)

    def has_placeholders(self, close: Results, line: str | None = None) -> bool:
        remarks = _remarks(close, self.stage, self.rests_on)
        return (
            "placeholder" in remarks["kind"].array
            and "placeholder" in about_line(remarks, line)["kind"].array
        )


@remembered
def _has_rows(close: Results, table: str) -> bool:
    return close.count(table) > 0


@remembered
def _remarks(close: Results, stage: str | None, rests_on: tuple[str, ...]) -> pd.DataFrame:
    remarks = close.remarks
    is_inherited = remarks["stage"].isin(rests_on) & (remarks["kind"] == "placeholder")
    return remarks[(remarks["stage"] == stage) | is_inherited]


@remembered
def tables_on_placeholders(close: Results) -> set[str]:
    """Every table of the stages whose pages are marked, whether a page shows it or not."""
    stages = {page.stage for page in pages().values() if page.stage and page.has_placeholders(close)}
    modules = [importlib.import_module(f"lossbook.stages.{stage}") for stage in stages]
    return {table for module in modules for table in module.STAGE.writes}


def about_line(remarks: pd.DataFrame, line: str | None) -> pd.DataFrame:
    return remarks if line is None else remarks[remarks["line"].isna() | (remarks["line"] == line)]


@cache
def pages() -> dict[str, Page]:
    """Every page by name, in the order of the menu."""
    found = {
        module.name: importlib.import_module(f"{page_modules.__name__}.{module.name}").PAGE
        for module in pkgutil.iter_modules(page_modules.__path__)
        if not module.name.startswith("_")
    }
    return dict(sorted(found.items(), key=lambda named: (named[1].order, named[0])))


@remembered
def lines_of(close: Results) -> list[str]:
    """Every line that the close speaks of, the largest ultimates first."""
    tables = {"decisions", "quarantine", *(page.tables[0] for page in pages().values() if page.tables)}
    with_lines = [table for table in tables if "line" in close.tables[table].types]
    lines = {line for table in with_lines for line in close.distinct(table, "line")}
    ultimates = close.totals("reserve_totals", ["line"], ["ultimate"], is_selected=True)
    size = dict(zip(ultimates["line"], ultimates["ultimate"], strict=True))
    return sorted(lines, key=lambda line: (-size.get(line, 0), line))


class NothingForLineError(Exception):
    """The close has the line, but this page has no results for it."""


@dataclass(frozen=True)
class Selector:
    name: str
    label: str
    options: dict[str, str]  # labels by value, the most important first; "" stands for None
    chosen: str
    kind: Literal["list", "lookup"] = "list"


@dataclass
class View:
    """The reader's choices. Each call adds a selector; changing one resets those after it."""

    close: Results
    asked: Mapping[str, str]
    selectors: list[Selector] = field(default_factory=list)

    def select(self, name: str, options: Mapping[T, str] | Sequence[T], label: str = "") -> T:
        """One of the options, by default the first. A mapping gives labels; None, if offered, is first."""
        if name in RESERVED:
            raise ValueError(f"the selector's name {name!r} is one that the server uses")
        labels = dict(options) if isinstance(options, Mapping) else {each: str(each) for each in options}
        values = {"" if value is None else str(value): value for value in labels}
        chosen = self.asked.get(name, next(iter(values)))
        if chosen not in values:
            raise UsageError(f"There is no {name} {chosen!r} here. {suggest(chosen, filter(None, values))}")
        shown = {text: labels[value] for text, value in values.items()}
        self.selectors.append(Selector(name, label or in_words(name), shown, chosen))
        return values[chosen]

    def select_code(self, name: str, codes: Iterable[str], label: str = "") -> str:
        """One of Lossbook's own names, such as a method, shown in words."""
        return self.select(name, {each: in_words(each) for each in codes}, label)

    def line(self, table: str, **where: Any) -> str:
        """One of the lines that have rows in a table, by default the largest."""
        return self._line(self._lines_in(table, where))

    def line_or_all(self, table: str | None = None, **where: Any) -> str | None:
        """The same, but None, for all lines, by default. With no table, any line of the close."""
        lines = self._lines_in(table, where) if table else {line: line for line in lines_of(self.close)}
        return self._line({None: "All lines"} | lines)

    def lookup(self, name: str, label: str = "") -> str | None:
        """What the reader typed or a link gave, such as an id. If unknown, raise UsageError."""
        chosen = self.asked.get(name, "")
        self.selectors.append(Selector(name, label or in_words(name), {}, chosen, "lookup"))
        return chosen or None

    @property
    def choices(self) -> tuple[tuple[str, str], ...]:
        return tuple((selector.name, selector.chosen) for selector in self.selectors)

    def _lines_in(self, table: str, where: Mapping[str, Any]) -> dict[Any, str]:
        found = self.close.distinct(table, "line", **where)
        place = {line: position for position, line in enumerate(lines_of(self.close))}
        return {line: line for line in sorted(found, key=lambda line: place.get(line, len(place)))}

    def _line(self, options: dict[Any, str]) -> Any:
        asked = self.asked.get("line")
        if asked and asked not in options:
            self.select("line", options | {asked: asked})
            raise NothingForLineError
        if not options:
            raise NothingForLineError
        return self.select("line", options)
