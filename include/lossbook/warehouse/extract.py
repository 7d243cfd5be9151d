"""Staging a run's inputs as they were known at its valuation date."""

from collections.abc import Iterator

from sqlalchemy import Connection, text

from lossbook.errors import LossbookError
from lossbook.inputs.model import INPUTS, Input
from lossbook.project import Project
from lossbook.warehouse.runs import Run
from lossbook.warehouse.sources import copy_sources
from lossbook.warehouse.sql import SQL, run_file

_TUNING = """
    SET LOCAL work_mem = '128MB';
    SET LOCAL jit = off;
    -- By default a row from a worker is priced so high that a join of the whole ledger is left to one core.
    SET LOCAL parallel_tuple_cost = 0.005;
    -- A join on line and origin is priced by one of the two, and would sort every claim rather than hash.
    SET LOCAL enable_mergejoin = off;
    -- A sample of 9,000 rows plans as well as one of 30,000.
    SET LOCAL default_statistics_target = 30;
"""


def begin_snapshot(connection: Connection) -> None:
    """Make the rest of this transaction see every loaded input as of one instant. Call it first."""
    connection.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"))
    # A load truncates, which a snapshot does not hide. So wait for loads, and only then take the snapshot.
    connection.execute(text(f"LOCK {', '.join(f'source.{name}' for name in INPUTS)} IN ACCESS SHARE MODE"))


def stage_inputs(connection: Connection, run: Run, project: Project) -> Iterator[Input]:
    """Stage each input in turn, and yield it to be measured before the next is joined to it."""
    connection.execute(text(f"CREATE SCHEMA {run.staging}"))
    connection.execute(text(f"CREATE UNLOGGED TABLE {run.staging}.intact AS SELECT true AS intact"))
    for name in INPUTS:
        raw = f"{run.staging}.raw_{name}"
        if name in project.settings.sources:
            connection.execute(text(f"CREATE UNLOGGED TABLE {raw} (LIKE source.{name})"))
        else:
            connection.execute(text(f"CREATE VIEW {raw} AS SELECT * FROM source.{name}"))
    copy_sources(connection, run, project)
    use_staging(connection, run)
    for input in INPUTS.values():
        run_file(connection, SQL / "extract" / f"{input.name}.sql", run.parameters)
        connection.execute(text(f"ANALYZE checked_{input.name}"))
        yield input
    for name in ("ledger", "claim_balances"):
        run_file(connection, SQL / "extract" / f"{name}.sql", run.parameters)


def use_staging(connection: Connection, run: Run) -> None:
    """Make bare table names mean this run's extract until the transaction ends."""
    connection.execute(text(f"SET LOCAL search_path = {run.staging}; {_TUNING}"))
    # PostgreSQL empties unlogged tables after a crash, and an empty ledger would pass for a real one.
    if not connection.scalar(text("SELECT intact FROM intact")):
        raise LossbookError(
            f"PostgreSQL restarted during run {run.run_id} and lost its extract. Start a new run."
        )
