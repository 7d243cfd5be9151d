"""Ceded ultimates from ratios in the accounts. Quick, and blind to a layer that no claim has reached yet."""

import numpy as np

from lossbook.methods import chain_ladder
from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.errors import NoFit

_MATURE_AGE = 3
_MATURE_ORIGINS = 5
_LEAST_NON_ZERO = 0.7


def proxy_rates(ceded: Floats, gross: Floats, terms: Integers) -> Floats:
    """The ceded share of each origin's case reserves, or of its payments, within 0 and 1.

    An origin with no gross amount takes the share of the origins with the same label in `terms`, else NaN.
    """
    has_own = gross > 0
    numerator = np.where(has_own, ceded, np.bincount(terms, ceded * has_own)[terms])
    denominator = np.where(has_own, gross, np.bincount(terms, gross * has_own)[terms])
    rates = np.divide(numerator, denominator, out=np.full(len(gross), np.nan), where=denominator > 0)
    return rates.clip(0, 1)


def mature_origins(count: int) -> slice:
    """The five latest of so many yearly origins that are at least three years old."""
    end = max(count - _MATURE_AGE, 0)
    return slice(max(end - _MATURE_ORIGINS, 0), end)


def cession_rates(ceded: Floats, gross: Floats, is_open: np.ndarray) -> Floats:
    """Ceded over gross incurred. An open origin that has ceded nothing takes the mature origins' rate."""
    mature = mature_origins(len(gross))
    usual = ceded[mature].sum() / gross[mature].sum() if gross[mature].sum() > 0 else 0.0
    own = np.divide(ceded, gross, out=np.zeros(len(gross)), where=gross > 0)
    return np.where((own == 0) & is_open, usual, own)


def by_net_triangle(ceded: Floats, gross: Floats) -> Floats:
    """The chain ladder's gross ultimates less its net ones."""
    return _ultimates(gross) - _ultimates(gross - ceded)


def by_ceded_triangle(ceded: Floats) -> Floats:
    known = ceded[~np.isnan(ceded)]
    if (share := (known != 0).mean()) < _LEAST_NON_ZERO:
        raise NoFit(
            f"{share:.0%} of its cells have a cession, and a chain ladder needs {_LEAST_NON_ZERO:.0%}"
        )
    return _ultimates(ceded)


def _ultimates(triangle: Floats) -> Floats:
    if not chain_ladder.links_of(triangle).is_used.any():
        raise NoFit("only its latest diagonal is known")
    return chain_ladder.ultimates(triangle)
