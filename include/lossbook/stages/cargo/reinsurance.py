"""Next year's programme on a line's events, and what each cover costs against the capital that it frees."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lossbook.errors import UsageError
from lossbook.methods.capital.aggregation import capital_of
from lossbook.methods.compound.simulation import Years
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.cargo.line import STAGE_NAME, LineRun
from lossbook.stages.cargo.model import Calibration
from lossbook.stages.programmes import programme_of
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


def capital_reliefs(
    run: LineRun, programme: Programme, years: Years, ceded_to: Callable[[Programme], Years]
) -> None:
    """Each cover is taken out in turn and the same years ceded again, since others may inure to it."""
    if not programme.covers:
        return
    capital = capital_of(years.net_with_reinstatements, LEVEL)
    cases: list[tuple[str | None, slice, np.ndarray]] = [(None, slice(None), capital_of(years.gross, LEVEL))]
    for position, cover in enumerate(programme.covers):
        others = replace(programme, covers=tuple(each for each in programme.covers if each is not cover))
        without = capital_of(ceded_to(others).net_with_reinstatements, LEVEL)
        cases.append((cover.name, slice(position, position + 1), without))
    rows = []
    for name, covers, without in cases:
        premium, reinstating, recovery = (
            each[:, covers].mean(axis=0).sum()
            for each in (years.premium, years.reinstatement_premium, years.ceded)
        )
        cost, relief = premium + reinstating - recovery, float(without - capital)
        rows.append(
            {
                "cover": name,
                "attachment_probability": (years.ceded[:, covers] > 0).any(axis=1).mean(),
                "exhaustion_probability": years.is_exhausted[:, covers].any(axis=1).mean(),
                "premium": premium,
                "reinstatement_premium": reinstating,
                "mean_recovery": recovery,
                "reinsurance_cost": cost,
                "capital_relief": relief,
                "relief_cost_rate": cost / relief if relief > 0 else np.nan,
            }
        )
    run.publish("capital_reliefs", rows)
