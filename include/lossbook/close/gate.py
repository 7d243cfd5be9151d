"""The first step of a run: extract the inputs, measure them, and record the gate's verdict."""

from dataclasses import asdict

import pandas as pd
from sqlalchemy import Connection

from lossbook.errors import suggest
from lossbook.inputs.gate import Measure, Verdict, judge
from lossbook.inputs.line_names import lookalikes
from lossbook.inputs.model import INPUTS
from lossbook.project import Project
from lossbook.stages.stage import Decision
from lossbook.warehouse import extract, measures, results, runs
from lossbook.warehouse.runs import Run

STEP = "quality"


def extract_and_check(connection: Connection, run: Run, project: Project) -> list[Verdict]:
    previous_rows = runs.previous_volumes(connection, run)
    found: list[Measure] = []
    tallies = {}
    for input in extract.stage_inputs(connection, run, project):
        tally = measures.tally(connection, input)
        if tally or measures.is_expected(connection, run, input):
            tallies[input.name] = tally
            found += measures.measure(connection, run, input, tally, previous_rows.get(input.name, 0))
        if any(each.check_name == "unique_key" and each.rows_failed for each in found):
            break  # joining later inputs on a broken key would multiply their rows
    else:
        if "claim_movements" in tallies:
            rows = sum(each.rows for each in tallies["claim_movements"])
            found.append(measures.recent_volume(connection, run, rows))
        if "control_totals" in tallies:
            found.append(measures.control_totals(connection, run))
    if not any(tally for name, tally in tallies.items() if not INPUTS[name].is_reference):
        nothing = (
            "There is no data to close. Add some with `lossbook load`, or name a source in the settings."
        )
        found.append(Measure("all", "row_count", 0, nothing, 0))

    verdicts = judge(found, run.settings.quality)
    is_stopped = any(verdict.stops_the_close for verdict in verdicts)
    results.write(connection, run, "data_quality", pd.DataFrame(map(asdict, verdicts)))
    results.register(connection, run, "quarantine", stored_under=run.run_id)
    for name, tally in tallies.items():
        if any(each.check_name for each in tally):
            measures.quarantine(connection, run, INPUTS[name], is_stopped)
    runs.record_fingerprints(
        connection, run, {name: measures.fingerprint(each) for name, each in tallies.items()}
    )
    if not is_stopped:
        lines = measures.known_lines(connection)
        warnings = _quarantine_by_line(connection, run) + _settings_of_unknown_lines(run, lines)
        # A load sees one file, and cannot tell that the premiums spell a line otherwise than the claims.
        warnings += [Decision(STEP, None, "line", "warning", reason=reason) for reason in lookalikes(lines)]
        results.write(connection, run, "decisions", pd.DataFrame(map(asdict, warnings)))
    return verdicts


def _quarantine_by_line(connection: Connection, run: Run) -> list[Decision]:
    """A share that is small for the book can be most of one line, so each line is told what it lost."""
    rows = results.read_result(connection, run.run_id, "quarantine")
    warnings = []
    for (input, line), amounts in rows.groupby(["input", "line"])["amount"]:
        worth = f", worth {amounts.sum():,.0f} {run.settings.currency}" if amounts.any() else ""
        reason = f"Rows of {input} were quarantined and are in no figure: {len(amounts):,}{worth}."
        warnings.append(Decision(STEP, line, "quarantine", "warning", reason=reason))
    return warnings


def _settings_of_unknown_lines(run: Run, known: set[str]) -> list[Decision]:
    named = {
        *run.settings.lines,
        *(each.line for each in run.settings.overrides_in_force(run.valuation_date) if each.line),
    }
    return [
        Decision(
            STEP,
            line,
            "settings",
            "warning",
            reason=f"The settings name this line, but the data does not have it. {suggest(line, known)}",
        )
        for line in sorted(named - known)
    ]
