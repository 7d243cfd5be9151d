"""Bornhuetter-Ferguson, Benktander and Cape Cod: the chain ladder's pattern applied to a prior ultimate.

Arrays run over origins on their last axis. A prior of NaN means that there is none.
"""

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.straight_lines import ratio


def cape_cod_loss_ratios(
    latest: Floats, to_ultimate: Floats, premium: Floats, trend: float = 0.0, decay: float = 1.0
) -> Floats:
    """Each origin's loss ratio: the amounts to date over the premium used up so far (Gluck's form).

    `trend` is the loss ratio's growth per period, and an origin n periods away has the weight decay^n.
    Origins without a positive premium are left out.
    """
    used_up = ratio(premium, to_ultimate)
    counts = used_up > 0
    periods = np.arange(latest.shape[-1])
    later_by = periods - periods[:, None]
    weights = decay ** np.abs(later_by)
    # Sums, as a matrix product's rounding would depend on the other lines in the call.
    losses = (np.where(counts, latest, 0.0)[..., None] * weights * (1 + trend) ** later_by).sum(axis=-2)
    return ratio(losses, (np.where(counts, used_up, 0.0)[..., None] * weights).sum(axis=-2))


def emerging_ultimate(method: str, latest: Floats, to_ultimate: Floats, prior: Floats) -> Floats:
    """The ultimate of which a method expects the pattern's remaining share to emerge.

    It is the prior for Bornhuetter-Ferguson and Cape Cod, and the Bornhuetter-Ferguson ultimate for
    Benktander. With no prior, or no positive factor to ultimate, it is the chain ladder's.
    """
    if method == "benktander":
        prior = ultimate("bornhuetter_ferguson", latest, to_ultimate, prior)
    return np.where(np.isnan(prior) | (to_ultimate <= 0), latest * to_ultimate, prior)


def ultimate(method: str, latest: Floats, to_ultimate: Floats, prior: Floats) -> Floats:
    """The latest amount plus the share of `emerging_ultimate` that has yet to emerge."""
    emerging = emerging_ultimate(method, latest, to_ultimate, prior)
    with_prior = latest + (1 - ratio(1, to_ultimate)) * emerging
    return np.where(np.isnan(prior) | (to_ultimate <= 0), latest * to_ultimate, with_prior)
