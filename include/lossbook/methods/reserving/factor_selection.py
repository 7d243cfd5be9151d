"""Which link ratios enter a development factor, and how they are averaged."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossbook.methods.arrays import Booleans, Floats
from lossbook.methods.chain_ladder import Links, has_volume, volume_weighted_factors
from lossbook.methods.mack import volume_weighted_variance
from lossbook.methods.straight_lines import logarithm, ratio

Average = Literal["volume", "simple", "geometric"]


@dataclass(frozen=True)
class Averages:
    """By step."""

    factors: Floats
    is_assumed: Booleans  # there was nothing to average, so the factor is 1
    unit_variance: Floats  # the factor's variance in Mack's model, for a sigma of 1


def link_ratios(links: Links) -> Floats:
    """By origin and step; NaN where a link is unused or starts from zero."""
    return ratio(links.after * np.sign(links.before), np.abs(links.before))


def keeping(links: Links, is_kept: Booleans) -> Links:
    is_used = links.is_used & is_kept
    return Links(np.where(is_used, links.before, 0.0), np.where(is_used, links.after, 0.0), is_used)


def is_recent(links: Links, periods: int) -> Booleans:
    """Whether each link is among the latest `periods` of its step."""
    return np.cumsum(links.is_used[..., ::-1, :], axis=-2)[..., ::-1, :] <= periods


def without_extremes(links: Links, highest: bool, lowest: bool) -> Links:
    """Drop the highest or the lowest link ratio, or both, of each step that has at least three."""
    ratios = link_ratios(links)
    count = (~np.isnan(ratios)).sum(axis=-2, keepdims=True)
    rank = ratios.argsort(axis=-2, kind="stable").argsort(axis=-2)  # NaN sorts last
    is_extreme = (highest & (rank == count - 1)) | (lowest & (rank == 0))
    return keeping(links, ~is_extreme | (count < 3))


def average_links(links: Links, average: Average) -> Averages:
    """A simple average leaves out links that start from zero; a geometric one, all that are not positive."""
    if average == "volume":
        return Averages(volume_weighted_factors(links), ~has_volume(links), volume_weighted_variance(links))
    terms = link_ratios(links)
    if average == "geometric":
        terms = logarithm(np.where(links.before > 0, terms, np.nan))
    is_term = ~np.isnan(terms)
    count = is_term.sum(axis=-2)
    mean = ratio(terms.sum(axis=-2, where=is_term), count)
    factors = np.exp(mean) if average == "geometric" else mean
    variance = ratio(ratio(is_term, np.abs(links.before), 0.0).sum(axis=-2), count**2, 0.0)
    return Averages(np.where(count > 0, factors, 1.0), count == 0, variance)
