"""Opening a project's warehouse."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import psycopg2
from sqlalchemy import URL, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from lossbook.errors import LossbookError, UsageError
from lossbook.project import Project
from lossbook.warehouse.embedded import embedded_server
from lossbook.warehouse.migrations import migrate

# COPY goes through the driver's own cursor, so its errors are not wrapped by SQLAlchemy.
DATABASE_ERRORS = (DBAPIError, psycopg2.Error)

# A server's own defaults must not change how a figure is written or read.
SESSION_OPTIONS = "-c datestyle=ISO -c extra_float_digits=3 -c client_encoding=UTF8"

_airflow_lookup: Callable[[str], str] | None = None


def use_airflow_connections(lookup: Callable[[str], str] | None) -> None:
    """Resolve `airflow:CONN_ID` in this process with a function from a connection's id to its URL."""
    global _airflow_lookup
    _airflow_lookup = lookup


@contextmanager
def open_warehouse(project: Project) -> Iterator[Engine]:
    """An engine on the project's warehouse, migrated to this version."""
    with ExitStack() as stack:
        if project.settings.warehouse.url is None:
            url = stack.enter_context(embedded_server(project.private_folder / "postgres"))
        else:
            url = resolve_url(project.settings.warehouse.url, "warehouse.url")
        if url.get_backend_name() != "postgresql":
            raise UsageError("`warehouse.url` must name a PostgreSQL database. Others can be `[sources]`.")
        engine = postgres_engine(url)
        stack.callback(engine.dispose)
        try:
            migrate(engine)
        except DATABASE_ERRORS as error:
            raise LossbookError(
                f"Cannot open the warehouse: {database_message(error)}. Check `warehouse.url`, that the "
                "server is up, and that the role may create schemas in that database."
            ) from None
        yield engine


def postgres_engine(url: URL) -> Engine:
    options = f"{url.query.get('options', '')} {SESSION_OPTIONS}"
    timeout = url.query.get("connect_timeout", "20")
    url = url.set(drivername="postgresql+psycopg2")
    url = url.update_query_dict({"options": options, "connect_timeout": str(timeout)})
    return create_engine(url, pool_pre_ping=True, hide_parameters=True)


def resolve_url(setting: str, key: str) -> URL:
    """The URL that a setting stands for. No message repeats it, as it may hold a password."""
    text = setting
    if setting.startswith("env:"):
        text = os.environ.get(setting.removeprefix("env:"), "")
        if not text:
            raise UsageError(f"`{key}` is read from the environment variable {setting[4:]}: set it.")
    elif setting.startswith("airflow:"):
        if _airflow_lookup is None:
            raise UsageError(
                f"`{key}` is the Airflow connection {setting[8:]}, which only a task of a DAG can read. "
                "Trigger the DAG, or use `env:NAME`, which works in both places."
            )
        text = _airflow_lookup(setting.removeprefix("airflow:"))
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise UsageError(
            f"`{key}` is not a URL of the form postgresql://user:password@host/database."
        ) from None
    if "@" in (url.host or ""):
        raise UsageError(f"`{key}` has an @ in its password. Write it as %40.")
    return url.set(drivername="postgresql") if url.drivername == "postgres" else url


def database_message(error: BaseException) -> str:
    """The first line of what the database said, without the statement or its values."""
    said = str(getattr(error, "orig", error)).strip()
    return said.splitlines()[0].rstrip(".") if said else type(error).__name__
