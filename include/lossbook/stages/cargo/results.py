"""Simulated years of a line under each scenario, and the capital that they call for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lossbook.methods.capital.aggregation import capital_of
from lossbook.methods.compound.simulation import Years, simulate
from lossbook.methods.compound.sources import collective
from lossbook.methods.errors import NoFit
from lossbook.methods.risk_measures import MIN_TAIL_YEARS, allocate_tail_value_at_risk, var_rank
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.cargo.frequency import fit_frequency, late_reporting
from lossbook.stages.cargo.line import EXPOSURE, HISTORICAL, STAGE_NAME, LineRun
from lossbook.stages.cargo.model import Calibration
from lossbook.stages.cargo.reinsurance import LEVEL, capital_reliefs, next_programme
from lossbook.stages.cargo.severity import fit_severity
from lossbook.stages.cargo.tails import ANCHOR_VARIANTS
from lossbook.stages.risk_tables import Basis, exceedance_rows, risk_measure_rows

BASES: tuple[Basis, ...] = ("gross", "net", "net_with_reinstatements")
LEVELS = (0.9, 0.95, 0.99, LEVEL, 0.999)
_PROBABILITIES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, LEVEL)
_LARGE_GAP = 0.25


def levels_for(years: int) -> list[float]:
    return [level for level in LEVELS if years - var_rank(level, years) >= MIN_TAIL_YEARS]


def simulate_line(run: LineRun, calibration: Calibration) -> dict[Basis, np.ndarray]:
    """Publish every scenario, and return the exposure model's yearly losses on each basis."""
    model, count = calibration.model, run.settings.event_years
    programme, risks = next_programme(run, calibration)
    years = simulate(model.source(by_part=True, risks=risks), count, programme)
    losses = {basis: getattr(years, basis) for basis in BASES}
    measures = [_measures(run, EXPOSURE, years)]
    _groups(run, calibration, years)
    capital_reliefs(run, programme, years, partial(simulate, model.source(risks=risks), count))
    del years
    for scenario, varied in _variants(run, calibration, programme, risks):
        measures.append(_measures(run, scenario, varied))
    _capital(run, calibration, pd.concat(measures, ignore_index=True))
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
        yield name, simulate(source, run.settings.event_years, programme)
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
        collective(count, capped, partial(run.random, HISTORICAL)), run.settings.event_years, programme
    )


def _measures(run: LineRun, scenario: str, years: Years) -> pd.DataFrame:
    is_selected, levels = scenario == EXPOSURE, levels_for(len(years.gross))
    key: dict[str, Any] = {"scenario": scenario, "scope": run.scope(), "is_selected": is_selected}
    rows = pd.concat(
        risk_measure_rows(getattr(years, basis), levels, model=STAGE_NAME, basis=basis, **key)
        for basis in BASES
    )
    run.publish("risk_measures", rows)
    if scenario in (EXPOSURE, HISTORICAL):
        curves = [
            exceedance_rows(getattr(years, basis), "aggregate", stage=STAGE_NAME, basis=basis, **key)
            for basis in (BASES[0], BASES[-1])
        ]
        curves.append(exceedance_rows(years.largest, "occurrence", stage=STAGE_NAME, basis="gross", **key))
        run.publish("exceedance_curves", pd.concat(curves))
        _year_figures(run, scenario, years)
    return rows[rows["level"] == LEVEL]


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
    parts, measures = years.gross_by_part, []
    for position, name in enumerate(calibration.summary["sector_group"]):
        key: dict[str, Any] = {"scenario": EXPOSURE, "scope": run.scope(name), "is_selected": True}
        measures.append(
            risk_measure_rows(parts[:, position], [LEVEL], model=STAGE_NAME, basis="gross", **key)
        )
    rows = pd.concat(measures, ignore_index=True)
    run.publish("risk_measures", rows)
    summary = calibration.summary.join(rows[["mean", "value_at_risk", "tail_value_at_risk"]]).assign(
        capital=capital_of(parts.T, LEVEL),
        allocated_tail_capital=allocate_tail_value_at_risk(parts, LEVEL) - rows["mean"],
    )
    run.publish("sector_groups", summary)


def changes(new: pd.Series, old: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The change over the old figure, and over the new one. Empty where that figure is nil."""
    return (new - old) / old.where(old != 0), (new - old) / new.where(new != 0)


def _capital(run: LineRun, calibration: Calibration, measures: pd.DataFrame) -> None:
    kept = ["level", "mean", "value_at_risk", "tail_value_at_risk", "is_selected"]
    measures = measures.set_index(["scenario", "basis"])
    rows = measures[kept].assign(event_threshold=calibration.threshold, event_cutoff=calibration.model.cutoff)
    less_mean = {
        "capital": "value_at_risk",
        "tail_capital": "tail_value_at_risk",
        "lower": "lower",
        "upper": "upper",
    }
    for column, measure in less_mean.items():
        rows[column] = measures[measure] - measures["mean"]
    previous = run.context.previous["event_capital"]
    before = (
        previous[previous["line"] == run.line].set_index(["scenario", "basis"])["capital"].reindex(rows.index)
    )
    rows["capital_change"], rows["capital_change_over_new"] = changes(rows["capital"], before)
    rows = rows.reset_index()
    historical = rows[rows["scenario"] == HISTORICAL].set_index("basis")
    rows["gap_to_historical"], _ = changes(rows["capital"], rows["basis"].map(historical["capital"]))
    run.publish("event_capital", rows)

    headline = rows[rows["is_selected"]].set_index("basis").loc[BASES[-1]]
    if abs(gap := headline["gap_to_historical"]) > _LARGE_GAP:
        reason = f"The exposure model's net capital differs from the historical model's by {gap:+.0%}."
        run.remark("warning", HISTORICAL, reason)
    if headline["capital_change"] * historical["capital_change"].get(BASES[-1], np.nan) < 0:
        reason = (
            "Since the last annual close, the two models' net capitals have moved in opposite directions."
        )
        run.remark("warning", HISTORICAL, reason)
