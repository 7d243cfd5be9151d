"""A close in brief: its headline figures, and what needs a person's attention.

The overview, the workbook and the terminal share these. Nothing here imports a web or chart package.
"""

from dataclasses import replace
from itertools import chain
from typing import Any

import pandas as pd

from lossbook.reports.blocks import Attention, Figure, to
from lossbook.reports.formats import headline, in_words, is_number, plain, some_of
from lossbook.reports.page import about_line, pages
from lossbook.reports.results import Results, remembered

LARGE_MOVE = 0.10
BY_URGENCY = ("quality", "placeholder", "large move", "hindsight", "warning", "fallback", "skip", "note")
MOST_REASONS = 3  # for one subject; beyond that, one stands for them all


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
        for figure in page.headlines(close, line):
            previous = before.get(figure.label)
            figures.append(
                replace(
                    figure,
                    previous=previous if is_number(previous) else None,
                    link=figure.link or to(name, line=line),
                    is_placeholder=figure.is_placeholder or page.has_placeholders(close, line),
                )
            )
    return figures


def attention(close: Results, line: str | None = None) -> list[Attention]:
    """Placeholders, large moves, hindsight, warnings, fallbacks and what pages add, most urgent first."""
    remarks = about_line(close.remarks, line)
    items = gathered(remarks[~remarks["kind"].isin(["skip", "note"])])
    lines = (line,) if line else ()
    items += filter(None, (_large_move(figure, close.currency, lines) for figure in headlines(close, line)))
    for page in pages().values():
        if page.attention and page.has_results(close):
            items += page.attention(close, line)
    return sorted(items, key=lambda item: BY_URGENCY.index(item.kind))


def _large_move(figure: Figure, currency: str, lines: tuple[str, ...]) -> Attention | None:
    value, previous = plain(figure.value), figure.previous
    if previous is None or not is_number(value) or abs(value - previous) <= LARGE_MOVE * abs(previous):
        return None
    before, now = (headline(each, figure.unit, currency) for each in (previous, value))
    return Attention("large move", f"{figure.label} went from {before} to {now}.", lines, figure.link)


def skipped(close: Results, line: str | None = None) -> list[Attention]:
    """What was not computed, and why."""
    remarks = about_line(close.remarks, line)
    return gathered(remarks[remarks["kind"] == "skip"])


def gathered(remarks: pd.DataFrame) -> list[Attention]:
    """Remarks as a short list: lines with the same remark share an item."""
    subjects: dict[tuple[str, str, str], dict[str, list[Any]]] = {}
    for remark in remarks.fillna("").itertuples():
        reasons = subjects.setdefault((remark.kind, remark.stage, remark.subject), {})
        reasons.setdefault(remark.reason, []).append(remark)
    items: list[Attention] = []
    for reasons in subjects.values():
        groups = list(reasons.values())
        items += map(_as_one, groups if len(groups) <= MOST_REASONS else [list(chain(*groups))])
    return sorted(items, key=lambda item: (BY_URGENCY.index(item.kind), bool(item.lines)))


def _as_one(remarks: list[Any]) -> Attention:
    first = remarks[0]
    lines = tuple(dict.fromkeys(remark.line for remark in remarks if remark.line))
    segments = list(dict.fromkeys(remark.segment for remark in remarks if remark.segment))
    text = first.reason or in_words(first.subject)
    if any(remark.reason != first.reason for remark in remarks):
        example = ", ".join(filter(None, [first.line, first.segment])) or "the close"
        text = f"{len(remarks):,} remarks on {first.subject.replace('_', ' ')}. That for {example}: {text}"
    elif segments:
        text = f"{text} ({some_of(segments)})"
    link = to("decisions", line=lines[0] if len(lines) == 1 else "", kind=first.kind)
    return Attention(first.kind, f"{in_words(first.stage)}: {text}", lines, link)
