"""The rows of `tail_curves` and `threshold_proposals`: what an actuary looks at to judge a threshold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.extremes import estimators
from lossbook.methods.extremes.diagnostics import Diagnostics, count_above
from lossbook.methods.extremes.estimators import Path
from lossbook.methods.extremes.gerstengarbe import change_point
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


def curve_rows(sample: Sample, plots: dict[str, Plot], diagnostics: Diagnostics | None) -> pd.DataFrame:
    curves = [_curve(name, plot.x, plot.y) for name, plot in plots.items()]
    years = 1970 + sample.occurred_on[:MAX_POINTS].astype(float) / 365.2425
    curves.append(_curve("largest_claims", years, sample.amounts[:MAX_POINTS]))
    if diagnostics:
        curves += _against_threshold(sample.amounts, diagnostics)
    return pd.concat(curves, ignore_index=True)


def _against_threshold(amounts: np.ndarray, diagnostics: Diagnostics) -> Iterator[pd.DataFrame]:
    thresholds, ranks = diagnostics.thresholds, diagnostics.ranks
    paths: dict[str, Path] = diagnostics.paths | {
        "mean_excess_trimmed": estimators.mean_excess(amounts[_TRIMMED:], ranks - _TRIMMED)
    }
    for name, path in paths.items():
        lower, upper = path.estimate - 1.96 * path.std_error, path.estimate + 1.96 * path.std_error
        yield _curve(name, thresholds, path.estimate, lower=lower, upper=upper, exceedances=ranks)
    yield _curve("amse", thresholds, diagnostics.amse, exceedances=ranks)
    yield _curve("fit_test", thresholds, diagnostics.p_values, exceedances=ranks)

    searched = amounts[: ranks[-1] + 1]
    found = change_point(searched)
    above = count_above(amounts, searched[1:])
    yield _curve("gerstengarbe_forward", searched[1:], found.forward, exceedances=above)
    yield _curve("gerstengarbe_backward", searched[1:], found.backward, exceedances=above)


def _curve(name: str, x: np.ndarray, y: np.ndarray, **more: np.ndarray) -> pd.DataFrame:
    """The points of a curve that runs from the largest claim down, thinned least at that end."""
    kept = np.flatnonzero(np.isfinite(y))
    if len(kept) > MAX_POINTS:
        by_ratio = np.geomspace(1, len(kept), MAX_POINTS * 2 // 3)
        by_step = np.linspace(1, len(kept), MAX_POINTS // 3)
        kept = kept[np.unique(np.concatenate([by_ratio, by_step]).round().astype(int)) - 1]
    columns = {column: values[kept] for column, values in {"x": x, "y": y, **more}.items()}
    return pd.DataFrame({"curve": name, "point": np.arange(1, len(kept) + 1), **columns})
