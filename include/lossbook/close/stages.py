"""Running one stage of a run: give it its frames, and store its tables and decisions."""

from dataclasses import asdict

import pandas as pd
from sqlalchemy import Connection

from lossbook.close import overrides
from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.errors import UsageError, suggest
from lossbook.stages.stage import Context, Stage, Tables
from lossbook.warehouse import measures, results, runs
from lossbook.warehouse.runs import Run

Batch = tuple[int, int]  # its index from zero, and the number of batches
WHOLE = (0, 1)


def with_prerequisites(name: str) -> tuple[str, ...]:
    """A stage and the earlier ones whose tables reach it, in order."""
    if name not in STAGE_NAMES:
        raise UsageError(f"{name!r} is not a stage. {suggest(name, STAGE_NAMES)}")
    planned: list[str] = []
    wanted: set[str] = set()
    for earlier in reversed(STAGE_NAMES[: STAGE_NAMES.index(name) + 1]):
        stage = stage_named(earlier)
        if earlier == name or wanted & set(stage.writes):
            planned.insert(0, earlier)
            wanted = wanted.union(*(results.tables_behind(frame) for frame in stage.frames))
    return tuple(planned)


def run_stage(connection: Connection, run: Run, name: str, batch: Batch = WHOLE) -> str:
    """Run a stage on a batch of lines, or reuse its calibration. Return `done`, `skipped` or `reused`."""
    stage = stage_named(name)
    index, count = batch
    # Each batch leaves out the others' lines, and the first speaks for what belongs to no line.
    lines = sorted(measures.known_lines(connection)) if count > 1 else []
    others = set(lines) - set(lines[index::count])
    kind = "monthly" if run.kind == "monthly" else "annual"
    context = Context(name, run.valuation_date, run.settings.at(run.valuation_date), {}, {}, kind)  # type: ignore[arg-type]

    tables: Tables = {}
    if annual := _calibration_to_reuse(connection, run, name):
        outcome = "reused"
        if index == 0:
            _reuse(connection, run, annual, name)
            context.remark(
                "note", None, "calibration", f"Reused from the annual close of {annual.valuation_date}."
            )
            context.decisions += overrides.changed_since(annual, run, name, stage)
    else:
        frames: dict[str, pd.DataFrame] = {}
        if missing := _unmet_needs(connection, run, stage, frames, others):
            outcome = "skipped"
            context.remark("skip", None, "inputs", f"The stage needs {' and '.join(missing)}.")
        else:
            for frame in stage.frames:
                if frame not in frames:
                    frames[frame] = results.read_frame(connection, run, frame, others)
            context.frames = frames
            context.previous = {
                table: results.read_result(connection, run.prior_annual_run_id, table, others)
                for table in stage.previous
            }
            tables = _compute(run, stage, context)
            # `needs` names frames only, so a stage that needs a setting says so itself.
            remarks = {(each.kind, each.line, each.subject) for each in context.decisions}
            outcome = "skipped" if ("skip", None, "inputs") in remarks else "done"
            context.decisions = [each for each in context.decisions if each.line not in others]

    decisions = [each for each in context.decisions if index == 0 or each.line in lines]
    runs.take_turn(connection, run, f"write {name}")
    for table, rows in tables.items():
        results.write(connection, run, table, rows)
    results.write(connection, run, "decisions", pd.DataFrame(map(asdict, decisions)))
    return outcome


def _calibration_to_reuse(connection: Connection, run: Run, name: str) -> Run | None:
    if run.kind != "monthly" or not stage_named(name).calibrates or run.prior_annual_run_id is None:
        return None
    was_done = runs.steps(connection, run.prior_annual_run_id).get(name) == "done"
    return runs.get(connection, run.prior_annual_run_id) if was_done else None


def _reuse(connection: Connection, run: Run, annual: Run, name: str) -> None:
    """Show a calibration's tables and decisions as this run's too.

    Only a table that monthly stages write as well is copied, since their annual rows must not show.
    """
    monthly = [stage for stage in map(stage_named, STAGE_NAMES) if not stage.calibrates]
    mixed = {"decisions"}.union(*(stage.writes for stage in monthly))
    for table in (*stage_named(name).writes, "decisions"):
        if table in mixed:
            results.copy(connection, run, annual.run_id, name, table)
        else:
            results.register(connection, run, table, stored_under=annual.run_id)


def _unmet_needs(
    connection: Connection, run: Run, stage: Stage, frames: dict[str, pd.DataFrame], others: set[str]
) -> list[str]:
    """Read into `frames` what the stage needs, and no more, since it may be skipped.

    A need that the lines of any batch meet is met, so that batches agree with a single run.
    """
    unmet = []
    for need, names in stage.needs.items():
        frames |= {name: results.read_frame(connection, run, name, others) for name in names}
        if any(not frames[name].empty for name in names):
            continue
        if not others or not any(results.has_rows(connection, run, name) for name in names):
            unmet.append(need)
    return unmet


def _compute(run: Run, stage: Stage, context: Context) -> Tables:
    tables = stage.run(context)
    if undeclared := tables.keys() - set(stage.writes):
        raise ValueError(f"stage {context.stage} returned tables that it does not declare: {undeclared}")
    if stage.calibrates and run.kind == "monthly":
        reason = "No earlier annual close has this calibration, so it was made on the spot."
        context.remark("fallback", None, "calibration", reason)
    context.decisions += list(overrides.unrecorded(run, context.stage, stage, context.decisions))
    return tables
