"""Clearing up after runs: those whose process died, and those that nothing uses any more."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine, text

from lossbook.warehouse import runs
from lossbook.warehouse.sql import SQL, quote

# A run under Airflow has no process between its tasks. If Airflow cannot report its failure, only age tells.
UNATTENDED_DAYS = 2


@contextmanager
def attending(engine: Engine, run: runs.Run) -> Iterator[None]:
    """Hold a lock that PostgreSQL releases if this process dies, which is how others know that it has."""
    with engine.connect() as connection:
        connection.detach()  # closing it must end the session, and with it the lock
        attend = text("""
            UPDATE lossbook.runs SET is_attended = true WHERE run_id = :id
            RETURNING pg_advisory_lock(hashtext('lossbook run'), run_id::int)
        """)
        connection.execute(attend, {"id": run.run_id})
        connection.commit()
        yield


def fail_abandoned_runs(engine: Engine) -> None:
    """Mark them failed and drop their extracts. A run with a step under way is passed over."""
    abandoned = text("""
        SELECT run_id FROM lossbook.runs
        WHERE CASE
            WHEN status <> 'running' THEN false
            WHEN is_attended THEN pg_try_advisory_xact_lock(hashtext('lossbook run'), run_id::int)
            ELSE started_at < now() - make_interval(days => :days)
        END
        FOR NO KEY UPDATE SKIP LOCKED
    """)
    with engine.begin() as connection:
        for run_id in connection.scalars(abandoned, {"days": UNATTENDED_DAYS}).all():
            reason = "Abandoned: its process or its database connection ended before the run did."
            runs.finish(connection, runs.get(connection, run_id), "failed", reason)


def prune(engine: Engine, unpublished_too: bool = False) -> list[int]:
    """Delete the superseded runs that no remaining run builds on, and return their ids."""
    fail_abandoned_runs(engine)
    with engine.begin() as connection:
        # No run may start, end or be signed off between the choice and the deletion.
        connection.execute(text("LOCK lossbook.runs, lossbook.sign_offs IN SHARE ROW EXCLUSIVE MODE"))
        unused = text((SQL / "unused_runs.sql").read_text(encoding="utf-8"))
        run_ids = list(connection.scalars(unused, {"unpublished_too": unpublished_too}))
        results = connection.scalars(text("SELECT tablename FROM pg_tables WHERE schemaname = 'results'"))
        for table in [
            *(f"results.{quote(name)}" for name in results),
            "lossbook.run_tables",
            "lossbook.runs",
        ]:
            connection.execute(text(f"DELETE FROM {table} WHERE run_id = ANY (:ids)"), {"ids": run_ids})
    return run_ids
