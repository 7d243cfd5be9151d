"""Capital for next year's claims: each line alone, the correlations between lines, and the total."""

from collections import defaultdict

import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.settings.premium_risk import PremiumRiskSettings
from lossbook.stages.premium_risk import dependence, experts, samples, totals
from lossbook.stages.premium_risk.history import line_history
from lossbook.stages.premium_risk.laws import LineModel, fit_line
from lossbook.stages.premium_risk.matrices import candidate_matrices
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.premium_risk.simulation import simulate_line
from lossbook.stages.programmes import PROGRAMME_FRAMES
from lossbook.stages.stage import Context, Stage, Tables


def run(context: Context) -> Tables:
    outputs: Outputs = defaultdict(list)
    models = _models(context, outputs)
    if not models:
        return {}
    observed = samples.dependence_samples(context, models, outputs)
    simulated = {}
    for line, model in models.items():
        family, copula = dependence.within_line(context, line, observed[line], outputs)
        simulated[line] = simulate_line(context, model, copula, outputs)
        if model.large:
            row = dependence.within_line_row(line, observed[line], family, simulated[line])
            outputs["line_dependence"].append(row)
    implied = dependence.between_lines(context, observed, simulated, outputs)
    scored = experts.read_scores(context, list(models), outputs)
    matrices = candidate_matrices(context, list(models), scored, implied)
    totals.aggregate(context, simulated, matrices, outputs)
    return {table: pd.concat(parts, ignore_index=True) for table, parts in outputs.items()}


def _models(context: Context, outputs: Outputs) -> dict[str, LineModel]:
    """The lines that have enough history, with a remark for each of the others."""
    costs = context.frames["origin_costs"].merge(
        context.frames["origin_premiums"], "left", ["line", "origin"]
    )
    costs["premium"] *= costs["as_if_factor"]
    origins = {line: rows for line, rows in costs.groupby("line") if context.line(line).in_premium_risk}
    if left_out := costs["line"].nunique() - len(origins):
        reason = f"The setting `in_premium_risk` leaves {left_out:,} of the lines out of the total."
        context.remark("note", None, "in_premium_risk", reason)
    most = context.settings.premium_risk.max_lines
    if len(origins) > most:
        reason = (
            f"There is no premium risk: {len(origins):,} lines are more than the {most} that are taken for "
            "one insurer's portfolio. Choose lines with `in_premium_risk`, or raise `premium_risk.max_lines`."
        )
        context.remark("skip", None, "max_lines", reason)
        return {}
    models = {}
    for line, rows in origins.items():
        try:
            models[line] = fit_line(context, line_history(context, line, rows), outputs)
        except NoFit as error:
            context.remark("skip", line, "capital", f"The line has no premium risk figure: {error}.")
    if models and (lacking := sorted(origins.keys() - models.keys())):
        reason = f"The total leaves out the lines that have no figure: {', '.join(lacking)}."
        context.remark("warning", None, "capital_totals", reason)
    return models


STAGE = Stage(
    run=run,
    settings=PremiumRiskSettings,
    needs={"claims or triangles": ("origin_costs",)},
    reads=(
        "origin_premiums",
        "thresholds",
        "large_claim_costs",
        "large_claim_cells",
        "small_claim_totals",
        "triangles",
        "scored_drivers",
        *PROGRAMME_FRAMES,
    ),
    writes=(
        "loss_years",
        "law_fits",
        "tail_curves",
        "law_capital",
        "risk_measures",
        "capital_allocations",
        "line_dependence",
        "copula_fits",
        "driver_sensitivities",
        "correlations",
        "capital_totals",
    ),
    borrows=("large_claim_cap", "solvency_line"),
    calibrates=True,
)
