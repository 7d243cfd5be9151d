"""Signing off a close, so that no later run replaces it."""

from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, text

from lossbook.errors import LockedError, UsageError
from lossbook.warehouse.reporting import find_run
from lossbook.warehouse.sql import wait_for_lock


def lock(connection: Connection, valuation_date: date, signed_by: str) -> int:
    """Sign off the current run of a date, and return its id."""
    refuse_if_locked(connection, valuation_date)
    run_id = find_run(connection, valuation_date)
    connection.execute(
        text("INSERT INTO lossbook.sign_offs (valuation_date, run_id, locked_by) VALUES (:date, :id, :who)"),
        {"date": valuation_date, "id": run_id, "who": signed_by},
    )
    return run_id


def unlock(connection: Connection, valuation_date: date, unlocked_by: str, reason: str) -> None:
    if _sign_off_in_force(connection, valuation_date) is None:
        raise UsageError(f"The close of {valuation_date} is not locked. `lossbook show runs` says which are.")
    connection.execute(
        text("""
            UPDATE lossbook.sign_offs SET unlocked_by = :who, unlocked_at = now(), reason = :reason
            WHERE valuation_date = :date AND unlocked_at IS NULL
        """),
        {"date": valuation_date, "who": unlocked_by, "reason": reason},
    )


def refuse_if_locked(connection: Connection, valuation_date: date) -> None:
    if signed := _sign_off_in_force(connection, valuation_date):
        raise LockedError(
            f"The close of {valuation_date} is locked: {signed.locked_by} signed run {signed.run_id} off on "
            f"{signed.locked_at:%Y-%m-%d}. Run a --draft, or reopen it with "
            f'`lossbook unlock {valuation_date} --reason "..."`.'
        )


def _sign_off_in_force(connection: Connection, valuation_date: date) -> Row[Any] | None:
    """The answer holds until the transaction ends, so a run cannot publish while its date is being signed."""
    wait_for_lock(connection, f"sign-off {valuation_date}")
    signed = text("SELECT * FROM lossbook.sign_offs WHERE valuation_date = :date AND unlocked_at IS NULL")
    return connection.execute(signed, {"date": valuation_date}).first()
