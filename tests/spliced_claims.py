"""Synthetic claims whose tail starts at a known threshold."""

import numpy as np
from scipy import stats


def spliced_claims(seed, claims=20_000, share=0.015, shape=0.7, scale_ratio=0.7, sigma=1.1):
    """Return lognormal claims whose top `share` is generalised Pareto, and the threshold between them.

    The tail's scale is `scale_ratio` times the threshold; equal to the shape, it makes the tail Pareto.
    """
    body = stats.lognorm(sigma, scale=1000)
    threshold = body.isf(share)
    survival = np.random.default_rng(seed).random(claims)
    amounts = body.isf(survival)
    in_tail = survival < share
    amounts[in_tail] = stats.genpareto.isf(
        survival[in_tail] / share, shape, threshold, scale_ratio * threshold
    )
    return amounts, threshold
