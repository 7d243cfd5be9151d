"""A close in brief: its headline figures, and what needs a person's attention.

The overview, the workbook and the terminal share these. Nothing here imports a web or chart package.
"""

from dataclasses import replace

import pandas as pd

from lossbook.reports.blocks import Attention, Figure, to
from lossbook.reports.findings import by_stage, most_urgent_first
from lossbook.reports.formats import headline, is_number, plain
from lossbook.reports.page import about_line, pages
from lossbook.reports.results import Results, remembered

LARGE_MOVE = 0.10
# Their warnings are of data that are left out and of figures that are incomplete, not of a method's fit.
URGENT_STAGES = ("quality", "solvency")


def headlines(close: Results, line: str | None = None) -> list[Figure]:
    """What each page offers, with its value at the previous close."""
    return list(_headlines(close, line))


@remembered
def _headlines(close: Results, line: str | None) -> list[Figure]:
    figures = []
    for name, page in pages().items():
        if page.headlines is None or not page.has_results(close):
            continue
        before = {}
        if close.previous and page.has_results(close.previous):
            before = {each.label: plain(each.value) for each in page.headlines(close.previous, line)}
        calibrated = _calibration_reused(close, page.stage)
        for figure in page.headlines(close, line):
            previous = before.get(figure.label)
            if calibrated and previous == plain(figure.value):
                previous = None  # "no change" would say that it was measured again
            figures.append(
                replace(
                    figure,
                    previous=previous if is_number(previous) else None,
                    note="; ".join(filter(None, [calibrated, figure.note])),
                    carried_over=calibrated,
                    link=figure.link or to(name, line=line),
                    is_placeholder=figure.is_placeholder or page.has_placeholders(close, line),
                )
            )
    return figures


def _calibration_reused(close: Results, stage: str | None) -> str:
    """So that a figure which a monthly close carries over does not read as measured again and unchanged."""
    notes = close.remarks[(close.remarks["stage"] == stage) & (close.remarks["subject"] == "calibration")]
    if not any(reason.startswith("Reused") for reason in notes["reason"]):
        return ""
    return f"as at {Results(close.connection, close.run['calibration_run_id']).valuation_date}"


def attention(close: Results, line: str | None = None) -> list[Attention]:
    """All that a person should look at before signing, most urgent first."""
    return [*urgent(close, line), *on_methods(close, line)]


def urgent(close: Results, line: str | None = None) -> list[Attention]:
    """Data left out, placeholders, large moves, hindsight and incomplete figures."""
    items: list[Attention] = []
    for page in pages().values():
        if page.attention and page.has_results(close):
            items += page.attention(close, line)
    lines = (line,) if line else ()
    items += filter(None, (_large_move(figure, close.currency, lines) for figure in headlines(close, line)))
    items += by_stage(_remarks(close, line, "placeholder")) + by_stage(_remarks(close, line, "hindsight"))
    # The page on quality sums up the quarantine.
    warnings = _remarks(close, line, "warning").query("subject != 'quarantine'")
    return most_urgent_first(items + by_stage(warnings[warnings["stage"].isin(URGENT_STAGES)]))


def on_methods(close: Results, line: str | None = None) -> list[Attention]:
    """The other warnings, and the fallbacks."""
    remarks = _remarks(close, line, "warning", "fallback")
    return by_stage(remarks[(remarks["kind"] == "fallback") | ~remarks["stage"].isin(URGENT_STAGES)])


def _large_move(figure: Figure, currency: str, lines: tuple[str, ...]) -> Attention | None:
    value, previous = plain(figure.value), figure.previous
    if previous is None or not is_number(value) or abs(value - previous) <= LARGE_MOVE * abs(previous):
        return None
    before, now = (headline(each, figure.unit, currency) for each in (previous, value))
    return Attention("large move", f"{figure.label} went from {before} to {now}.", lines, figure.link)


def skipped(close: Results, line: str | None = None) -> list[Attention]:
    """What was not computed, and why."""
    return by_stage(_remarks(close, line, "skip"))


def _remarks(close: Results, line: str | None, *kinds: str) -> pd.DataFrame:
    return about_line(close.remarks[close.remarks["kind"].isin(kinds)], line)
