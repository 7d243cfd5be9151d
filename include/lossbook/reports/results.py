"""The results of one run, as pages read them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property, wraps
from typing import Any, TypeVar

import pandas as pd
from sqlalchemy import Connection, Engine

from lossbook.warehouse import reporting, selection
from lossbook.warehouse.selection import Description, Selection

T = TypeVar("T")


class Results:
    """Filters are keywords: a value, a list of values, or None for an empty cell.

    `line=None` alone means every line, so that a page can pass on the reader's choice as it is.
    """

    def __init__(self, connection: Connection, run_id: int) -> None:
        self.connection = connection
        self.run_id = run_id
        self.memory: dict[tuple[Any, ...], Any] = {}
        found = selection.rows(connection, Selection("runs", run_id))
        (values,) = found.values
        self.run: dict[str, Any] = dict(zip(found.columns, values, strict=True))
        self.valuation_date: date = self.run["valuation_date"]
        self.currency: str = self.run["settings"]["currency"]

    def rows(self, table: str, order: Sequence[str] = (), line: Any = None, **where: Any) -> Selection:
        """Rows that stay in the database, for a Table of any length. In `order`, "-amount" descends."""
        return Selection(table, self.run_id, where | ({} if line is None else {"line": line}), order=order)

    def read(
        self, table: str, order: Sequence[str] = (), limit: int | None = None, **where: Any
    ) -> pd.DataFrame:
        return selection.frame(self.connection, self.rows(table, order, **where), limit)

    def count(self, table: str, **where: Any) -> int:
        return selection.count(self.connection, self.rows(table, **where))

    def totals(
        self, table: str, by: Sequence[str] = (), sums: Sequence[str] = (), **where: Any
    ) -> pd.DataFrame:
        """The columns `by`, the number of `rows` and each of the `sums`, added up by the database."""
        return selection.totals(self.connection, self.rows(table, **where), by, sums)

    def distinct(self, table: str, column: str, **where: Any) -> list[Any]:
        """A column's values in order, without the empty one."""
        return self.totals(table, [column], **where)[column].dropna().tolist()

    def histogram(self, table: str, column: str, edges: Sequence[float], **where: Any) -> list[int]:
        """Rows between each edge and the next. The outer bins also take what lies beyond them."""
        return selection.histogram(self.connection, self.rows(table, **where), column, edges)

    def over_time(self, table: str, line: str | None = None, **where: Any) -> pd.DataFrame:
        """The rows of this run and of each close before it, oldest first. For small tables."""
        dates = [day for day in self.dates if day < self.valuation_date]
        filters = where | {"valuation_date": dates} | ({} if line is None else {"line": line})
        earlier = selection.frame(self.connection, Selection(table, None, filters))
        return pd.concat([earlier, self.read(table, line=line, **where)], ignore_index=True)

    def periods(self, origins: pd.Series | pd.Index) -> list[str]:
        """Origins as labels: the year for calendar years, and otherwise the first month."""
        calendar = self.run["settings"]["calendar"]
        is_calendar_year = calendar["grain"] == "year" and calendar["year_end_month"] == 12
        return list(pd.DatetimeIndex(origins).strftime("%Y" if is_calendar_year else "%Y-%m"))

    @cached_property
    def dates(self) -> list[date]:
        """The valuation dates that are published, latest first."""
        current = Selection("runs", None, {"is_current": True}, ["valuation_date"], ["-valuation_date"])
        return [day for (day,) in selection.rows(self.connection, current).values]

    @cached_property
    def previous(self) -> "Results | None":
        """The latest close before this valuation date."""
        earlier = [day for day in self.dates if day < self.valuation_date]
        return Results(self.connection, reporting.find_run(self.connection, earlier[0])) if earlier else None

    @cached_property
    def tables(self) -> dict[str, Description]:
        return selection.describe(self.connection)

    @cached_property
    def remarks(self) -> pd.DataFrame:
        """The decisions that are not choices: what a reader of the results should know."""
        return self.read(
            "decisions", kind=["placeholder", "skip", "hindsight", "fallback", "warning", "note"]
        )


def remembered(compute: Callable[..., T]) -> Callable[..., T]:
    """Call `compute(close, *arguments)` once for a close. Callers share its result, so never change it."""

    @wraps(compute)
    def recall(close: Results, *arguments: Any) -> T:
        key = (compute, *arguments)
        if key not in close.memory:
            close.memory[key] = compute(close, *arguments)
        return close.memory[key]

    return recall


@contextmanager
def reading(
    engine: Engine, valuation_date: date | None = None, run_id: int | None = None
) -> Iterator[Results]:
    """A run, by default the latest close, in one read-only snapshot of the warehouse."""
    with engine.connect() as connection:
        connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        yield Results(connection, reporting.find_run(connection, valuation_date, run_id))
