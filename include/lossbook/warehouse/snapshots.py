"""One read-only, consistent view of a user's database, and what its failures mean."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError, NoSuchModuleError

from lossbook.errors import LossbookError, UsageError
from lossbook.warehouse.connection import DATABASE_ERRORS, database_message, postgres_engine

_MYSQL_BEGIN = (
    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ",
    "START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
)
# Any other database is read in one transaction of its default kind, which is never committed.
_BEGIN = {
    "postgresql": ("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",),
    "sqlite": ("BEGIN",),  # Python's driver starts no transaction for a SELECT
    "mysql": _MYSQL_BEGIN,
    "mariadb": _MYSQL_BEGIN,
    "oracle": ("SET TRANSACTION READ ONLY",),
    "mssql": ("SET TRANSACTION ISOLATION LEVEL SNAPSHOT",),
}
_CONFLICT_WITH_RECOVERY = "40001"  # how a PostgreSQL standby cancels a long read


class Dropped(LossbookError):
    """The connection to a source was lost. Reading it again from the start may succeed."""


class Unreachable(LossbookError):
    """A source gave no connection."""


@contextmanager
def snapshot(url: URL, folder: Path, key: str) -> Iterator[Connection]:
    """A connection whose queries all see one instant. `key` names the setting in messages."""
    engine = _engine(url, folder, key)
    try:
        connection = engine.connect()
    except DBAPIError as error:
        raise Unreachable(
            f"Cannot connect to `{key}`: {_message(error, url)}. Check its `url`, and that the server is up."
        ) from None
    try:
        with reading(connection, key):
            for statement in _BEGIN.get(url.get_backend_name(), ()):
                connection.exec_driver_sql(statement)
        yield connection
    finally:
        connection.invalidate()  # hangs up without the ROLLBACK that a dead connection would fail
        connection.close()
        engine.dispose()


@contextmanager
def reading(connection: Connection, key: str) -> Iterator[None]:
    """Put what a database refuses down to the source that was being read."""
    try:
        yield
    except DATABASE_ERRORS as error:
        said = _message(error, connection.engine.url)
        if _is_dropped(connection, error):
            raise Dropped(f"The connection to `{key}` was lost: {said}.") from None
        raise UsageError(
            f"`{key}` cannot be read: {said}. Check its table or query, and what the role may read."
        ) from None


def _is_dropped(connection: Connection, error: BaseException) -> bool:
    if connection.invalidated:
        return True
    # COPY bypasses SQLAlchemy, which so does not notice.
    is_closed = getattr(connection.connection.dbapi_connection, "closed", False)
    return bool(is_closed) or getattr(error, "pgcode", None) == _CONFLICT_WITH_RECOVERY


def _message(error: BaseException, url: URL) -> str:
    said = database_message(error)
    # libpq never repeats a password, but another driver may quote its whole connection string.
    is_exposed = url.password and url.get_backend_name() != "postgresql"
    return said.replace(str(url.password), "***") if is_exposed else said


def _engine(url: URL, folder: Path, key: str) -> Engine:
    if url.get_backend_name() == "postgresql":
        return postgres_engine(url)
    if url.get_backend_name() == "sqlite":
        path = (folder / (url.database or "")).resolve()
        if not path.is_file():
            raise UsageError(f"`{key}` names the SQLite file {path}, which does not exist. Check its `url`.")
        return create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)
        )
    try:
        return create_engine(url, hide_parameters=True)
    except NoSuchModuleError:
        raise UsageError(
            f"`{key}` needs the SQLAlchemy dialect {url.drivername!r}, which is not installed. "
            "Check how its `url` starts, or install that database's dialect beside Lossbook."
        ) from None
    except ImportError as error:
        raise UsageError(
            f"`{key}` needs the driver {error.name or url.get_driver_name()!r}, which is not installed. "
            "Install it beside Lossbook, or name another in its `url`, as in mysql+pymysql://."
        ) from None
