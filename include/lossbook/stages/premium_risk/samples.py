"""The observations on which dependence is measured: years, or replicates of the synchronised bootstrap."""

import numpy as np
import pandas as pd

from lossbook.methods.capital.standalone import significant_trend
from lossbook.methods.capital.synchronised_bootstrap import synchronised_bootstrap
from lossbook.methods.errors import NoFit
from lossbook.stages.premium_risk.history import History
from lossbook.stages.premium_risk.large_claims import large_triangle
from lossbook.stages.premium_risk.laws import LineModel
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.premium_risk.years import MIN_YEARS
from lossbook.stages.risk_tables import plot_rows
from lossbook.stages.stage import Context

REPLICATES = 300


def dependence_samples(
    context: Context, models: dict[str, LineModel], outputs: Outputs
) -> dict[str, pd.DataFrame]:
    """By line, the `total` of each observation; for a split line, its `attritional` and `large` parts too."""
    histories = [model.history for model in models.values()]
    samples = {history.line: _years(history) for history in histories}
    if context.settings.premium_risk.dependence_sample == "bootstrap":
        try:
            samples = _replicates(context, histories)
        except NoFit as error:
            reason = f"Dependence is measured on the years, as the bootstrap cannot run: {error}."
            context.remark("fallback", None, "dependence_sample", reason)
    for line, sample in samples.items():
        for part, costs in sample.items():
            rows = plot_rows(f"dependence_{part}", costs.index, costs, stage=context.stage, line=line)
            outputs["tail_curves"].append(rows)
    return samples


def _years(history: History) -> pd.DataFrame:
    """Two lines that only share a trend would look dependent, so each total is freed of its own."""
    attritional, large = history.used["attritional_cost"], history.used["large_cost"]
    years, total = history.used.index.to_numpy(), attritional + large
    total *= (1 + significant_trend(years, total.to_numpy())) ** (years[-1] - years)
    parts = {} if history.threshold is None else {"attritional": attritional, "large": large}
    return pd.DataFrame({"total": total, **parts})


def _replicates(context: Context, histories: list[History]) -> dict[str, pd.DataFrame]:
    triangles = {}
    for history in histories:
        whole = _as_if_triangle(context, history)
        if history.threshold is None:
            triangles[history.line, "total"] = whole
            continue
        large = large_triangle(context, history.line, history.origins, history.origins["basis"].iloc[0])
        by_origin = pd.DataFrame(large, history.origins["origin"])
        aligned = by_origin.reindex(whole.index).iloc[:, : whole.shape[1]]
        triangles[history.line, "attritional"] = whole - aligned.to_numpy()
        triangles[history.line, "large"] = aligned
    # The origins that every triangle knows from their first age.
    known = [set(each.index[each.iloc[:, 0].notna()]) for each in triangles.values()]
    origins = sorted(set.intersection(*known))
    ages = min(len(origins), *(each.shape[1] for each in triangles.values()))
    if ages < MIN_YEARS:
        raise NoFit(f"the lines' triangles have only {ages} origins and ages in common")
    stack = np.stack([each.loc[origins].to_numpy()[:, :ages] for each in triangles.values()])
    drawn = synchronised_bootstrap(stack, context.random("", "synchronised bootstrap"), REPLICATES)
    reason = (
        f"Dependence comes from {REPLICATES} replicates of the {len(origins)} origins that all lines share; "
        f"{drawn.redraws:,} more were drawn again. It is that of development noise, not of the years' levels."
    )
    context.remark("warning", None, "dependence_sample", reason)
    columns = pd.MultiIndex.from_tuples(triangles)
    sums = pd.DataFrame(drawn.ultimates.sum(axis=-1), range(1, REPLICATES + 1), columns)
    parts = {history.line: sums[history.line] for history in histories}
    return {line: part.assign(total=part.sum(axis="columns")) for line, part in parts.items()}


def _as_if_triangle(context: Context, history: History) -> pd.DataFrame:
    cells = context.frames["triangles"]
    cells = cells[(cells["line"] == history.line) & (cells["basis"] == history.origins["basis"].iloc[0])]
    money = "as_if" if (cells["money"] == "as_if").any() else "nominal"
    cells = cells[(cells["money"] == money) & ~cells["is_projected"]]
    return cells.pivot_table("amount", "origin", "age_months")
