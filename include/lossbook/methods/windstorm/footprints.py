"""An event loss table from gust footprints and vulnerability curves."""

import numpy as np
import pandas as pd
from scipy import sparse

from lossbook.methods.windstorm.beta import BetaLosses
from lossbook.methods.windstorm.catalogue import LossMoments

COVERS = ("building", "contents")
MOST_GUSTS = 256  # with more distinct speeds, losses are interpolated between this many
CLASS_WIDTH = 0.05


def insured_moments(
    ground_up: BetaLosses, deductible: np.ndarray, limit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of each loss after a deductible and then a finite limit."""
    first, second = ground_up.excess_moments(deductible)
    first_beyond, second_beyond = ground_up.excess_moments(deductible + limit)
    mean = np.maximum(first - first_beyond, 0)
    return mean, np.maximum(second - second_beyond - 2 * limit * first_beyond - mean**2, 0)


def zone_losses(
    homes: pd.DataFrame, footprints: pd.DataFrame, curves: pd.DataFrame, weight: float
) -> tuple[pd.DataFrame, LossMoments]:
    """The rows of `footprints` (`zone`, `gust`), once for each `entity` with homes there, and their losses.

    `homes` has `entity`, `zone`, `dwelling`, `building_value`, `contents_value`, `deductible`, `risk_limit`.
    `curves` has `dwelling`, `cover`, `gust`, `damage_ratio` and `variation`, in rising gusts. They are linear
    between points, nil before the first and flat after the last. A home's two covers move together.
    A limit of 0, which exposure files write for no limit, is read as none.
    """
    homes = homes[homes["building_value"] + homes["contents_value"] > 0]
    value = (homes["building_value"] + homes["contents_value"]).to_numpy()
    deductible = np.minimum(homes["deductible"].fillna(0).to_numpy() / value, 1)
    limit = np.fmin(homes["risk_limit"].replace(0, np.nan).to_numpy() / value, 1 - deductible)
    terms = pd.DataFrame(
        {"building": homes["building_value"] / value, "deductible": deductible, "limit": limit}
    )
    kind, classes = _classes(terms, homes["dwelling"], value)
    gusts = np.unique(footprints["gust"])
    if len(gusts) > MOST_GUSTS:
        gusts = np.union1d(np.linspace(gusts[0], gusts[-1], MOST_GUSTS), curves["gust"])
    mean, variance = _unit_moments(classes, curves, gusts)

    by_cell = homes.groupby(["entity", "zone"], observed=True)
    cell = by_cell.ngroup().to_numpy()
    cells = by_cell.size().index.to_frame(index=False).astype("str").reset_index(names="cell")
    values, squares = (sparse.csr_array((value**power, (cell, kind))) for power in (1, 2))
    hits = footprints.merge(cells, on="zone")
    below, rest = np.divmod(np.interp(hits["gust"], gusts, np.arange(len(gusts))), 1)
    below, above = below.astype(int), np.minimum(below.astype(int) + 1, len(gusts) - 1)

    def at_gust(table: np.ndarray) -> np.ndarray:
        return (1 - rest) * table[hits["cell"], below] + rest * table[hits["cell"], above]

    exposure = np.bincount(cell, value * limit)[hits["cell"]]
    moments = LossMoments(
        np.minimum(at_gust(values @ mean), exposure),
        (1 - weight) * at_gust(np.sqrt(squares @ variance)),
        weight * at_gust(values @ np.sqrt(variance)),
        exposure,
    )
    return hits.drop(columns="cell"), moments


def _classes(terms: pd.DataFrame, dwelling: pd.Series, value: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """Homes whose terms per unit of value are within 5% share one calculation, at their mean terms."""
    bands = [np.round(np.log(terms[name] + 1e-12) / CLASS_WIDTH) for name in ("deductible", "limit")]
    keys = [dwelling, np.round(terms["building"] / CLASS_WIDTH), *bands]
    groups = dwelling.groupby(keys, observed=True)
    kind = groups.ngroup().to_numpy()
    means = {name: np.bincount(kind, value * terms[name]) / np.bincount(kind, value) for name in terms}
    return kind, pd.DataFrame(means | {"dwelling": groups.first().to_numpy()})


def _unit_moments(classes: pd.DataFrame, curves: pd.DataFrame, gusts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Classes by gusts: the mean and variance of the insured loss for a value of 1."""
    mean, deviation = np.zeros((2, len(classes), len(gusts)))
    for (dwelling, cover), curve in curves.groupby(["dwelling", "cover"]):
        share = classes["building"] if cover == "building" else 1 - classes["building"]
        share = share.where(classes["dwelling"] == dwelling, 0)
        damage = np.outer(share, np.interp(gusts, curve["gust"], curve["damage_ratio"], left=0))
        mean += damage
        deviation += damage * np.interp(gusts, curve["gust"], curve["variation"])
    ground_up = BetaLosses.from_moments(np.clip(mean, 0, 1), np.abs(deviation), np.ones_like(mean))
    return insured_moments(ground_up, classes[["deductible"]].to_numpy(), classes[["limit"]].to_numpy())
