"""The rows of `tail_curves` and `threshold_proposals`: what an actuary looks at to judge a threshold."""

import numpy as np
import pandas as pd

from lossbook.methods.extremes import estimators
from lossbook.methods.extremes.diagnostics import Diagnostics, count_above
from lossbook.methods.extremes.plots import Plot
from lossbook.methods.extremes.selector import Selection
from lossbook.stages.thresholds.sample import Sample

MAX_POINTS = 150
_TRIMMED = 3  # the largest claims left out of the second mean excess plot, since they sway the first


def proposal_rows(sample: Sample, selection: Selection) -> pd.DataFrame:
    diagnostics = selection.diagnostics
    thresholds = {method: sample.amounts[rank] for method, rank in diagnostics.proposals.items()}
    for number, found in enumerate(diagnostics.change_points[1:], start=2):
        thresholds[f"gerstengarbe_pass_{number}"] = sample.amounts[found]
    thresholds["consensus"] = selection.consensus
    amounts = np.array(list(thresholds.values()))
    exceedances = count_above(sample.amounts, amounts)
    return pd.DataFrame({"method": list(thresholds), "threshold": amounts, "exceedances": exceedances})


def curve_rows(
    amounts: np.ndarray, plots: dict[str, Plot], diagnostics: Diagnostics | None, stage: str
) -> pd.DataFrame:
    """The plots, and the diagnostics of the descending amounts against the threshold."""
    curves = {name: {"x": plot.x, "y": plot.y} for name, plot in plots.items()}
    if diagnostics:
        curves |= _against_threshold(amounts, diagnostics)
    thinned = []
    for name, curve in curves.items():
        known = np.flatnonzero(np.isfinite(curve["y"]))
        kept = known[plotted_positions(len(known))]
        points = {"curve": np.full(len(kept), name), "point": np.arange(1, len(kept) + 1)}
        points |= dict.fromkeys(("lower", "upper", "exceedances"), np.full(len(kept), np.nan))
        thinned.append(points | {column: values[kept] for column, values in curve.items()})
    # One frame for all, since a close has a thousand curves and a frame takes a millisecond to build.
    columns = {column: np.concatenate([points[column] for points in thinned]) for column in thinned[0]}
    return pd.DataFrame(columns).assign(stage=stage)


def plotted_positions(size: int) -> np.ndarray:
    """The points to keep of a curve that runs from the largest claim down, thinned least at that end."""
    if size <= MAX_POINTS:
        return np.arange(size)
    by_ratio = np.geomspace(1, size, MAX_POINTS * 2 // 3)
    by_step = np.linspace(1, size, MAX_POINTS // 3)
    return np.unique(np.concatenate([by_ratio, by_step]).round().astype(int)) - 1


def _against_threshold(amounts: np.ndarray, diagnostics: Diagnostics) -> dict[str, dict[str, np.ndarray]]:
    ranks = diagnostics.ranks
    trimmed = estimators.mean_excess(amounts[_TRIMMED:], ranks - _TRIMMED)
    grid = {"x": diagnostics.thresholds, "exceedances": ranks}
    curves = {}
    for name, path in (diagnostics.paths | {"mean_excess_trimmed": trimmed}).items():
        margin = 1.96 * path.std_error
        curves[name] = grid | {
            "y": path.estimate,
            "lower": path.estimate - margin,
            "upper": path.estimate + margin,
        }
    curves["amse"] = grid | {"y": diagnostics.amse}
    curves["fit_test"] = grid | {"y": diagnostics.p_values}

    gaps = plotted_positions(ranks[-1])
    at_gaps = {"x": amounts[gaps + 1], "exceedances": count_above(amounts, amounts[gaps + 1])}
    curves["gerstengarbe_forward"] = at_gaps | {"y": diagnostics.gerstengarbe.forward[gaps]}
    curves["gerstengarbe_backward"] = at_gaps | {"y": diagnostics.gerstengarbe.backward[gaps]}
    return curves
