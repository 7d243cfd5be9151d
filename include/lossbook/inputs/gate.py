"""The quality gate: Great Expectations suites that judge what was measured on each input.

The warehouse finds and counts the failing rows in the pass that extracts them, so a ledger of any size
is scanned once. Each count is then held to its limit by one expectation.
"""

import os
import threading
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from lossbook.settings.project import Quality

# A month's bookings can be low by chance, but rarely this far under the usual month.
MAX_RECENT_SHORTFALL = 0.75

# Great Expectations keeps its current context in a global.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Measure:
    input: str
    check_name: str
    observed: float | None  # what is held to the limit; None where it could not be measured
    detail: str  # the finding and its remedy, shown if the check does not pass
    rows_checked: int
    rows_failed: int = 0
    amount: float = 0.0


@dataclass(frozen=True)
class Verdict:
    """A row of the table `data_quality`."""

    input: str
    check_name: str
    severity: Literal["critical", "warning"]
    status: Literal["passed", "failed", "error"]
    rows_checked: int
    rows_failed: int
    amount: float
    detail: str | None

    @property
    def stops_the_close(self) -> bool:
        return self.status == "error" or (self.status == "failed" and self.severity == "critical")


def _limits(input: str, quality: Quality) -> dict[str, dict[str, Any]]:
    """The bounds and severity of each check. Rows that fail a warning are quarantined."""
    quarantines = {"max_value": 0, "severity": "warning"}
    return {
        "row_count": {"min_value": 0 if input in quality.allow_empty else 1, "severity": "critical"},
        "unique_key": {"max_value": 0, "severity": "critical"},
        "currency": {"max_value": 0, "severity": "critical"},
        "required_values": quarantines,
        "dates_in_order": quarantines,
        "amounts_in_range": quarantines,
        "orphans": quarantines,
        "outside_cover": quarantines,
        "quarantined_share": {"max_value": quality.max_quarantined_share, "severity": "critical"},
        "volume_drop": {"max_value": quality.max_volume_drop, "severity": "critical"},
        "recent_volume": {"max_value": MAX_RECENT_SHORTFALL, "severity": "warning"},
        "loaded_rows": {"max_value": 0, "severity": "critical"},
        "control_total": {"max_value": quality.control_tolerance, "severity": "critical"},
    }


def judge(measures: list[Measure], quality: Quality) -> list[Verdict]:
    """Hold each measure to its limit."""
    by_column = {f"{measure.input}:{measure.check_name}": measure for measure in measures}
    limits = {column: _limits(each.input, quality)[each.check_name] for column, each in by_column.items()}
    observed = pd.DataFrame({column: [each.observed] for column, each in by_column.items()}).dropna(axis=1)
    with _ONE_AT_A_TIME:
        results = _validate(observed, limits)
    statuses = {result.expectation_config.kwargs["column"]: _status(result) for result in results}
    return [
        Verdict(
            each.input,
            each.check_name,
            limits[column]["severity"],
            statuses[column],
            each.rows_checked,
            each.rows_failed,
            each.amount,
            None if statuses[column] == "passed" else each.detail,
        )
        for column, each in by_column.items()
    ]


def _validate(observed: pd.DataFrame, limits: dict[str, dict[str, Any]]) -> list[Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    expectations = [
        gx.expectations.ExpectColumnMaxToBeBetween(column=column, **limits[column]) for column in limits
    ]
    asset = context.data_sources.add_pandas("gate").add_dataframe_asset("measures")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": observed})
    return batch.validate(gx.ExpectationSuite("gate", expectations)).results


def _status(result: Any) -> Literal["passed", "failed", "error"]:
    # An expectation that cannot run does not raise: it fails at its own severity, with nothing observed.
    if "observed_value" not in result.result:
        return "error"
    return "passed" if result.success else "failed"
