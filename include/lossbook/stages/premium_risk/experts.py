"""The experts' scores of the drivers: checked, combined, and tested for how much one point matters."""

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
    pairs = first, second = np.triu_indices(len(scores.columns), 1)
    for each in drivers.sensitivities(scores.to_numpy(), context.settings.premium_risk.impact_per_point):
        columns = {
            "line_a": scores.columns[first],
            "line_b": scores.columns[second],
            "method": each.method,
            "scenario": each.scenario,
            "correlation": each.correlation[pairs],
            "correlation_change": each.change[pairs],
            "is_unstable": each.is_unstable[pairs],
        }
        outputs["driver_sensitivities"].append(pd.DataFrame(columns))
