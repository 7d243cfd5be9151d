"""Next year's programme on a line's events, and what each cover costs against the capital that it frees."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lossbook.errors import UsageError
from lossbook.methods.capital.aggregation import capital_of
from lossbook.methods.compound.simulation import Years
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.cargo.line import EXPOSURE, STAGE_NAME, LineRun
from lossbook.stages.cargo.model import Calibration
from lossbook.stages.programmes import programme_of
from lossbook.stages.risk_tables import cover_rows
from lossbook.stages.stage import Context

LEVEL = 0.995


def modelled_lines(context: Context) -> list[str]:
    named = [*context.settings.lines, *(each.line for each in context.settings.overrides if each.line)]
    lines = {*named, *context.frames["exposure_claims"]["line"]}
    return [line for line in sorted(lines) if context.line(line).exposure_model]


def next_programme(run: LineRun, calibration: Calibration) -> tuple[Programme, np.ndarray | None]:
    """The line's covers, and each policy's label if a facultative cover or a surplus needs to know it."""
    context, scope = run.context, run.line
    scopes = set(context.frames["treaty_terms"]["line"])
    if STAGE_NAME in scopes and run.line != STAGE_NAME:
        if run.line in scopes or len(modelled_lines(context)) > 1:
            raise UsageError(
                f"Some treaties name {STAGE_NAME!r} as their line, and {run.line!r} cannot take them as "
                "its only programme. Give each of them the name of the line that it covers."
            )
        scope = STAGE_NAME
    treaties = programme_of(context, scope)
    covers = treaties.programme.covers
    if not covers:
        run.remark("note", "treaties", "The line has no treaty for next year, so net is gross.")
    for cover in covers:
        if cover.form != "excess_of_loss" or cover.retention < calibration.model.cutoff:
            reason = (
                f"{cover.name} also responds to claims under the cut-off, which are not simulated. Its "
                "recoveries are understated, and its cost overstated."
            )
            run.remark("warning", "treaties", reason)
    if not treaties.contracts and all(cover.form != "surplus" for cover in covers):
        return treaties.programme, None
    labels = {contract: label for label, contract in enumerate(treaties.contracts)}
    return treaties.programme, calibration.book.policies["contract_id"].map(labels).to_numpy(float)


def publish_covers(
    run: LineRun, programme: Programme, years: Years, ceded_to: Callable[[Programme], Years]
) -> None:
    """Each cover is taken out in turn and the same years ceded again, since others may inure to it."""
    if not programme.covers:
        return
    losses_without = []
    for cover in programme.covers:
        others = replace(programme, covers=tuple(each for each in programme.covers if each is not cover))
        losses_without.append(ceded_to(others).net_with_reinstatements)
    capitals_without = capital_of(np.array([*losses_without, years.gross]), LEVEL)
    rows = cover_rows(years, programme, model=STAGE_NAME, scenario=EXPOSURE, is_selected=True)
    rows["capital_relief"] = capitals_without - capital_of(years.net_with_reinstatements, LEVEL)
    rows["relief_cost_rate"] = (rows["reinsurance_cost"] / rows["capital_relief"]).where(
        rows["capital_relief"] > 0
    )
    run.publish("cover_results", rows)
