"""Frames out to the stages, and their tables back in."""

import re
from collections.abc import Collection
from functools import cache
from pathlib import Path

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, text

from lossbook.warehouse.bulk import copy_in, read_table, schema_of
from lossbook.warehouse.runs import Run
from lossbook.warehouse.sql import SQL, bind, quote, results_read_by

_FRAMES = SQL / "extract" / "frames"
# A frame may read another as a table, `frames.NAME`.
_NESTED_FRAME = re.compile(r"(?<=FROM |JOIN )frames\.(\w+)")


def _frame_file(name: str) -> Path:
    return _FRAMES / f"{name}.sql"


def _frame_text(name: str) -> str:
    query = _frame_file(name).read_text(encoding="utf-8").rstrip().removesuffix(";")
    return _NESTED_FRAME.sub(lambda nested: f"(\n{_frame_text(nested[1])}\n)", query)


def tables_behind(frame: str) -> set[str]:
    """The result tables that a frame is made from."""
    return results_read_by(_frame_text(frame)) if _frame_file(frame).exists() else {frame}


@cache
def _joined_by_frames() -> set[str]:
    return {table for path in _FRAMES.glob("*.sql") for table in tables_behind(path.stem)}


def read_frame(
    connection: Connection, run: Run, name: str, without_lines: Collection[str] = ()
) -> pd.DataFrame:
    """A query of `sql/extract/frames`, or else the table of that name that this run has written."""
    return _read(connection, _frame_query(connection, run, name), without_lines)


def has_rows(connection: Connection, run: Run, frame: str) -> bool:
    query = f"SELECT EXISTS (\n{_frame_query(connection, run, frame)}\n) AS has_rows"
    return read_table(connection, query)["has_rows"][0].as_py()


def read_result(
    connection: Connection, run_id: int | None, table: str, without_lines: Collection[str] = ()
) -> pd.DataFrame:
    """One run's rows of a table, in a fixed order; none if there is no such run."""
    return _read(connection, _result_query(connection, run_id, table), without_lines)


def _frame_query(connection: Connection, run: Run, name: str) -> str:
    if not _frame_file(name).exists():
        return _result_query(connection, run.run_id, name)
    return bind(connection, _frame_text(name), run.parameters)


def _result_query(connection: Connection, run_id: int | None, table: str) -> str:
    query = f"SELECT * FROM history.{quote(table)} AS t WHERE run_id = :run_id ORDER BY t"
    return bind(connection, query, {"run_id": run_id})


def _read(connection: Connection, query: str, without_lines: Collection[str]) -> pd.DataFrame:
    if without_lines and "line" in schema_of(connection, query).names:
        kept = bind(connection, "line IS NULL OR line <> ALL (:lines)", {"lines": sorted(without_lines)})
        query = f"SELECT * FROM (\n{query}\n) AS frame WHERE {kept}"
    return read_table(connection, query).to_pandas(date_as_object=False)


def write(connection: Connection, run: Run, table: str, rows: pd.DataFrame) -> None:
    """Add rows to a table under the run's id. NaN is stored as NULL."""
    register(connection, run, table, stored_under=run.run_id)
    if rows.empty:
        return
    target = f"results.{quote(table)}"
    schema = schema_of(connection, f"SELECT * FROM {target}")
    rows = rows.assign(run_id=run.run_id)
    columns = {name: pa.array(rows[name], from_pandas=True).cast(schema.field(name).type) for name in rows}
    copy_in(connection, target, pa.table(columns))
    if len(rows) > 5_000 or table in _joined_by_frames():
        # The planner takes a table that it has not sampled for one row, and loops over it for each claim.
        connection.execute(text(f"ANALYZE (SKIP_LOCKED) {target}"))


def register(connection: Connection, run: Run, table: str, stored_under: int) -> None:
    connection.execute(
        text(
            "INSERT INTO lossbook.run_tables VALUES (:run_id, :table, :stored_under) ON CONFLICT DO NOTHING"
        ),
        {"run_id": run.run_id, "table": table, "stored_under": stored_under},
    )


def copy(connection: Connection, run: Run, calibration_run_id: int, stage: str, table: str) -> None:
    """Store one stage's part of a calibration's table under this run's id too."""
    rows = read_result(connection, calibration_run_id, table).drop(columns="valuation_date")
    write(connection, run, table, rows[rows["stage"] == stage])
