"""Next year's cost of one line, simulated gross and net of its treaties."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lossbook.methods.capital.aggregation import implied_correlation, total_capital
from lossbook.methods.capital.standalone import plausible_capitals
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import Losses, Source, collective
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.elliptical import equicorrelation
from lossbook.methods.laws.continuous import Law
from lossbook.stages.premium_risk.laws import LineModel
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.premium_risk.treaties import simulated_programme
from lossbook.stages.risk_tables import Basis, risk_measure_rows
from lossbook.stages.stage import Context


@dataclass(frozen=True)
class SimulatedLine:
    years: pd.Index  # those that the line was fitted on
    losses: dict[Basis, np.ndarray]
    measures: pd.DataFrame  # its selected rows of `risk_measures`, by basis
    plausible: np.ndarray  # draws of the true gross capital
    implied: tuple[float, float]  # the correlation of its two parts, and its error; NaN if it is not split


def simulate_line(context: Context, model: LineModel, copula: Copula, outputs: Outputs) -> SimulatedLine:
    line, settings = model.history.line, context.settings.premium_risk
    source = _large_claims(context, model)
    large = simulate(source, settings.simulations).gross
    attritional = _attritional(context, model, copula, large)
    losses: dict[Basis, np.ndarray] = dict.fromkeys(
        ("gross", "net", "net_with_reinstatements"), attritional + large
    )
    if (programme := simulated_programme(context, model.history)).covers:
        # The attritional costs depend on the ranks of all the years, so ceding takes a second pass.
        ceded = simulate(source, settings.simulations, programme, attritional=attritional)
        losses |= {"net": ceded.net, "net_with_reinstatements": ceded.net_with_reinstatements}

    def measured(amounts: np.ndarray, scenario: str, basis: Basis) -> pd.DataFrame:
        key = {"model": context.stage, "scenario": scenario, "scope": line}
        rows = risk_measure_rows(
            amounts, settings.level, basis=basis, is_selected=scenario == "all_claims", **key
        )
        return rows.assign(line=line)

    implied = np.nan, np.nan
    if model.large:
        outputs["risk_measures"] += [
            measured(attritional, "attritional", "gross"),
            measured(large, "large", "gross"),
        ]
        implied = implied_correlation(np.column_stack([attritional, large]), settings.level)
    measures = pd.concat([measured(amounts, "all_claims", basis) for basis, amounts in losses.items()])
    measures = measures.assign(premium=model.history.premium).set_index("basis")
    plausible = _other_capitals(model, max(measures["capital"]["gross"], 0), implied[0], outputs)
    measures.loc["gross", ["parameter_lower", "parameter_upper"]] = np.quantile(plausible, [0.025, 0.975])
    outputs["risk_measures"].append(measures.reset_index())
    return SimulatedLine(model.history.used.index, losses, measures, plausible, implied)


def _large_claims(context: Context, model: LineModel) -> Source:
    if model.large is None:
        return Source(lambda block, years: Losses(np.zeros(years, dtype=np.int64), np.empty(0)), 0.0)
    return collective(*model.large, partial(context.random, model.history.line, "large claims"))


def _attritional(context: Context, model: LineModel, copula: Copula, large: np.ndarray) -> np.ndarray:
    """Reordering: each year of large claims takes the copula's draw that has the same rank."""
    if not isinstance(model.attritional, Law):
        return np.full(len(large), model.attritional)
    uniforms = copula.sample(len(large), context.random(model.history.line, "attritional years"))
    probabilities = np.empty(len(large))
    probabilities[large.argsort(kind="stable")] = uniforms[uniforms[:, 1].argsort(), 0]
    return model.attritional.quantile(probabilities)


def _other_capitals(model: LineModel, capital: float, correlation: float, outputs: Outputs) -> np.ndarray:
    """Publish the line's capital under each other law, and return draws of its true one.

    Both scale the simulated capital by the square-root formula at the line's implied correlation.
    """
    selected = np.array([part.capital for part in model.parts])
    matrix = equicorrelation(np.clip(np.nan_to_num(correlation), 0, 1), len(selected))
    fitted = float(total_capital(selected, matrix))
    if fitted == 0:
        return np.zeros(len(model.parts[0].refitted))
    for position, part in enumerate(model.parts):
        if len(part.alternatives):
            capitals = np.tile(selected, (len(part.alternatives), 1))
            capitals[:, position] = part.alternatives["capital"]
            whole = capital * total_capital(capitals, matrix) / fitted
            outputs["law_capital"].append(
                part.alternatives.assign(line=model.history.line, whole_line_capital=whole)
            )
    refitted = total_capital(np.column_stack([part.refitted for part in model.parts]), matrix)
    return plausible_capitals(capital, fitted, refitted)
