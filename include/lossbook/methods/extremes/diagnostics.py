"""Every tail diagnostic on one grid of thresholds, and the threshold that each proposes."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes import estimators
from lossbook.methods.extremes.estimators import Path
from lossbook.methods.extremes.gerstengarbe import ChangePoint, change_points
from lossbook.methods.extremes.gpd import fit_gpd_path
from lossbook.methods.extremes.gpd_goodness import tabulated_test
from lossbook.methods.extremes.plots import r_squared

GRID_POINTS = 60


@dataclass(frozen=True)
class Diagnostics:
    """Arrays run from the highest threshold down."""

    thresholds: np.ndarray
    ranks: np.ndarray  # claims strictly above each threshold
    paths: dict[str, Path]  # hill, pickands, moment, mean_excess, gpd_shape, modified_scale
    amse: np.ndarray
    p_values: np.ndarray  # Anderson-Darling, of the GPD above each threshold
    proposals: dict[str, int]  # by diagnostic, the number of claims that it puts in the tail
    change_points: list[int]  # the same for each pass of Gerstengarbe's test; only the first proposes
    gerstengarbe: ChangePoint  # the first pass, on the claims down to the lowest threshold
    is_heavy_tailed: bool


def count_above(descending: np.ndarray, thresholds: np.ndarray | float) -> np.ndarray:
    """The number of claims strictly above each threshold."""
    return len(descending) - np.searchsorted(descending[::-1], thresholds, side="right")


def diagnose(descending: np.ndarray, min_rank: int, max_rank: int) -> Diagnostics:
    """Look for the start of the tail among the largest `min_rank` to `max_rank` positive claims."""
    grid = np.geomspace(min_rank, max_rank, GRID_POINTS).round().astype(int)
    # A threshold inside a run of equal claims is the same threshold as at the head of that run.
    ranks = np.unique(count_above(descending, descending[grid]))
    ranks = ranks[ranks >= min_rank]
    if not len(ranks):
        raise NoFit(
            f"so many of the largest claims are equal that no threshold leaves {min_rank} above it; "
            "set the threshold yourself"
        )
    thresholds = descending[ranks]
    shapes, scales = fit_gpd_path(descending[: ranks[-1]], thresholds)
    p_values = np.empty(len(ranks))
    for index, rank in enumerate(ranks):
        excesses = descending[:rank][::-1] - thresholds[index]
        p_values[index] = tabulated_test(excesses, shapes[index], scales[index])
    paths = {
        "hill": estimators.hill(descending, ranks),
        "pickands": estimators.pickands(descending, ranks),
        "moment": estimators.moment(descending, ranks),
        "mean_excess": estimators.mean_excess(descending, ranks),
        **_stability_paths(thresholds, ranks, shapes, scales),
    }
    amse = estimators.hill_amse(descending, ranks)
    # Against an exponential tail the shape has a standard error of 1 / root k.
    halfway = min(int(np.searchsorted(ranks, max_rank // 2)), len(ranks) - 1)
    is_heavy_tailed = bool(shapes[halfway] * np.sqrt(ranks[halfway]) > 1.96)

    first_pass, passes = change_points(descending[: ranks[-1] + 1], min_rank)
    proposals = {
        "hill": _end_of_plateau(ranks, paths["hill"], 3.5) if is_heavy_tailed else None,
        "pickands": _end_of_plateau(ranks, paths["pickands"], 6.0),
        "moment": _end_of_plateau(ranks, paths["moment"], 3.5),
        "mean_excess": _end_of_line(ranks, thresholds, paths["mean_excess"].estimate),
        "amse": ranks[np.argmin(amse)] if is_heavy_tailed else None,
        "gerstengarbe": passes[0] if passes else None,
        "stability": _end_of_plateau(ranks, paths["gpd_shape"], 3.5),
        "fit_test": _last_good_fit(ranks, p_values),
    }
    made = {name: int(rank) for name, rank in proposals.items() if rank is not None}
    return Diagnostics(thresholds, ranks, paths, amse, p_values, made, passes, first_pass, is_heavy_tailed)


def _stability_paths(
    thresholds: np.ndarray, ranks: np.ndarray, shapes: np.ndarray, scales: np.ndarray
) -> dict[str, Path]:
    """The two GPD parameters that stay level once the law holds, with errors by expected information."""
    factor = np.where(shapes > -0.5, 1 + shapes, np.nan)
    modified_variance = factor * (2 * scales**2 + 2 * scales * thresholds + factor * thresholds**2)
    return {
        "gpd_shape": Path(shapes, factor / np.sqrt(ranks)),
        "modified_scale": Path(scales - shapes * thresholds, np.sqrt(modified_variance / ranks)),
    }


def _end_of_plateau(ranks: np.ndarray, path: Path, critical: float) -> int | None:
    """Lower the threshold until the estimate departs from an earlier one, and return to that earlier one.

    Estimates from the j and the k largest claims differ with a variance proportional to 1/j - 1/k.
    """
    known = np.isfinite(path.std_error)
    ranks, estimate, std_error = ranks[known], path.estimate[known], path.std_error[known]
    for last in range(1, len(ranks)):
        spread = std_error[last] * np.sqrt(ranks[last] / ranks[:last] - 1)
        departures = np.abs(estimate[:last] - estimate[last]) / spread
        # Close neighbours differ by a few claims only, too few for a normal approximation.
        departures[ranks[:last] > 0.8 * ranks[last]] = 0
        if departures.max() > critical:
            return ranks[np.argmax(departures)]
    return ranks[-1] if len(ranks) else None


def _end_of_line(ranks: np.ndarray, thresholds: np.ndarray, mean_excess: np.ndarray) -> int | None:
    """The lowest threshold above which ten points or more of the mean excess lie on a line."""
    for points in range(len(ranks), 9, -1):
        if r_squared(thresholds[:points], mean_excess[:points], ranks[:points]) >= 0.98:
            return ranks[points - 1]
    return None


def _last_good_fit(ranks: np.ndarray, p_values: np.ndarray) -> int | None:
    """The lowest threshold at which the GPD fits comfortably."""
    fitting = ranks[p_values >= 0.25]
    return fitting[-1] if len(fitting) else None
