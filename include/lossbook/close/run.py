"""A close from start to end: open, check, each stage, audit and publish.

The terminal and the DAGs call these same steps. Each is one transaction and can be tried again.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import date
from typing import Self

from sqlalchemy import Connection, Engine

from lossbook import __version__
from lossbook.close import gate, stages
from lossbook.close.calendar import parse_valuation_date
from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.errors import LossbookError, QualityError
from lossbook.inputs.model import input_named
from lossbook.project import Project, account_name
from lossbook.resources import PACKAGE, shipped
from lossbook.warehouse import extract, housekeeping, measures, runs, sign_off
from lossbook.warehouse.audit import audit
from lossbook.warehouse.connection import DATABASE_ERRORS, database_message

Progress = Callable[[str], AbstractContextManager[object]]


@dataclass(frozen=True)
class Close:
    engine: Engine
    project: Project
    run: runs.Run

    @classmethod
    def open(
        cls,
        engine: Engine,
        project: Project,
        kind: runs.Kind,
        valuation_date: date,
        is_draft: bool = False,
        started_by: str | None = None,
    ) -> Self:
        """Record a new run, with the settings and the calibration that it will use."""
        parse_valuation_date(valuation_date.isoformat())
        for name in (*project.settings.sources, *project.settings.quality.allow_empty):
            input_named(name)
        housekeeping.fail_abandoned_runs(engine)
        with engine.begin() as connection:
            if kind != "check" and not is_draft:
                sign_off.refuse_if_locked(connection, valuation_date)
            run_id = runs.create(
                connection,
                kind,
                valuation_date,
                is_draft,
                project.settings,
                started_by or account_name(),
                _code_version(),
            )
        return cls.resume(engine, project, run_id)

    @classmethod
    def resume(cls, engine: Engine, project: Project, run_id: int) -> Self:
        with engine.connect() as connection:
            return cls(engine, project, runs.get(connection, run_id))

    def check(self) -> None:
        """Extract the inputs and pass them through the gate. Raise QualityError if it stops the run."""
        with self.engine.begin() as connection:
            extract.begin_snapshot(connection)
            if gate.STEP in self._finished_steps(connection):
                return
            verdicts = gate.extract_and_check(connection, self.run, self.project)
            if not any(verdict.stops_the_close for verdict in verdicts):
                runs.record_step(connection, self.run, gate.STEP, "done")
                if self.run.kind == "check":
                    runs.finish(connection, self.run, "checked")
                return
            findings = [
                f"- {each.input}, {each.check_name}: {each.detail}" for each in verdicts if each.detail
            ]
            runs.finish(connection, self.run, "stopped", "\n".join(findings))
        summary = f"The quality gate stopped run {self.run.run_id}, and nothing was published."
        if any(each.check_name == "quarantined_share" and each.rows_failed for each in verdicts):
            findings.append(f"For the rows: lossbook show quarantine --run {self.run.run_id}")
        raise QualityError("\n".join([summary, *findings]))

    def batches(self, name: str) -> list[stages.Batch]:
        """The batches of lines that may run a stage side by side."""
        count = 1
        if stage_named(name).by_line:
            with self.engine.begin() as connection:
                self._finished_steps(connection, shared=True)
                extract.use_staging(connection, self.run)
                count = max(min(self.run.settings.batches, len(measures.known_lines(connection))), 1)
        return [(index, count) for index in range(count)]

    def run_stage(self, name: str, batch: stages.Batch = stages.WHOLE) -> str:
        """Return `done`, `skipped` or `reused`. The last batch to end completes the stage."""
        index, count = batch
        parts = [f"{name} {number + 1}/{count}" for number in range(count)] if count > 1 else [name]
        with self.engine.begin() as connection:
            runs.take_turn(connection, self.run, parts[index])  # a retry may overlap the attempt before it
            finished = self._finished_steps(connection, shared=True)
            if outcome := finished.get(name) or finished.get(parts[index]):
                return outcome
            extract.use_staging(connection, self.run)
            outcome = stages.run_stage(connection, self.run, name, (index, count))
            runs.record_step(connection, self.run, parts[index], outcome)
            if count > 1 and set(parts) <= runs.steps(connection, self.run.run_id).keys():
                runs.record_step(connection, self.run, name, outcome)
            return outcome

    def publish(self) -> None:
        """Audit the results and, unless the run is a draft, make them current."""
        status = "draft" if self.run.is_draft else "published"
        with self.engine.begin() as connection:
            if runs.hold(connection, self.run) == status:
                return
            finished = self._finished_steps(connection)
            left_out = [name for name in STAGE_NAMES if name not in finished]
            extract.use_staging(connection, self.run)
            problems = audit(
                connection, self.run, {table for name in left_out for table in stage_named(name).writes}
            )
            if not self.run.is_draft:
                problems += [f"the stage {name} has not run" for name in left_out]
            if problems:
                raise LossbookError(
                    f"Run {self.run.run_id} failed its audit, and nothing was published. "
                    "This is a fault in Lossbook, not in your data: please report it.\n- "
                    + "\n- ".join(problems[:20])
                )
            if not self.run.is_draft:
                sign_off.refuse_if_locked(connection, self.run.valuation_date)
            runs.finish(connection, self.run, status)

    def fail(self, reason: str) -> None:
        """Mark the run failed, unless it has ended already, and drop its extract."""
        with self.engine.begin() as connection:
            runs.finish(connection, self.run, "failed", reason)

    @contextmanager
    def failing_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            is_database = isinstance(error, DATABASE_ERRORS)
            # With the warehouse itself gone, the first error is still the one to report.
            with suppress(*DATABASE_ERRORS):
                self.fail(database_message(error) if is_database else f"{type(error).__name__}: {error}")
            raise

    def _finished_steps(self, connection: Connection, shared: bool = False) -> dict[str, str]:
        if (status := runs.hold(connection, self.run, shared)) != "running":
            raise LossbookError(
                f"Run {self.run.run_id} has ended ({status}), so none of its steps can be redone. "
                "Start a new run; in Airflow, clear the whole DAG run."
            )
        return runs.steps(connection, self.run.run_id)


def run_close(
    engine: Engine,
    project: Project,
    kind: runs.Kind,
    valuation_date: date,
    is_draft: bool = False,
    only: str | None = None,
    progress: Progress = nullcontext,
) -> int:
    """Run every step in this process, and return the run's id. A run of `only` one stage is a draft."""
    names = STAGE_NAMES if only is None else stages.with_prerequisites(only)
    close = Close.open(engine, project, kind, valuation_date, is_draft or only is not None)
    with close.failing_on_error(), housekeeping.attending(engine, close.run):
        with progress("extract and quality gate"):
            close.check()
        if kind != "check":
            for name in names:
                with progress(name):
                    close.run_stage(name)
            with progress("audit" if close.run.is_draft else "audit and publish"):
                close.publish()
    return close.run.run_id


def _code_version() -> str:
    """The version with a digest of the code, which tells apart two checkouts of one version."""
    digest = hashlib.sha256()
    modules = [path for path in PACKAGE.rglob("*.py") if "shipped" not in path.relative_to(PACKAGE).parts]
    for path in [*sorted(modules), *sorted(shipped("sql").rglob("*.sql"))]:
        digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:10]}"
