"""The volume-weighted chain ladder, with no tail.

Arrays may have leading axes, so that one call develops many lines. The last two axes of a triangle are
origins and ages, in any numbers. NaN is unknown; zero is an amount. A step leads from one age to the next.
"""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Booleans, Floats
from lossbook.methods.triangles import latest_amount, latest_column


@dataclass(frozen=True)
class Links:
    """The pairs of neighbouring cells that factors are estimated from, by origin and step; 0 where unused."""

    before: Floats
    after: Floats
    is_used: Booleans


@dataclass(frozen=True)
class Projection:
    square: Floats  # the triangle, with projected amounts after each origin's latest cell
    is_projected: Booleans
    latest: Floats  # by origin

    @property
    def ultimate(self) -> Floats:
        return self.square[..., -1]


def links_of(triangles: Floats) -> Links:
    """Every pair of neighbouring cells that are both known."""
    before, after = triangles[..., :-1], triangles[..., 1:]
    is_used = ~np.isnan(before) & ~np.isnan(after)
    return Links(np.where(is_used, before, 0.0), np.where(is_used, after, 0.0), is_used)


def has_volume(links: Links) -> Booleans:
    """Whether each step starts from a positive total. One that is only rounding residue does not count."""
    return links.before.sum(axis=-2) > 1e-12 * np.abs(links.after).sum(axis=-2)


def volume_weighted_factors(links: Links) -> Floats:
    """The total after each step over the total before it; 1 where the step has no volume."""
    volume = links.before.sum(axis=-2)
    return np.divide(links.after.sum(axis=-2), volume, out=np.ones_like(volume), where=has_volume(links))


def to_ultimate(factors: Floats) -> Floats:
    """The product of the remaining factors at each age. It has one more entry than there are steps."""
    padded = np.concatenate([factors, np.ones((*factors.shape[:-1], 1))], axis=-1)
    return np.cumprod(padded[..., ::-1], axis=-1)[..., ::-1]


def project(triangles: Floats, factors: Floats) -> Projection:
    """Carry each origin from its own latest cell to the last age."""
    is_projected = np.arange(triangles.shape[-1]) > latest_column(triangles)[..., None]
    square = triangles.copy()
    for step in range(factors.shape[-1]):
        projected = square[..., step] * factors[..., step, None]
        np.copyto(square[..., step + 1], projected, where=is_projected[..., step + 1])
    return Projection(square, is_projected, latest_amount(triangles))


def ultimates(triangles: Floats) -> Floats:
    """Each origin's amount at the last age, by the volume-weighted factors of all links."""
    return project(triangles, volume_weighted_factors(links_of(triangles))).ultimate
