"""Bringing a warehouse up to this version: the files of `sql/migrations`, in order, in one transaction."""

from sqlalchemy import Connection, Engine, text

from lossbook.errors import LossbookError
from lossbook.warehouse.sql import SQL, run_file


def migrate(engine: Engine) -> None:
    files = {path.stem: path for path in sorted((SQL / "migrations").glob("*.sql"))}
    with engine.begin() as connection:
        if _applied(connection) == set(files):
            return
        # The lock ends with the transaction, so a killed process leaves nothing to repair.
        connection.execute(text("SELECT pg_advisory_xact_lock(hashtext('lossbook migrations'))"))
        connection.execute(text("CREATE SCHEMA IF NOT EXISTS lossbook"))
        connection.execute(text("CREATE TABLE IF NOT EXISTS lossbook.migrations (name text PRIMARY KEY)"))
        applied = _applied(connection)
        if unknown := applied - set(files):
            raise LossbookError(
                f"A newer version of Lossbook has migrated this warehouse ({max(unknown)}). Upgrade Lossbook."
            )
        for name, path in files.items():
            if name not in applied:
                run_file(connection, path)
                connection.execute(text("INSERT INTO lossbook.migrations VALUES (:name)"), {"name": name})
        for path in sorted((SQL / "reporting").glob("*.sql")):
            run_file(connection, path)


def _applied(connection: Connection) -> set[str]:
    if connection.scalar(text("SELECT to_regclass('lossbook.migrations')")) is None:
        return set()
    return set(connection.scalars(text("SELECT name FROM lossbook.migrations")))
