"""Simulated years of a line under each scenario, and the capital that they call for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lossbook.methods.compound.simulation import Years, simulate
from lossbook.methods.compound.sources import collective
from lossbook.methods.errors import NoFit
from lossbook.methods.risk_measures import MIN_TAIL_YEARS, var_rank
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.cargo.frequency import fit_frequency, late_reporting
from lossbook.stages.cargo.line import EXPOSURE, HISTORICAL, STAGE_NAME, LineRun
from lossbook.stages.cargo.model import Calibration
from lossbook.stages.cargo.reinsurance import LEVEL, next_programme, publish_covers
from lossbook.stages.cargo.severity import fit_severity
from lossbook.stages.cargo.tails import ANCHOR_VARIANTS
from lossbook.stages.risk_tables import Basis, allocation_rows, exceedance_rows, risk_measure_rows

BASES: tuple[Basis, ...] = ("gross", "net", "net_with_reinstatements")
LEVELS = (0.9, 0.95, 0.99, LEVEL, 0.999)
_PROBABILITIES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, LEVEL)
_MEASURE_KEY = ["model", "scenario", "scope", "basis", "level"]
_LARGE_GAP = 0.25
MULTI_SECTOR = "several sectors on a ship"


def levels_for(years: int) -> list[float]:
    return [level for level in LEVELS if years - var_rank(level, years) >= MIN_TAIL_YEARS]


def simulate_line(run: LineRun, calibration: Calibration) -> dict[Basis, np.ndarray]:
    """Publish every scenario, and return the exposure model's yearly losses on each basis."""
    model, count = calibration.model, run.settings.event_simulations
    programme, risks = next_programme(run, calibration)
    years = simulate(model.source(by_part=True, risks=risks), count, programme)
    losses = {basis: getattr(years, basis) for basis in BASES}
    measures = [_measures(run, EXPOSURE, years)]
    _groups(run, calibration, years)
    publish_covers(run, programme, years, partial(simulate, model.source(risks=risks), count))
    del years
    for scenario, varied in _variants(run, calibration, programme, risks):
        measures.append(_measures(run, scenario, varied))
    _compare_models(run, pd.concat(measures))
    return losses


def _variants(
    run: LineRun, calibration: Calibration, programme: Programme, risks: np.ndarray | None
) -> Iterator[tuple[str, Years]]:
    tails, variants = calibration.tails, {}
    if any(tail.variants for tail in tails):
        variants = {
            name: [tail.variants.get(name, tail.severity) for tail in tails] for name in ANCHOR_VARIANTS
        }
    else:
        run.remark("note", "tail_anchors", "No anchor is in use, so there is no period to halve or double.")
    if any(tail.severity.tail for tail in tails):
        variants["fitted_laws"] = [replace(tail.severity, tail=None) for tail in tails]
    for name, severities in variants.items():
        source = calibration.model.source(severities, risks=risks)
        yield name, simulate(source, run.settings.event_simulations, programme)
    try:
        yield HISTORICAL, _historical(run, calibration, programme)
    except NoFit as cause:
        run.remark("skip", HISTORICAL, f"There is no historical model to compare with: {cause}.")


def _historical(run: LineRun, calibration: Calibration, programme: Programme) -> Years:
    """One count and one law for the insurer's own past losses, with no scenario and no draw of a policy."""
    events, cutoff = calibration.events, calibration.model.cutoff
    if not cutoff:
        raise NoFit("it is fitted above `event_cutoff`, which is 0")
    if any(cover.form == "surplus" for cover in programme.covers):
        raise NoFit("its losses have no sum insured for the surplus to cede by")
    large = events.man_made[events.man_made["own"] > cutoff]
    # What a limit stopped is what the insurer paid, so nothing is censored here.
    sample = large.assign(amount=large["own"], is_censored=False)
    law = fit_severity(run, HISTORICAL, None, sample, cutoff, calibration.ceiling)
    reporting = late_reporting(run, HISTORICAL, events, calibration.book, cutoff)
    count = fit_frequency(run, reporting, events.man_made, None, None)
    capped = law.capped(min(calibration.ceiling, calibration.model.terms.cap))
    return simulate(
        collective(count, capped, partial(run.random, HISTORICAL)), run.settings.event_simulations, programme
    )


def _measures(run: LineRun, scenario: str, years: Years) -> pd.DataFrame:
    """Publish a scenario's figures, and return its headline row of `risk_measures`."""
    is_selected, levels = scenario == EXPOSURE, levels_for(len(years.gross))
    key: dict[str, Any] = {"scenario": scenario, "scope": run.scope(), "is_selected": is_selected}
    rows = pd.concat(
        risk_measure_rows(getattr(years, basis), levels, model=STAGE_NAME, basis=basis, **key)
        for basis in BASES
    )
    previous = run.context.previous["risk_measures"].set_index(_MEASURE_KEY)["capital"]
    rows = rows.join(previous.rename("previous_capital"), on=_MEASURE_KEY)
    run.publish("risk_measures", rows.assign(line=run.line))
    if scenario in (EXPOSURE, HISTORICAL):
        curves = [
            exceedance_rows(getattr(years, basis), "aggregate", stage=STAGE_NAME, basis=basis, **key)
            for basis in (BASES[0], BASES[-1])
        ]
        curves.append(exceedance_rows(years.largest, "occurrence", stage=STAGE_NAME, basis="gross", **key))
        run.publish("exceedance_curves", pd.concat(curves))
        _year_figures(run, scenario, years)
    return rows[(rows["level"] == LEVEL) & (rows["basis"] == BASES[-1])]


def _year_figures(run: LineRun, scenario: str, years: Years) -> None:
    has_event = years.counts > 0
    figures = {
        "count": years.counts,
        "mean_event": years.gross[has_event] / years.counts[has_event],
        "largest_event": years.largest,
        "recoveries": years.ceded.sum(axis=1),
        "reinstatement_premium": years.reinstatement_premium.sum(axis=1),
    }
    for variable, values in (figures | {basis: getattr(years, basis) for basis in BASES}).items():
        if len(values):
            quantiles = np.sort(values)[[var_rank(each, len(values)) - 1 for each in _PROBABILITIES]]
            rows = pd.DataFrame(
                {"probability": [None, *_PROBABILITIES], "estimate": [values.mean(), *quantiles]}
            )
            run.publish("event_years", rows.assign(scenario=scenario, variable=variable))


def _groups(run: LineRun, calibration: Calibration, years: Years) -> None:
    """Gross only: treaties respond to the line, so no group has a net loss of its own."""
    names = [group.name for group in calibration.model.groups]
    if calibration.model.accumulations:
        names.append(MULTI_SECTOR)
    parts, scopes = years.gross_by_part, [run.scope(name) for name in names]
    key: dict[str, Any] = {"model": STAGE_NAME, "scenario": EXPOSURE, "basis": "gross", "is_selected": True}
    run.publish("capital_allocations", allocation_rows(parts, scopes, LEVEL, **key).assign(line=run.line))
    for scope, part in zip(scopes, parts.T, strict=True):
        run.publish("risk_measures", risk_measure_rows(part, LEVEL, scope=scope, **key).assign(line=run.line))


def _compare_models(run: LineRun, headlines: pd.DataFrame) -> None:
    by_scenario = headlines.set_index("scenario")
    if HISTORICAL not in by_scenario.index:
        return
    capital = by_scenario["capital"]
    if capital[HISTORICAL] and abs(gap := capital[EXPOSURE] / capital[HISTORICAL] - 1) > _LARGE_GAP:
        reason = f"The exposure model's net capital differs from the historical model's by {gap:+.0%}."
        run.remark("warning", HISTORICAL, reason)
    change = capital - by_scenario["previous_capital"]
    if change[EXPOSURE] * change[HISTORICAL] < 0:
        reason = (
            "Since the last annual close, the two models' net capitals have moved in opposite directions."
        )
        run.remark("warning", HISTORICAL, reason)
