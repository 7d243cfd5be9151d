"""The quality gate's verdict, and the rows that it left out."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Attention, Column, Columns, Figure, Table, code, money, to
from lossbook.reports.findings import gathered
from lossbook.reports.formats import counted, in_words
from lossbook.reports.page import Block, Page, View, about_line
from lossbook.reports.results import Results

CHECK: Columns = [code("input"), code("check_name", "Check")]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all()
    checks = close.read("data_quality", ["input", "check_name"])
    failed = checks[checks["status"] != "passed"].sort_values("severity", kind="stable")
    inputs = checks.groupby("input", as_index=False)["rows_checked"].max()

    yield Figure("Verdict", _verdict(checks), note="for the whole close")
    yield Figure("Checks passed", f"{len(checks) - len(failed):,} of {len(checks):,}")
    yield Figure("Rows checked", inputs["rows_checked"].sum(), "count", "in all inputs")
    quarantined = close.count("quarantine", line=line)
    yield Figure(
        "Rows quarantined", quarantined, "count", "of this line" if line else "they are in no figure"
    )

    if len(failed):
        note = "Of all lines. A critical failure stops the close; after a warning it goes on."
        columns: Columns = [*CHECK, code("severity"), "rows_failed", money("amount"), "detail"]
        yield Table("Failed checks", failed, columns, note)
    if quarantined:
        yield Table(
            "Quarantined rows",
            close.rows("quarantine", ["input", "check_name"], line=line),
            [*CHECK, "line", "reason", money("amount"), Column("record", "Row as extracted")],
            "Correct them at their source, and close the date again.",
            page_size=15,
        )
    columns = [*CHECK, code("severity"), code("status"), "rows_checked", "rows_failed"]
    yield Table("All checks", checks, columns, page_size=15)


def _verdict(checks: pd.DataFrame) -> str:
    failed = checks[checks["status"] != "passed"]
    if (failed["severity"] == "critical").any() or (failed["status"] == "error").any():
        return "Stopped"
    return "Passed"


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    checks = close.read("data_quality")
    verdict = _verdict(checks)
    # A check that fails and lets the close go on is a warning.
    noun = "warning" if verdict == "Passed" else "failed check"
    failed = counted(int((checks["status"] != "passed").sum()), noun)
    quarantined = counted(close.count("quarantine", line=line), "row")
    note = f"{failed}; {quarantined}{' of this line' if line else ''} quarantined"
    yield Figure("Data quality", verdict, note=note)


def attention(close: Results, line: str | None) -> Iterator[Attention]:
    """The quarantine in one item, and each failed check that quarantines nothing."""
    inputs = close.totals("quarantine", ["input"], line=line)
    if len(inputs):
        counts = ", ".join(f"{rows:,} of {name.replace('_', ' ')}" for name, rows in inputs.itertuples(False))
        remarks = about_line(close.remarks.query("subject == 'quarantine'"), line)
        yield Attention(
            "quality",
            f"Quarantined rows are in no figure: {counts}.",
            (line,) if line else (),
            to("quality", line=line),
            parts=tuple(gathered(remarks)),
        )
    quarantined = close.totals("quarantine", ["input", "check_name"])
    failed = close.read("data_quality", status=["failed", "error"])
    failed = failed.merge(quarantined, on=["input", "check_name"], how="left")
    for check in failed[failed["rows"].isna()].itertuples():
        detail = check.detail if pd.notna(check.detail) else "the check failed."
        text = f"{in_words(check.input)}, {in_words(check.check_name).lower()}: {detail}"
        yield Attention("quality", text, link=to("quality", line=line))


PAGE = Page(
    title="Data quality",
    group="Control",
    order=900,
    build=build,
    stage="quality",
    tables=("data_quality", "quarantine"),
    headlines=headlines,
    attention=attention,
)
