"""The reports, inside Airflow's API server and behind its login."""

import atexit
import threading
from contextlib import ExitStack
from functools import cache

from airflow.api_fastapi.app import get_auth_manager
from airflow.api_fastapi.auth.managers.models.resource_details import DagDetails
from airflow.api_fastapi.core_api.security import GetUserDep
from fastapi import FastAPI, HTTPException
from sqlalchemy import Engine

from lossbook.errors import UsageError
from lossbook.orchestration.connections import connection_url
from lossbook.project import Project
from lossbook.reports.app import create_app
from lossbook.warehouse.connection import open_warehouse, use_airflow_connections

_opening = threading.Lock()


@cache
def reports_app() -> FastAPI:
    return create_app(_warehouse, _title(), login=_may_read_the_close, hosts=None)


def _title() -> str:
    try:
        return Project.open().title
    except UsageError:  # each page then reports it, behind the login
        return "Lossbook"


def _may_read_the_close(user: GetUserDep) -> None:
    """Airflow leaves a plugin's routes open to all. One that many teams share also has other teams' users."""
    details = DagDetails(id="monthly_close")
    if not get_auth_manager().is_authorized_dag(method="GET", details=details, user=user):
        raise HTTPException(403, "The reports are for users who may read the DAG monthly_close.")


def _warehouse() -> Engine:
    with _opening:
        return _opened_warehouse()


@cache
def _opened_warehouse() -> Engine:
    """Opened at the first page, so that Airflow starts even while the warehouse is down."""
    use_airflow_connections(connection_url)
    stack = ExitStack()
    engine = stack.enter_context(open_warehouse(Project.open()))
    atexit.register(stack.close)
    return engine
