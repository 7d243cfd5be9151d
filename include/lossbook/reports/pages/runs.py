"""Every run, and what this one was made from."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Table, code
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results
from lossbook.warehouse.selection import Selection

COLUMNS: Columns = [
    Column("run_id", "Run", link="overview"),
    "valuation_date",
    code("kind"),
    code("status"),
    Column("is_locked", "Signed off"),
    Column("calibration_run_id", "Calibrated by run"),
    Column("started_at", "Started"),
    "started_by",
    "code_version",
    "error",
]


def build(close: Results, view: View) -> Iterator[Block]:
    run = close.run
    yield Figure("This run", str(close.run_id), note=f"{run['status']}; started by {run['started_by']}")
    if run["calibration_run_id"] is not None:
        is_own = run["calibration_run_id"] == close.run_id
        yield Figure("Calibration", "Its own" if is_own else f"Run {run['calibration_run_id']}")
    if run["finished_at"]:
        seconds = (run["finished_at"] - run["started_at"]).total_seconds()
        yield Figure("Time taken", f"{seconds:,.0f} s")
    yield Figure("Published closes", len(close.dates), "count")

    note = "Open a run to see its results, even if it was stopped, superseded or left as a draft."
    yield Table("Runs", Selection("runs", None, order=["-run_id"]), COLUMNS, note)
    if close.count("sign_offs"):
        columns = ["locked_by", "locked_at", "unlocked_by", "unlocked_at", "reason"]
        yield Table("Sign-offs of this run", close.rows("sign_offs", ["locked_at"]), columns)
    if fingerprints := run["input_fingerprints"]:
        inputs = pd.DataFrame([{"input": name} | each for name, each in sorted(fingerprints.items())])
        note = "Two runs with the same digests read the same rows, in whatever order."
        yield Table("Inputs of this run", inputs, [code("input"), "rows", "digest"], note)


PAGE = Page(title="Run history", group="Control", order=920, build=build)
