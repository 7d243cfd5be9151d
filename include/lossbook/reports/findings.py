"""The stages' remarks as short lists, in which none is lost."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import pandas as pd

from lossbook.reports.blocks import Attention, to
from lossbook.reports.formats import counted, in_words, some_of

BY_URGENCY = ("quality", "placeholder", "large move", "hindsight", "warning", "fallback", "skip", "note")
MOST_REASONS = 3  # for one subject; beyond that, one stands for them all
MOST_UNFOLDED = 3  # in one list; beyond that, each stage's items fold into one


def most_urgent_first(items: Iterable[Attention]) -> list[Attention]:
    return sorted(items, key=lambda item: BY_URGENCY.index(item.kind))


def gathered(remarks: pd.DataFrame) -> list[Attention]:
    """An item for each remark. Lines with the same remark share one."""
    subjects: dict[tuple[str, str, str], dict[str, list[Any]]] = {}
    for remark in remarks.fillna("").itertuples():
        reasons = subjects.setdefault((remark.kind, remark.stage, remark.subject), {})
        reasons.setdefault(remark.reason, []).append(remark)
    items: list[Attention] = []
    for reasons in subjects.values():
        groups = list(reasons.values())
        items += map(_as_one, groups if len(groups) <= MOST_REASONS else [list(chain(*groups))])
    return most_urgent_first(sorted(items, key=lambda item: bool(item.lines)))


def by_stage(remarks: pd.DataFrame) -> list[Attention]:
    """The gathered remarks. If they are many, a stage that has several has one item, with them as parts."""
    if len(items := gathered(remarks)) <= MOST_UNFOLDED:
        return items
    return most_urgent_first(_folded(stage, rows) for stage, rows in remarks.groupby("stage"))


def unfolded(items: Iterable[Attention]) -> Iterator[Attention]:
    for item in items:
        yield from item.parts or (item,)


def _folded(stage: str, remarks: pd.DataFrame) -> Attention:
    parts = gathered(remarks)
    if len(parts) == 1:
        return parts[0]
    kinds = Counter(part.kind for part in parts)
    counts = " and ".join(counted(number, kind) for kind, number in kinds.items())
    subjects = some_of(remarks["subject"].str.replace("_", " ").unique(), 3)
    lines = () if remarks["line"].isna().any() else tuple(remarks["line"].unique())
    return Attention(parts[0].kind, f"{in_words(stage)}: {counts}, on {subjects}.", lines, parts=tuple(parts))


def _as_one(remarks: list[Any]) -> Attention:
    first = remarks[0]
    lines = tuple(dict.fromkeys(remark.line for remark in remarks if remark.line))
    segments = list(dict.fromkeys(remark.segment for remark in remarks if remark.segment))
    text = first.reason or in_words(first.subject)
    if any(remark.reason != first.reason for remark in remarks):
        example = ", ".join(filter(None, [first.line, first.segment])) or "the close"
        text = f"{len(remarks):,} remarks on {first.subject.replace('_', ' ')}. That for {example}: {text}"
    elif segments and not all(segment in text for segment in segments):
        text = f"{text} ({some_of(segments)})"
    link = to("decisions", line=lines[0] if len(lines) == 1 else "", kind=first.kind)
    return Attention(first.kind, f"{in_words(first.stage)}: {text}", lines, link)
