"""The few lines that end a run."""

from typing import Any

from sqlalchemy import Connection, Engine

from lossbook.cli.terminal import print_table, result
from lossbook.warehouse import reporting


def print_summary(engine: Engine, run_id: int) -> None:
    with engine.connect() as connection:
        (run,) = _records(connection, "runs", run_id)
        result(f"Run {run_id}, {run['kind']} at {run['valuation_date']}: {run['status']}", style="bold")
        print_table(
            ["input", "rows"], [(name, each["rows"]) for name, each in run["input_fingerprints"].items()]
        )


def _records(connection: Connection, table: str, run_id: int) -> list[dict[str, Any]]:
    rows = reporting.read(connection, table, run_id=run_id)
    return [dict(zip(rows.columns, row, strict=True)) for row in rows.values]
