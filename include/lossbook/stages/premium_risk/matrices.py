"""Every correlation matrix between the lines, and the one that the close stands behind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods.capital import drivers
from lossbook.methods.capital.reconciliation import UNCLASSIFIED, Reconciled, reconcile
from lossbook.methods.solvency.segments import line_correlations
from lossbook.stages.stage import Context

LOOSER_SEGMENTS = 0.75
TESTED_FLOOR = 0.25


@dataclass(frozen=True)
class Matrices:
    """As chosen cell by cell, before any repair."""

    by_method: dict[str, np.ndarray]
    rules: np.ndarray  # behind the cells of the reconciled one
    selected: str


def candidate_matrices(
    context: Context, lines: list[str], scores: pd.DataFrame, implied: np.ndarray
) -> Matrices:
    settings = context.settings.premium_risk
    classes = [context.line(line).solvency_line for line in lines]
    regulatory = line_correlations(classes, settings.same_segment_correlation, settings.health_correlation)
    looser = line_correlations(classes, LOOSER_SEGMENTS, settings.health_correlation)
    default = np.nan_to_num(regulatory, nan=UNCLASSIFIED)

    def reconciled(
        impact: float = settings.impact_per_point, floor: float = settings.correlation_floor
    ) -> Reconciled:
        experts = _expert_matrices(scores, lines, impact)
        unscored = np.full_like(regulatory, np.nan)
        evidence = experts.get("additive", unscored), experts.get("cardinal", unscored), implied
        return _adjusted(context, lines, reconcile(regulatory, *evidence, settings.closeness), floor)

    final = reconciled()
    matrices = {
        "reconciled": final.correlation,
        "regulatory": default,
        "regulatory_looser_segments": np.nan_to_num(looser, nan=UNCLASSIFIED),
    }
    if not scores.empty:
        for method, matrix in _expert_matrices(scores, lines, settings.impact_per_point).items():
            matrices[method] = np.where(np.isnan(matrix), default, matrix)
        matrices["reconciled_half_impact"] = reconciled(impact=settings.impact_per_point / 2).correlation
        matrices["reconciled_double_impact"] = reconciled(impact=settings.impact_per_point * 2).correlation
        matrices["reconciled_with_floor"] = reconciled(
            floor=max(TESTED_FLOOR, settings.correlation_floor)
        ).correlation
    matrices |= {"independence": np.eye(len(lines)), "comonotone": np.ones_like(default)}

    selected = context.choose(
        None, "matrix", "reconciled", "the regulatory matrix, reconciled with experts and data"
    )
    if selected not in matrices:
        reason = f"The {selected} matrix needs `driver_scores` for two lines, so the reconciled one is used."
        context.remark("fallback", None, "matrix", reason)
        selected = "reconciled"
    stands_in = final.rule == "placeholder" if selected == "reconciled" else np.isnan(regulatory)
    if selected not in ("reconciled", "regulatory"):
        stands_in &= np.isnan(_expert_matrices(scores, lines, settings.impact_per_point)[selected])
    for line, line_class, cells in zip(lines, classes, stands_in, strict=True):
        if line_class is None and cells.any():
            reason = (
                f"The line has no `solvency_line`, so {UNCLASSIFIED:g} stands in for its correlations. "
                "Set it, or load `driver_scores`."
            )
            context.remark("placeholder", line, "correlations", reason)
    is_exceeded = np.triu(implied > matrices[selected] + settings.closeness)
    if pairs := [f"{lines[a]} with {lines[b]} ({implied[a, b]:.2f})" for a, b in np.argwhere(is_exceeded)]:
        reason = (
            f"The data imply a higher correlation than the one in use for {', '.join(pairs)}. Review the "
            "scores, or set these cells in `premium_risk.correlations`."
        )
        context.remark("warning", None, "correlations", reason)
    return Matrices(matrices, final.rule, selected)


def _expert_matrices(scores: pd.DataFrame, lines: list[str], impact: float) -> dict[str, np.ndarray]:
    """Over all the lines, with NaN for those that have no scores."""
    if scores.empty:
        return {}
    return {
        method: pd.DataFrame(matrix, scores.columns, scores.columns).reindex(lines, columns=lines).to_numpy()
        for method, matrix in drivers.expert_matrices(scores.to_numpy(), impact).items()
    }


def _adjusted(context: Context, lines: list[str], chosen: Reconciled, floor: float) -> Reconciled:
    correlation = np.maximum(chosen.correlation, floor)
    rule = np.where(chosen.correlation < floor, "floor", chosen.rule).astype(object)
    known = set(context.frames["origin_costs"]["line"])
    for a, b, value in context.settings.premium_risk.correlations:
        if unknown := sorted({a, b} - known - context.settings.lines.keys()):
            raise UsageError(
                f"`premium_risk.correlations` names {unknown[0]!r}, which is not a line. "
                + suggest(unknown[0], known)
            )
        if a in lines and b in lines:
            cells = [lines.index(a), lines.index(b)], [lines.index(b), lines.index(a)]
            correlation[cells], rule[cells] = value, "set"
    return Reconciled(correlation, rule)
