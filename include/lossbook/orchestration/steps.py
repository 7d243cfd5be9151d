"""What each task does: a step of `Close`, with Airflow's dates, connections and retries."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from airflow.sdk import Asset, get_current_context
from airflow.sdk.exceptions import AirflowFailException
from sqlalchemy import Engine

from lossbook.close.calendar import Trigger, valuation_date_of
from lossbook.close.run import Close
from lossbook.errors import QualityError, UsageError
from lossbook.orchestration.connections import connection_url
from lossbook.project import Project
from lossbook.warehouse.connection import open_warehouse, use_airflow_connections
from lossbook.warehouse.runs import Kind

log = logging.getLogger(__name__)

# Another try would meet the same data and the same settings.
NOT_RETRIED = (QualityError, UsageError)


def current_trigger() -> Trigger:
    """Why the DAG run of the current task started."""
    context: Any = get_current_context()
    dag_run = context["dag_run"]
    return Trigger(
        run_type=dag_run.run_type.value,
        run_after=dag_run.run_after,
        logical_date=dag_run.logical_date,
        interval_start=dag_run.data_interval_start,
        interval_end=dag_run.data_interval_end,
        requested=context["params"].get("valuation_date"),
        event_dates=[event.extra.get("valuation_date") for event in dag_run.consumed_asset_events],
    )


def open_run(kind: Kind) -> int:
    dag_run = get_current_context()["dag_run"]
    started_by = f"{dag_run.triggering_user_name or 'schedule'} in Airflow, {dag_run.dag_id} {dag_run.run_id}"
    with _opened() as (project, engine):
        if kind == "annual":
            valuation_date = valuation_date_of(current_trigger(), [project.settings.calendar.year_end_month])
        else:
            valuation_date = valuation_date_of(current_trigger())
        _label(str(valuation_date))
        run = Close.open(engine, project, kind, valuation_date, started_by=started_by).run
    log.info("Opened run %s, %s at %s", run.run_id, kind, valuation_date)
    return run.run_id


def check(run_id: int, fanned_out: Iterable[str]) -> list[int]:
    """Extract and check the inputs. Return the indices of the batches of lines, which are now known."""
    with _resumed(run_id) as close:
        close.check()
        return list(range(max((len(close.batches(name)) for name in fanned_out), default=1)))


def run_stage(run_id: int, name: str, index: int | None) -> str:
    """Run a stage whole, or on the batch of lines with this index."""
    with _resumed(run_id) as close:
        if index is None:
            return close.run_stage(name)
        batches = close.batches(name)
        if index >= len(batches):
            return "left to the first batch"
        if len(batches) > 1:
            _label(f"{close.run.valuation_date}, batch {index + 1} of {len(batches)}")
        return close.run_stage(name, batches[index])


def publish(run_id: int, assets: Iterable[Asset]) -> None:
    with _resumed(run_id) as close:
        close.publish()
    for asset in assets:
        get_current_context()["outlet_events"][asset].extra = {
            "valuation_date": close.run.valuation_date.isoformat(),
            "run_id": run_id,
            "kind": close.run.kind,
        }


def end_run(run_id: int) -> None:
    """Mark the run failed if it is still open, as it is when a task was killed or was failed by hand."""
    with _resumed(run_id) as close:
        close.fail("Its DAG run ended before publishing. Airflow has the log of the task that failed.")


@contextmanager
def _opened() -> Iterator[tuple[Project, Engine]]:
    use_airflow_connections(connection_url)
    try:
        project = Project.open()
        with open_warehouse(project) as engine:
            yield project, engine
    except NOT_RETRIED as error:
        raise AirflowFailException(str(error)) from None


@contextmanager
def _resumed(run_id: int) -> Iterator[Close]:
    """The run, which an error ends with its reason unless Airflow will try again."""
    attempt = get_current_context()["ti"]
    is_last_try = attempt.try_number > attempt.max_tries
    with _opened() as (project, engine):
        close = Close.resume(engine, project, run_id)
        _label(str(close.run.valuation_date))
        with close.failing_on_error() if is_last_try else nullcontext():
            try:
                yield close
            except NOT_RETRIED as error:
                close.fail(str(error))
                raise


def _label(text: str) -> None:
    context: Any = get_current_context()
    context["label"] = text
