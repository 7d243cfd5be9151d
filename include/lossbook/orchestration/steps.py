"""What each task does: a step of `Close`, with Airflow's dates, connections and retries."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from typing import Any

from airflow.sdk import Asset, Connection, get_current_context
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException
from sqlalchemy import Engine

from lossbook.close.calendar import Trigger, valuation_date_of
from lossbook.close.run import Close
from lossbook.errors import QualityError, UsageError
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
        _label(valuation_date)
        run = Close.open(engine, project, kind, valuation_date, started_by=started_by).run
    log.info("Opened run %s, %s at %s", run.run_id, kind, valuation_date)
    return run.run_id


def check(run_id: int) -> None:
    with _resumed(run_id) as close:
        close.check()


def run_stage(run_id: int, name: str) -> str:
    with _resumed(run_id) as close:
        return close.run_stage(name)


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


def connection_url(connection_id: str) -> str:
    try:
        return Connection.get(connection_id).get_uri()
    except AirflowNotFoundException:
        raise UsageError(
            f"Airflow has no connection {connection_id!r}. Add it under Admin, Connections."
        ) from None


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
        _label(close.run.valuation_date)
        with close.failing_on_error() if is_last_try else nullcontext():
            try:
                yield close
            except NOT_RETRIED as error:
                close.fail(str(error))
                raise


def _label(valuation_date: date) -> None:
    context: Any = get_current_context()
    context["label"] = valuation_date.isoformat()
