"""The tasks of a close and their order. They pass a run's id through Airflow, and data through the warehouse.

Airflow imports this at every parse, so each task imports its work only when it runs.
"""

import os
import pkgutil
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from airflow.sdk import Asset, Param, chain, task

from lossbook.close.order import STAGE_NAMES

REPORTING = Asset("lossbook_reporting")  # a close was published
CALIBRATION = Asset("lossbook_calibration")  # and it was an annual one

# The stages whose time grows with the number of lines. Each becomes a mapped task for each batch of lines.
FANNED_OUT = ("thresholds", "credibility")

_NOTIFIER = os.environ.get("LOSSBOOK_NOTIFIER")  # as `module:name`

DAG_OPTIONS: dict[str, Any] = {
    "start_date": datetime(1980, 1, 1, tzinfo=UTC),  # no backfill can start earlier
    "catchup": False,
    "tags": ["lossbook"],
    "params": {
        "valuation_date": Param(
            None,
            type=["null", "string"],
            format="date",
            title="Valuation date",
            description="The month end to close. Leave it empty in a backfill, or for the latest one.",
        )
    },
    "default_args": {
        "owner": "lossbook",
        "retries": int(os.environ.get("LOSSBOOK_RETRIES", "4")),
        "retry_delay": timedelta(seconds=10),
        "retry_exponential_backoff": 2,
        "on_failure_callback": pkgutil.resolve_name(_NOTIFIER) if _NOTIFIER else None,
        # The UI shows this beside each task.
        "map_index_template": "{{ label | default('') }}",
    },
}


def first_month_of_year() -> int:
    """The month in which the financial year of the project in LOSSBOOK_PROJECT starts."""
    if not os.environ.get("LOSSBOOK_PROJECT"):
        return 1
    from lossbook.project import Project

    return Project.open().settings.calendar.year_end_month % 12 + 1


def close_tasks(kind: Literal["annual", "monthly"]) -> None:
    """Add the tasks of a close to the DAG that is being defined."""
    published = [REPORTING, CALIBRATION] if kind == "annual" else [REPORTING]

    @task
    def open_run() -> int:
        from lossbook.orchestration import steps

        return steps.open_run(kind)

    @task
    def quality_gate(close_id: int) -> list[int]:
        from lossbook.orchestration import steps

        return steps.check(close_id, FANNED_OUT)

    @task
    def stage(close_id: int, name: str, batch: int | None = None) -> str:
        from lossbook.orchestration import steps

        return steps.run_stage(close_id, name, batch)

    @task(outlets=published)
    def publish(close_id: int) -> None:
        from lossbook.orchestration import steps

        steps.publish(close_id, published)

    @task
    def end_run(close_id: int | None) -> None:
        from lossbook.orchestration import steps

        if close_id is not None:
            steps.end_run(close_id)

    close_id: Any = open_run()  # Airflow keeps the name `run_id` for its own
    batches = quality_gate(close_id)
    stages = [
        stage.override(task_id=name).partial(close_id=close_id, name=name).expand(batch=batches)
        if name in FANNED_OUT
        else stage.override(task_id=name)(close_id, name)
        for name in STAGE_NAMES
    ]
    chain(
        batches,
        *stages,
        publish(close_id),
        # A teardown runs whatever happened before it, and does not hide a failure from the DAG run's state.
        end_run(close_id).as_teardown(),
    )
