"""Simulating every scenario on the same storms, gross and net, one at a time to bound the memory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.compound.simulation import Years, simulate
from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.copulas.copula import Copula, inside
from lossbook.methods.copulas.elliptical import Elliptical
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.terms import Programme
from lossbook.methods.windstorm.catalogue import Occurrences, Sampler
from lossbook.stages.programmes import programme_of
from lossbook.stages.stage import Context, Tables
from lossbook.stages.windstorm import checks, plots
from lossbook.stages.windstorm.dependence import Scenario
from lossbook.stages.windstorm.event_table import EventTable
from lossbook.stages.windstorm.measures import Measurer

ROUND_YEARS = 10_000
DRAWS_PER_YEAR = 2  # for the FFT's severity, whose error is then well under the simulation's


@dataclass(frozen=True)
class Selected:
    """What past storms are set against."""

    entities: pd.Index
    count: CountLaw
    average_annual_loss: float
    yearly_losses: np.ndarray
    occurrences: Occurrences


def compare(
    context: Context, table: EventTable, count: CountLaw, scenarios: list[Scenario]
) -> tuple[Selected, list[Tables]]:
    level, programme = context.settings.windstorm.level, _programme(context)
    parts: list[Tables] = []
    length = 0
    # The selected scenario comes first, as it settles the number of years for all.
    for scenario in sorted(scenarios, key=lambda each: not each.is_selected):
        catalogue, sampler = scenario.catalogue, _sampler(context, scenario.copula)
        source = catalogue.source(count, sampler, lambda purpose, block: context.random("", purpose, block))
        years = simulate(source, length, programme) if length else _enough_years(context, source, programme)
        length = len(years.gross)
        storms = catalogue.occurrences(sampler, context.random("", "occurrences"), DRAWS_PER_YEAR * length)
        measurer = Measurer(context.stage, scenario, table.entities, level)
        parts += measurer.group_tables(years, programme)
        checked = checks.check_simulation(context, scenario.name, catalogue, count, years, storms)
        parts.append({"storm_checks": checked})
        if scenario.is_selected:
            selected = Selected(table.entities, count, catalogue.average_annual_loss, years.gross, storms)
            parts.append({"tail_curves": plots.convergence(context.stage, scenario.name, years.gross, level)})
            net = simulate(_net(source, programme), length) if programme.covers else years
            parts += measurer.selected_tables(years, net)
            del net
        del years
    return selected, parts


def _programme(context: Context) -> Programme:
    programme = programme_of(context, context.stage).programme
    for cover in programme.covers:
        is_per_risk = cover.form == "excess_of_loss" and cover.unit != "event"
        if is_per_risk or cover.form == "surplus" or cover.risk is not None:
            raise UsageError(
                f"The windstorm cover {cover.name!r} applies to single risks, which event losses do not "
                "show. If it covers whole storms, give it the unit `event`. Otherwise remove it from "
                "`treaties`, and load a table that is net of it."
            )
    if not programme.covers:
        context.remark("note", None, "treaties", "No treaty has the line windstorm, so net equals gross.")
    return programme


def _sampler(context: Context, copula: Copula | None) -> Sampler:
    if copula is None:
        return lambda size, random: inside(random.random((size, 1)))
    is_archimedean = copula.parameters and not isinstance(copula, Elliptical)
    if is_archimedean and context.settings.windstorm.copula_sampler == "conditional":
        return lambda size, random: inside(
            copula.from_independent(inside(random.random((size, copula.dimension))))
        )
    return copula.sample


def _enough_years(context: Context, source: Source, programme: Programme) -> Years:
    settings = context.settings.windstorm
    length = settings.simulations
    while True:
        years = simulate(source, length, programme)
        width = risk_measures(years.gross, settings.level)[0].relative_half_width
        if width <= settings.precision or length >= settings.max_simulations:
            break
        del years
        # The interval shrinks with the root of the years. It is noisy itself, so they at most quadruple.
        wanted = length * min(1.2 * (width / settings.precision) ** 2, 4)
        length = min(int(np.ceil(wanted / ROUND_YEARS)) * ROUND_YEARS, settings.max_simulations)
    reason = f"{length:,} years were simulated, which puts the gross value at risk within {width:.1%}."
    if width > settings.precision:
        context.remark(
            "warning", None, "simulations", f"{reason} Raise `max_simulations` to reach `precision`."
        )
    else:
        context.remark("note", None, "simulations", reason)
    return years


def _net(source: Source, programme: Programme) -> Source:
    """The same storms after reinsurance. Each entity recovers in proportion to its part of the storm."""

    def draw(block: int, years: int) -> Losses:
        gross = source.draw(block, years)
        whole = gross.amounts.sum(axis=1)
        recovered = cede(programme, whole, gross.counts).by_loss.sum(axis=1)
        return Losses(gross.counts, gross.amounts * (1 - recovered / np.where(whole > 0, whole, 1))[:, None])

    return Source(draw, source.losses_per_year)
