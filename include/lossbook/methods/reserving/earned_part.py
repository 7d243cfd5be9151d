"""The part of an unfinished origin period's projection that is for claims which have already occurred."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.chain_ladder import links_of, to_ultimate, volume_weighted_factors
from lossbook.methods.mack import estimate_development


@dataclass(frozen=True)
class EarnedPart:
    share: float  # of the whole period's ultimate
    error_share: float  # of the error that the first step brings to that ultimate


def earned_part(whole: Floats, early: Floats) -> EarnedPart:
    """`early` is the triangle of the claims that occurred in the same first months of each origin period.

    The share is its first factor to ultimate over that of the `whole` triangle, and at most 1. The error does
    not go with it: the first step of claims that settle quickly varies mostly by those yet to occur, and that
    of slow ones varies more in a part than in the whole. So it is the ratio of the two triangles' first
    sigmas, each carried to ultimate, or the share where one is missing.
    """
    links = links_of(np.stack([whole, early]))
    factors = volume_weighted_factors(links)
    pattern = to_ultimate(factors)
    of_whole, of_early = pattern[:, 0]
    if not 0 < of_early < of_whole:
        return EarnedPart(1.0, 1.0)
    share = float(of_early / of_whole)
    in_whole, in_early = estimate_development(links, factors).sigma[:, 0] * np.abs(pattern[:, 1])
    return EarnedPart(share, float(in_early / in_whole) if in_whole > 0 else share)
