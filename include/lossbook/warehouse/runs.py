"""The record of each run and of its steps."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from sqlalchemy import Connection, text

from lossbook.settings.project import Settings
from lossbook.warehouse.sql import wait_for_lock

Kind = Literal["annual", "monthly", "check"]


@dataclass(frozen=True)
class Run:
    run_id: int
    valuation_date: date
    kind: Kind
    is_draft: bool
    settings: Settings  # as recorded at the start, so that an edit cannot reach a run under way
    prior_annual_run_id: int | None  # the latest published annual close before the valuation date

    @property
    def staging(self) -> str:
        """The schema that holds the run's extract until the run ends."""
        return f"lossbook_staging_{self.run_id}"

    @property
    def parameters(self) -> dict[str, Any]:
        """What the SQL files may bind."""
        default_cover = self.settings.defaults.get("cover_basis", "occurrence")
        named = {*self.settings.lines, *(each.line for each in self.settings.overrides if each.line)}
        covers = {line: self.settings.for_line(line, self.valuation_date).cover_basis for line in named}
        return {
            "run_id": self.run_id,
            "valuation_date": self.valuation_date,
            "currency": self.settings.currency,
            "grain_months": self.settings.calendar.periods.months,
            "year_end_month": self.settings.calendar.year_end_month,
            "max_amount": self.settings.quality.max_amount,
            "is_claims_made_by_default": default_cover == "claims_made",
            "lines_with_other_cover": sorted(line for line in named if covers[line] != default_cover),
        }


def create(
    connection: Connection,
    kind: Kind,
    valuation_date: date,
    is_draft: bool,
    settings: Settings,
    started_by: str,
    code_version: str,
) -> int:
    prior_annual = connection.scalar(
        text("""
            SELECT run_id FROM lossbook.current_runs
            WHERE kind = 'annual' AND valuation_date < :valuation_date
            ORDER BY valuation_date DESC LIMIT 1
        """),
        {"valuation_date": valuation_date},
    )
    run_id = connection.execute(
        text("""
            INSERT INTO lossbook.runs
                (valuation_date, kind, is_draft, started_by, code_version, settings, prior_annual_run_id)
            VALUES (:valuation_date, :kind, :is_draft, :started_by, :code_version, :settings, :prior_annual)
            RETURNING run_id
        """),
        {
            "valuation_date": valuation_date,
            "kind": kind,
            "is_draft": is_draft,
            "started_by": started_by,
            "code_version": code_version,
            "settings": settings.model_dump_json(),
            "prior_annual": prior_annual,
        },
    ).scalar_one()
    if kind != "check":
        connection.execute(
            text("UPDATE lossbook.runs SET calibration_run_id = :calibration WHERE run_id = :run_id"),
            {"run_id": run_id, "calibration": prior_annual if kind == "monthly" and prior_annual else run_id},
        )
    return run_id


def get(connection: Connection, run_id: int) -> Run:
    row = connection.execute(text("SELECT * FROM lossbook.runs WHERE run_id = :id"), {"id": run_id}).one()
    settings = Settings.model_validate(row.settings)
    return Run(run_id, row.valuation_date, row.kind, row.is_draft, settings, row.prior_annual_run_id)


def hold(connection: Connection, run: Run, shared: bool = False) -> str:
    """Keep the run from ending until the transaction does, and return its status. Batches share the hold."""
    strength = "SHARE" if shared else "NO KEY UPDATE"
    locked = text(f"SELECT status FROM lossbook.runs WHERE run_id = :id FOR {strength}")
    return connection.execute(locked, {"id": run.run_id}).scalar_one()


def take_turn(connection: Connection, run: Run, purpose: str) -> None:
    """Wait for any other transaction of this run that has the same purpose."""
    wait_for_lock(connection, f"{run.run_id} {purpose}")


def steps(connection: Connection, run_id: int) -> dict[str, str]:
    """The outcome of each step that a run has finished."""
    finished = text("SELECT step, outcome FROM lossbook.run_steps WHERE run_id = :id")
    return dict(connection.execute(finished, {"id": run_id}).all())


def record_step(connection: Connection, run: Run, step: str, outcome: str) -> None:
    connection.execute(
        text("INSERT INTO lossbook.run_steps VALUES (:id, :step, :outcome)"),
        {"id": run.run_id, "step": step, "outcome": outcome},
    )


def record_fingerprints(connection: Connection, run: Run, fingerprints: dict[str, Any]) -> None:
    connection.execute(
        text("UPDATE lossbook.runs SET input_fingerprints = :fingerprints WHERE run_id = :id"),
        {"id": run.run_id, "fingerprints": json.dumps(fingerprints)},
    )


def previous_volumes(connection: Connection, run: Run) -> dict[str, int]:
    """The rows of each input at the latest close before this run's date."""
    fingerprints = connection.scalar(
        text("""
            SELECT input_fingerprints FROM reporting.runs
            WHERE is_current AND valuation_date < :valuation_date
            ORDER BY valuation_date DESC LIMIT 1
        """),
        {"valuation_date": run.valuation_date},
    )
    return {name: fingerprint["rows"] for name, fingerprint in (fingerprints or {}).items()}


def finish(connection: Connection, run: Run, status: str, error: str | None = None) -> None:
    """End a run that is still running, and drop its extract. The status `published` makes it current."""
    connection.execute(
        text("""
            UPDATE lossbook.runs SET status = :status, error = :error, finished_at = clock_timestamp()
            WHERE run_id = :id AND status = 'running'
        """),
        {"id": run.run_id, "status": status, "error": error},
    )
    connection.execute(text(f"DROP SCHEMA IF EXISTS {run.staging} CASCADE"))
