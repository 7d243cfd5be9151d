"""The SQL files, and the binding of their `:name` parameters."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, text

from lossbook.resources import shipped

SQL = shipped("sql")


def cursor(connection: Connection) -> Any:
    """The driver's cursor, in the connection's transaction: it has COPY, which SQLAlchemy lacks."""
    if not connection.in_transaction():
        connection.begin()
    return connection.connection.cursor()


def bind(connection: Connection, statement: str, parameters: Mapping[str, Any]) -> str:
    """A statement with its parameters quoted in by the driver, as COPY takes none."""
    compiled = text(statement).compile(dialect=connection.dialect)
    return cursor(connection).mogrify(str(compiled), dict(parameters)).decode()


def run_file(connection: Connection, path: Path, parameters: Mapping[str, Any] | None = None) -> None:
    script = path.read_text(encoding="utf-8")
    cursor(connection).execute(bind(connection, script, parameters) if parameters else script)


def wait_for_lock(connection: Connection, name: str) -> None:
    """Take the lock of this name, and hold it until the transaction ends."""
    lock = text("SELECT pg_advisory_xact_lock(hashtextextended(:name, 0))")
    connection.execute(lock, {"name": f"lossbook {name}"})


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def results_read_by(query: str) -> set[str]:
    """The result tables that a query reads."""
    return set(re.findall(r"\bhistory\.(\w+)", query))
