"""Every choice, override, skip and fallback of a close."""

from collections.abc import Iterator

from lossbook.reports.blocks import Columns, Figure, Table, code
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

COUNTED = {
    "override": "Overrides",
    "automatic": "Automatic choices",
    "placeholder": "Placeholders",
    "warning": "Warnings",
    "fallback": "Fallbacks",
    "skip": "Skips",
}
VALUES = ["automatic_value", "value_used"]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all()
    # What holds for the whole close holds for the line.
    lines = None if line is None else [line, None]
    counts = close.totals("decisions", ["kind"], line=lines).set_index("kind")["rows"]
    kinds = {each: f"{in_words(each)} ({count:,})" for each, count in counts.items()}
    kind = view.select("kind", {None: "All kinds"} | kinds)
    where: Columns = [code("stage"), "line", "segment", "subject"]
    order = ["stage", "line", "segment", "subject"]

    if kind is None:
        for each, label in COUNTED.items():
            yield Figure(label, counts.get(each, 0), "count")
    for title, note, members, columns in (
        ("Overrides", "What a person set, and why.", {"override"}, [*VALUES, "author", "reason"]),
        (
            "Choices",
            "What each rule proposed, and what the close used.",
            {"automatic", "setting"},
            [code("kind"), *VALUES, "rule"],
        ),
        (
            "Remarks",
            "Skips, fallbacks, placeholders, hindsight, warnings and notes.",
            set(kinds) - {"override", "automatic", "setting"},
            [code("kind"), "reason"],
        ),
    ):
        if shown := members & ({kind} if kind else set(kinds)):
            rows = close.rows("decisions", order, line=lines, kind=shown)
            yield Table(title, rows, [*where, *columns], note)


PAGE = Page(title="Decisions", group="Control", order=910, build=build)
