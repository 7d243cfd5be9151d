"""Reading what has been published."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, text

from lossbook.errors import UsageError, suggest
from lossbook.warehouse.sql import quote


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    count: int
    values: Iterator[Sequence[Any]]  # streamed, so valid only while the connection is open


def table_names(connection: Connection) -> list[str]:
    views = text("SELECT viewname FROM pg_views WHERE schemaname = 'reporting' ORDER BY 1")
    return list(connection.scalars(views))


def find_run(connection: Connection, valuation_date: date | None = None, run_id: int | None = None) -> int:
    """The run asked for; else the current one of the date asked for; else that of the latest date."""
    if run_id is not None:
        its_date = connection.scalar(
            text("SELECT valuation_date FROM reporting.runs WHERE run_id = :id"), {"id": run_id}
        )
        if its_date is None:
            raise UsageError(f"There is no run {run_id}. `lossbook show runs` lists them.")
        if valuation_date not in (None, its_date):
            raise UsageError(
                f"Run {run_id} is valued at {its_date}, not {valuation_date}. Give one or the other."
            )
        return run_id
    published = text("SELECT valuation_date, run_id FROM reporting.runs WHERE is_current ORDER BY 1 DESC")
    current: dict[date, int] = dict(connection.execute(published).all())
    if not current:
        raise UsageError("Nothing is published yet. Close a date with `lossbook run --as-of DATE`.")
    if valuation_date is not None and valuation_date not in current:
        latest = ", ".join(str(each) for each in list(current)[:12])
        raise UsageError(f"No close is published at {valuation_date}. The latest are at {latest}.")
    return current[valuation_date or max(current)]


def read(
    connection: Connection,
    table: str,
    valuation_date: date | None = None,
    run_id: int | None = None,
    limit: int | None = None,
) -> Rows:
    """One run's rows of a reporting table, in a fixed order. `runs` lists every run unless narrowed."""
    names = table_names(connection)
    if table not in names:
        raise UsageError(f"There is no table {table!r}. {suggest(table, names)}")
    if table == "runs":
        rows = """reporting.runs AS t
            WHERE (:run_id IS NULL OR run_id = :run_id) AND (:date IS NULL OR valuation_date = :date)"""
        order = "run_id DESC"
    else:
        run_id = find_run(connection, valuation_date, run_id)
        rows, order = f"history.{quote(table)} AS t WHERE run_id = :run_id", "t"
    parameters = {"run_id": run_id, "date": valuation_date, "limit": limit}
    count = connection.execute(text(f"SELECT count(*) FROM {rows}"), parameters).scalar_one()
    query = text(f"SELECT * FROM {rows} ORDER BY {order} LIMIT :limit").execution_options(yield_per=10_000)
    result = connection.execute(query, parameters)
    return Rows(list(result.keys()), count, iter(result))
