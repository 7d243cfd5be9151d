"""The chain-ladder bootstrap of several triangles at once, resampling the same cells in all of them.

It measures how development noise moves together. The level of each origin, which drives premium risk, is
absorbed by the fit, and no number of replicates adds to what the triangles know.
"""

from dataclasses import dataclass

import numpy as np

from lossbook.methods import chain_ladder
from lossbook.methods.errors import NoFit
from lossbook.methods.triangles import increments, latest_amount, latest_column

MAX_REDRAWS_EACH = 20


@dataclass(frozen=True)
class Replicates:
    ultimates: np.ndarray  # by replicate, triangle and origin
    redraws: int


def synchronised_bootstrap(triangles: np.ndarray, random: np.random.Generator, replicates: int) -> Replicates:
    """Resample the Pearson residuals of cumulative triangles of one shape, known in the same cells.

    A residual is scaled by the root of the absolute fitted increment, as incurred ones can be negative.
    A replicate in which a positive column total stops being so is drawn again, for all triangles.
    """
    is_known = ~np.isnan(triangles[0])
    if (np.isnan(triangles) == is_known).any() or np.isnan(increments(triangles[0])[is_known]).any():
        raise NoFit("the triangles are not all known in the same cells, from their first age on")
    links = chain_ladder.links_of(triangles)
    to_ultimate = chain_ladder.to_ultimate(chain_ladder.volume_weighted_factors(links))
    if (to_ultimate <= 0).any():
        raise NoFit("a triangle develops to zero or less, so it cannot be fitted backwards")
    ultimates = latest_amount(triangles) * to_ultimate[:, latest_column(triangles[0])]
    fitted = np.where(is_known, increments(ultimates[:, :, None] / to_ultimate[:, None, :]), np.nan)
    scales = np.sqrt(np.abs(fitted))
    # A cell alone in its row or column is fitted exactly, so its residual says nothing.
    is_pooled = is_known & (is_known.sum(axis=0) > 1) & (is_known.sum(axis=1, keepdims=True) > 1)
    if not is_pooled.any():
        raise NoFit("the triangles have too few cells to leave a residual")
    errors = increments(triangles) - fitted
    pool = np.divide(errors, scales, out=np.zeros_like(errors), where=scales > 0)[:, is_pooled]

    kept: list[np.ndarray] = []
    had_volume = chain_ladder.has_volume(links)
    for draw in range(replicates * MAX_REDRAWS_EACH):
        sources = random.integers(pool.shape[1], size=is_known.shape)
        resampled = np.cumsum(fitted + pool[:, sources] * scales, axis=-1)
        links = chain_ladder.links_of(resampled)
        if chain_ladder.has_volume(links)[had_volume].all():
            kept.append(chain_ladder.project(resampled, chain_ladder.volume_weighted_factors(links)).ultimate)
        if len(kept) == replicates:
            return Replicates(np.array(kept), draw + 1 - replicates)
    raise NoFit("nearly every replicate has a column total of zero or less, as the triangles are too sparse")
