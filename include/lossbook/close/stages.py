"""Running one stage of a run: give it its frames, and store its tables and decisions."""

from dataclasses import asdict

import pandas as pd
from sqlalchemy import Connection

from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.errors import UsageError, suggest
from lossbook.stages.stage import Context, Stage
from lossbook.warehouse import results, runs
from lossbook.warehouse.runs import Run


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


def run_stage(connection: Connection, run: Run, name: str) -> str:
    """Run a stage, or reuse its calibration. Return `done`, `skipped` or `reused`."""
    stage = stage_named(name)
    frames: dict[str, pd.DataFrame] = {}
    previous = {
        table: results.read_result(connection, run.prior_annual_run_id, table) for table in stage.previous
    }
    kind = "monthly" if run.kind == "monthly" else "annual"
    context = Context(name, run.valuation_date, run.settings, frames, previous, kind)  # type: ignore[arg-type]

    if stage.calibrates and run.kind == "monthly" and _reuse_calibration(connection, run, stage, context):
        outcome = "reused"
    else:
        frames.update({frame: results.read_frame(connection, run, frame) for frame in stage.frames})
        outcome = _compute(connection, run, stage, context)
    results.write(connection, run, "decisions", pd.DataFrame(map(asdict, context.decisions)))
    return outcome


def _compute(connection: Connection, run: Run, stage: Stage, context: Context) -> str:
    missing = [
        need for need, frames in stage.needs.items() if all(context.frames[name].empty for name in frames)
    ]
    if missing:
        context.remark("skip", None, "inputs", f"The stage needs {' and '.join(missing)}.")
        return "skipped"

    for table, rows in stage.run(context).items():
        if table not in stage.writes:
            raise ValueError(f"stage {context.stage} returned the table {table!r}, which it does not declare")
        results.write(connection, run, table, rows)

    if stage.calibrates and run.kind == "monthly":
        reason = "No earlier annual close has this calibration, so it was made on the spot."
        context.remark("fallback", None, "calibration", reason)
    recorded = {(each.line, each.subject) for each in context.decisions if each.kind == "override"}
    for override in run.settings.overrides_in_force(run.valuation_date):
        if (
            override.setting in stage.settings.model_fields
            and (override.line, override.setting) not in recorded
        ):
            context.record_override(override)
    return "done"


def _reuse_calibration(connection: Connection, run: Run, stage: Stage, context: Context) -> bool:
    if (
        run.prior_annual_run_id is None
        or runs.steps(connection, run.prior_annual_run_id).get(context.stage) != "done"
    ):
        return False
    annual = runs.get(connection, run.prior_annual_run_id)
    results.reuse(connection, run, annual.run_id, context.stage, stage.writes)
    context.remark("note", None, "calibration", f"Reused from the annual close of {annual.valuation_date}.")

    then, now = _written_settings(annual, stage), _written_settings(run, stage)
    for line, segment, setting in sorted({*then, *now}, key=str):
        if then.get((line, segment, setting)) != now.get((line, segment, setting)):
            reason = (
                f"{setting} has changed since the calibration of {annual.valuation_date}, which this close "
                "reuses as it was. Run an annual close to apply it."
            )
            context.remark("warning", line, setting, reason, segment)
    return True


def _written_settings(run: Run, stage: Stage) -> dict[tuple[str | None, str | None, str], object]:
    """What the user wrote for a stage, in force at the run's date, by line, segment and setting."""
    written: dict[tuple[str | None, str | None, str], object] = {}
    for line, values in [(None, run.settings.defaults), *run.settings.lines.items()]:
        written |= {(line, None, setting): value for setting, value in values.items()}
    for override in run.settings.overrides_in_force(run.valuation_date):
        written[override.line, override.segment, override.setting] = override.value
    return {key: value for key, value in written.items() if key[2] in stage.settings.model_fields}
