"""What differs between two runs: the reserves, split by cause, and the other stages' main results."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.periods import MONTHS_PER_GRAIN
from lossbook.reports.page import pages
from lossbook.reports.pages.reserve_changes import CAPTIONS
from lossbook.reports.results import Results
from lossbook.stages.reserves.changes import Position, split_change


@dataclass(frozen=True)
class Compared:
    """A column of a reporting table, summed by its keys over the rows that `where` picks."""

    table: str
    column: str
    keys: tuple[str, ...]
    where: dict[str, Any] = field(default_factory=dict)


SELECTED = {"is_selected": True}
RISK = ("model", "scenario", "scope", "basis", "level")
# A further result takes one line here. Each page's headline figures are compared without being listed.
COMPARED = (
    Compared("thresholds", "threshold", ("line", "segment", "purpose")),
    Compared("ceded_ultimates", "ceded", ("line",), SELECTED),
    Compared("risk_measures", "value_at_risk", RISK, SELECTED),
    Compared("risk_measures", "tail_value_at_risk", RISK, SELECTED),
)


def reserve_changes(before: Results, after: Results) -> pd.DataFrame:
    """By line and origin, with the columns of CAPTIONS."""
    for setting in ("calendar", "currency"):
        if before.run["settings"][setting] != after.run["settings"][setting]:
            raise UsageError(
                f"Runs {before.run_id} and {after.run_id} differ in their {setting}, so their reserves "
                "cannot be matched. Run one of the dates again, with --draft, under the other's settings."
            )
    period_months = MONTHS_PER_GRAIN[after.run["settings"]["calendar"]["grain"]]
    changes = split_change(_position(before), _position(after), period_months)
    return changes[["line", "origin", *CAPTIONS]]


def _position(run: Results) -> Position:
    selected = run.read("reserves", is_selected=True)
    return Position(run.valuation_date, selected, run.read("reserve_baselines"), run.read("triangles"))


def other_changes(before: Results, after: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    """Titled tables of what has moved, appeared or gone, the largest moves first."""
    yield "Headline figures", _moves(*map(_headlines, (before, after)))
    for each in COMPARED:
        # A draft of one stage has not lost the results of the others: it never had them.
        if each.table in after.tables and before.count(each.table) and after.count(each.table):
            sums = (run.totals(each.table, each.keys, [each.column], **each.where) for run in (before, after))
            old, new = (rows.drop(columns="rows").rename(columns={each.column: "value"}) for rows in sums)
            yield f"{each.table}: {each.column}", _moves(old, new, how="outer")


def _headlines(close: Results) -> pd.DataFrame:
    figures = [
        (figure.label, float(figure.value))
        for page in pages().values()
        if page.headlines and page.has_results(close)
        for figure in page.headlines(close, None)
        if figure.value is not None and not isinstance(figure.value, str)
    ]
    return pd.DataFrame(figures, columns=["figure", "value"])


def _moves(before: pd.DataFrame, after: pd.DataFrame, how: str = "inner") -> pd.DataFrame:
    keys = dict.fromkeys(before.columns.drop("value"), object)
    old, new = (rows.astype(keys | {"value": float}) for rows in (before, after))
    both = old.rename(columns={"value": "before"}).merge(new.rename(columns={"value": "after"}), how=how)
    moved = both[both["before"].ne(both["after"]) & both[["before", "after"]].notna().any(axis=1)]
    moved = moved.assign(change=moved["after"] - moved["before"])
    return moved.sort_values("change", key=abs, ascending=False, kind="stable")
