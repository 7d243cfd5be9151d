"""The statement on data quality for the actuarial function's report, under Article 19's three criteria."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Link, Note, Table, code, to
from lossbook.reports.formats import counted, in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

# Any other check bears on accuracy.
_COMPLETENESS = ("row_count", "required_values", "orphans", "volume_drop", "recent_volume", "loaded_rows")
_APPROPRIATENESS = ("currency", "outside_cover")
_CRITERIA = ("completeness", "accuracy", "appropriateness")
_STAGES = ("triangles", "reserves", "net_reserves", "solvency")


def build(close: Results, view: View) -> Iterator[Block]:
    yield Note(
        "This is the evidence that the close holds on its data. Whether they are fit for the technical "
        "provisions is for the actuarial function to conclude."
    )
    yield from sheets(close)
    yield Link("Every check, and the quarantined rows", to("quality"))


def sheets(close: Results) -> Iterator[Table]:
    rows = pd.DataFrame([*_checks(close), *_limits(close)], columns=["criterion", "subject", "finding"])
    rows = rows.sort_values("criterion", key=lambda names: names.map(_CRITERIA.index), kind="stable")
    columns = [code("criterion"), Column("subject", unit="text"), Column("finding", unit="text")]
    yield Table(
        "Data quality statement", rows, columns, "From the quality gate and the stages.", page_size=100
    )


def _criterion(check: str) -> str:
    if check in _COMPLETENESS:
        return "completeness"
    return "appropriateness" if check in _APPROPRIATENESS else "accuracy"


def _checks(close: Results) -> Iterator[tuple[str, str, str]]:
    checks = close.read("data_quality", ["input", "check_name"])
    for criterion, part in checks.groupby(checks["check_name"].map(_criterion)):
        failed = part[part["status"] != "passed"]
        inputs = counted(part["input"].nunique(), "input")
        yield (
            criterion,
            "Quality gate",
            f"{len(part) - len(failed)} of {len(part)} checks on {inputs} passed.",
        )
        for check in failed.itertuples():
            finding = f"{check.detail} The amount concerned is {check.amount:,.0f} {close.currency}."
            yield criterion, f"{in_words(check.input)}: {in_words(check.check_name).lower()}", finding
    if not (checks["check_name"] == "control_total").any():
        yield (
            "accuracy",
            "Accounts",
            "No control total is dated at this close, so nothing ties it to the accounts.",
        )


def _limits(close: Results) -> Iterator[tuple[str, str, str]]:
    """Where the data fell short of a method, and something else stood in."""
    for lacks in close.distinct("technical_provisions", "lacks"):
        yield "completeness", "Technical provisions", f"A provision lacks: {lacks}."
    remarks = close.remarks
    remarks = remarks[
        remarks["stage"].isin(_STAGES) & remarks["kind"].isin(["hindsight", "placeholder", "fallback"])
    ]
    for (subject, reason), lines in remarks.groupby(["subject", "reason"])["line"]:
        where = f" Lines: {', '.join(lines.dropna().unique())}." if lines.notna().any() else ""
        yield "appropriateness", in_words(subject), reason + where


PAGE = Page(
    title="Data statement",
    group="Solvency II",
    order=620,
    build=build,
    stage="solvency",
    tables=("technical_provisions",),
    sheets=sheets,
)
