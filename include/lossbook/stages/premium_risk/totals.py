"""The total capital under each matrix, its allocation to lines, and the joint simulation that checks it."""

import numpy as np
import pandas as pd

from lossbook.methods.capital.aggregation import euler_allocation, reorder, total_capital
from lossbook.methods.copulas.elliptical import Gaussian, Student
from lossbook.methods.copulas.estimation import LEAST_EIGENVALUE
from lossbook.methods.correlation import least_eigenvalue, nearest_correlation
from lossbook.stages.premium_risk.matrices import Matrices
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.premium_risk.simulation import SimulatedLine
from lossbook.stages.risk_tables import risk_measure_rows
from lossbook.stages.stage import Context


def aggregate(
    context: Context, simulated: dict[str, SimulatedLine], matrices: Matrices, outputs: Outputs
) -> None:
    valid = {method: nearest_correlation(matrix) for method, matrix in matrices.by_method.items()}
    repairs = {method: np.abs(valid[method] - matrix).max() for method, matrix in matrices.by_method.items()}
    if repair := repairs[matrices.selected]:
        reason = (
            f"The {matrices.selected} correlations contradict each other, so the nearest valid matrix is "
            f"used. No cell moves by more than {repair:.3f}."
        )
        context.remark("fallback", None, "matrix", reason)
    _publish_matrices(list(simulated), matrices, valid, outputs)

    by_line = pd.concat([line.measures for line in simulated.values()]).reset_index()
    by_line = by_line.assign(**_capital_columns(by_line))
    plausible = _plausible_together(context, simulated, valid[matrices.selected])
    rows = []
    for basis, lines in by_line.groupby("basis"):
        outputs["capital_allocations"].append(_allocation(lines, matrices.selected, valid[matrices.selected]))
        for method, matrix in valid.items():
            row = {"basis": basis, "method": method, "largest_repair": repairs[method]}
            row["least_eigenvalue"] = least_eigenvalue(matrices.by_method[method])
            if basis == "gross":
                ends = np.quantile(total_capital(plausible, matrix), [0.025, 0.975])
                row["parameter_lower"], row["parameter_upper"] = ends
            rows.append(row | _total(lines, matrix))
    totals = pd.concat([pd.DataFrame(rows), _jointly(context, simulated, valid[matrices.selected], outputs)])
    standalone = totals["basis"].map(by_line.groupby("basis")["capital"].sum())
    regulatory = totals["basis"].map(totals[totals["method"] == "regulatory"].set_index("basis")["capital"])
    outputs["capital_totals"].append(
        totals.assign(
            standalone_capital=standalone,
            diversification=standalone - totals["capital"],
            gap_to_regulatory=totals["capital"] - regulatory,
            is_selected=totals["method"] == matrices.selected,
        )
    )


def _capital_columns(measures: pd.DataFrame) -> pd.DataFrame:
    """The capital and its sampling interval, from rows of `risk_measures`. None is negative."""
    unexpected = measures[["value_at_risk", "lower", "upper"]].sub(measures["mean"], axis="index")
    return unexpected.clip(lower=0).rename(columns={"value_at_risk": "capital"})


def _allocation(lines: pd.DataFrame, method: str, matrix: np.ndarray) -> pd.DataFrame:
    return lines[["model", "line", "scope", "basis", "level", "mean"]].assign(
        scenario=method,
        statistic="value_at_risk",
        standalone_capital=lines["capital"],
        allocated_capital=euler_allocation(lines["capital"].to_numpy(), matrix),
        is_selected=True,
    )


def _plausible_together(
    context: Context, simulated: dict[str, SimulatedLine], matrix: np.ndarray
) -> np.ndarray:
    """Lines are fitted on the same years, so the errors of their spreads correlate as the squared matrix."""
    draws = np.column_stack([line.plausible for line in simulated.values()])
    copula = Gaussian(nearest_correlation(matrix**2, LEAST_EIGENVALUE))
    return reorder(draws, copula.sample(len(draws), context.random("", "parameter errors")))


def _total(lines: pd.DataFrame, matrix: np.ndarray) -> dict[str, float]:
    """The lines are simulated apart, so their sampling errors add in quadrature."""
    capitals = lines["capital"].to_numpy()
    total = float(total_capital(capitals, matrix))
    slopes = matrix @ capitals / total if total else np.zeros(len(capitals))
    error = float(np.linalg.norm(slopes * (lines["upper"] - lines["lower"]) / 2))
    return {"capital": total, "lower": max(total - error, 0), "upper": total + error}


def _jointly(
    context: Context, simulated: dict[str, SimulatedLine], matrix: np.ndarray, outputs: Outputs
) -> pd.DataFrame:
    """All lines' years reordered by one copula, whose parameters are the selected correlations."""
    settings = context.settings.premium_risk
    definite, freedom = nearest_correlation(matrix, LEAST_EIGENVALUE), settings.joint_degrees_of_freedom
    copula = Student(definite, freedom) if freedom else Gaussian(definite)
    uniforms = copula.sample(settings.simulations, context.random("", "joint years"))
    lines = list(simulated.values())
    # Net losses follow the gross ones of the same year, so the years are reordered and not the amounts.
    gross_order = np.column_stack([line.losses["gross"].argsort(kind="stable") for line in lines])
    positions = reorder(np.indices(uniforms.shape)[0], uniforms)
    years = np.take_along_axis(gross_order, positions, axis=0)
    parts = []
    for basis in lines[0].losses:
        total = np.sum([line.losses[basis][each] for line, each in zip(lines, years.T, strict=True)], axis=0)
        key = {"model": context.stage, "scenario": "joint_simulation", "scope": "total"}
        parts.append(risk_measure_rows(total, settings.level, basis=basis, is_selected=True, **key))
    measures = pd.concat(parts, ignore_index=True)
    outputs["risk_measures"].append(measures)
    return _capital_columns(measures).assign(basis=measures["basis"], method="joint_simulation")


def _publish_matrices(
    lines: list[str], matrices: Matrices, valid: dict[str, np.ndarray], outputs: Outputs
) -> None:
    cells = pd.MultiIndex.from_product([lines, lines], names=["line_a", "line_b"]).to_frame(index=False)
    for method, matrix in valid.items():
        if method in ("independence", "comonotone"):
            continue
        rules = matrices.rules.ravel() if method == "reconciled" else [None] * matrix.size
        outputs["correlations"].append(
            cells.assign(
                method=method,
                correlation=matrix.ravel(),
                unrepaired_correlation=matrices.by_method[method].ravel(),
                cell_rule=pd.Series(rules, dtype="str"),
                is_selected=method == matrices.selected,
            )
        )
