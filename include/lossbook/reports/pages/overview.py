"""The close on one page."""

from collections.abc import Iterator
from dataclasses import replace

from lossbook.reports import summary
from lossbook.reports.blocks import Findings
from lossbook.reports.page import Block, Page, View, pages
from lossbook.reports.pages._reserving import by_line_chart, by_origin_chart, selected_totals
from lossbook.reports.results import Results


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all()
    yield from summary.headlines(close, line)
    totals = selected_totals(close, line)
    if len(totals):
        is_placeholder = pages()["reserves"].has_placeholders(close, line)
        for chart in (by_line_chart(close, totals), by_origin_chart(close, line)):
            yield replace(chart, is_placeholder=is_placeholder)
    yield Findings("Needs attention", summary.urgent(close, line), "Nothing needs attention.")
    if remarks := summary.on_methods(close, line):
        yield Findings("Remarks on the methods", remarks)
    yield Findings("Skipped", summary.skipped(close, line), "Nothing was skipped.")


PAGE = Page(title="Overview", group="", order=0, build=build)
