"""The experts' scores of the drivers: checked, combined, and tested for how much one point matters."""

from itertools import combinations

import numpy as np
import pandas as pd

from lossbook.methods.capital import drivers
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.stage import Context


def read_scores(context: Context, lines: list[str], outputs: Outputs) -> pd.DataFrame:
    """Drivers by lines, for the lines that have every score. Experts give their median, rounded up."""
    rows = context.frames["scored_drivers"]
    if rows.empty:
        if len(lines) > 1:
            reason = (
                "With no `driver_scores`, correlations are the regulatory ones, unless the data raise them."
            )
            context.remark("note", None, "driver_scores", reason)
        return pd.DataFrame()
    scores = np.ceil(rows.pivot_table("score", "driver", "line", aggfunc="median"))
    if unknown := sorted(set(scores.columns) - set(context.frames["origin_costs"]["line"])):
        reason = f"These scored lines have no claims; check their spelling: {', '.join(unknown)}."
        context.remark("warning", None, "driver_scores", reason)
    scores = scores.reindex(columns=lines)
    for line in lines:
        if len(lacking := scores.index[scores[line].isna()]):
            which = "any driver" if len(lacking) == len(scores) else ", ".join(lacking)
            reason = f"The line has no score for {which}, so the experts set none of its correlations."
            context.remark("warning", line, "driver_scores", reason)
    scores = scores.dropna(axis="columns").astype(int)
    if len(scores.columns) < 2:
        return pd.DataFrame()
    _warn_of_doubtful_scores(context, scores)
    _sensitivities(context, scores, outputs)
    return scores


def _warn_of_doubtful_scores(context: Context, scores: pd.DataFrame) -> None:
    active = scores[scores.any(axis="columns")]
    if len(twins := active.index[active.duplicated(keep=False)]):
        reason = f"Drivers with identical scores may count one shock twice: {', '.join(twins)}."
        context.remark("warning", None, "driver_scores", reason)
    for line, points in scores.sum().items():
        if points == 0:
            reason = "No driver hits the line, so the experts' methods make it independent of all the others."
            context.remark("warning", line, "driver_scores", reason)
        elif points * context.settings.premium_risk.impact_per_point > 1 + 1e-9:
            reason = "The impacts of the line's drivers add up to more than 1, and are scaled down to 1."
            context.remark("warning", line, "driver_scores", reason)


def _sensitivities(context: Context, scores: pd.DataFrame, outputs: Outputs) -> None:
    impact, rows = context.settings.premium_risk.impact_per_point, []
    for a, b in combinations(scores.columns, 2):
        pair = np.column_stack([scores[a], scores[b]])
        before = drivers.expert_matrices(pair, impact)
        for scenario, rescored, points in drivers.rescorings(pair):
            for method, matrix in drivers.expert_matrices(rescored, impact).items():
                change = matrix[0, 1] - before[method][0, 1]
                is_unstable = points <= 1 and abs(change) > drivers.UNSTABLE_CHANGE + 1e-9
                rows.append((a, b, method, scenario, matrix[0, 1], change, is_unstable))
    columns = ["line_a", "line_b", "method", "scenario", "correlation", "correlation_change", "is_unstable"]
    outputs["driver_sensitivities"].append(pd.DataFrame(rows, columns=columns))
