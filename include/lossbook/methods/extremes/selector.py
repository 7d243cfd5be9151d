"""The one rule that turns the diagnostics' proposals and a target share of claims into a threshold."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.diagnostics import Diagnostics, count_above, diagnose
from lossbook.methods.extremes.gpd import fit_gpd_path
from lossbook.methods.extremes.gpd_goodness import tabulated_test

FIT_LEVEL = 0.05
# A diagnostic sees the body only once it is some way into it, so most proposals are too low.
# This quantile of them is the one that centres on the true threshold of simulated claims.
CONSENSUS_QUANTILE = 0.7
KEEP_WITHIN = 0.2


@dataclass(frozen=True)
class Target:
    share: float  # of the positive claims that should lie above the threshold
    tolerance: float = 2.0  # the share may be this many times smaller or larger
    min_exceedances: int = 30
    must_fit: bool = True  # a GPD will be used above it; a mere cap needs none

    def band(self, claims: int) -> tuple[int, int]:
        """The fewest and the most exceedances wanted. A small book gives a fit more than its share."""
        fewest = max(round(claims * self.share / self.tolerance), self.min_exceedances)
        most = round(claims * self.share * self.tolerance)
        if self.must_fit:
            most = max(most, min(4 * self.min_exceedances, claims // 4))
        most = min(max(most, fewest), claims // 2)
        return min(fewest, most), most

    @property
    def min_claims(self) -> int:
        if self.must_fit:
            return 4 * self.min_exceedances
        return int(np.ceil(self.min_exceedances / self.share))


@dataclass(frozen=True)
class Selection:
    threshold: float
    rule: str  # how it came about, in words
    consensus: float  # where the diagnostics put the start of the tail, whatever the target
    diagnostics: Diagnostics
    is_kept: bool = False


def select_threshold(amounts: np.ndarray, target: Target, previous: float | None = None) -> Selection:
    """Choose a threshold for the positive amounts. `previous` is last year's, at this year's cost level."""
    amounts = np.asarray(amounts, dtype=float)
    if not np.isfinite(amounts).all():
        raise ValueError("some amounts are missing or infinite; remove or correct them")
    descending = np.sort(amounts[amounts > 0])[::-1]
    claims = len(descending)
    if claims < target.min_claims:
        raise NoFit(
            f"choosing a threshold needs {target.min_claims:,} claims with a positive cost, and there are "
            f"{claims:,}; load more years or set the threshold yourself"
        )
    fewest, most = target.band(claims)
    # The search goes well past the band, because the end of the tail shows only from the body.
    diagnostics = diagnose(descending, target.min_exceedances, min(5 * most, claims // 2))
    ranks = list(diagnostics.proposals.values()) or [(fewest + most) // 2]
    consensus = round(np.exp(np.quantile(np.log(ranks), 1 - CONSENSUS_QUANTILE)))

    rank = int(np.clip(consensus, fewest, most))
    threshold = _round_threshold(descending, rank, diagnostics)
    rule = "the consensus of the diagnostics"
    if not diagnostics.proposals:
        rule = "the target share of claims, as no diagnostic proposes a threshold"
    elif rank != consensus:
        rule += f", brought within {fewest:,} to {most:,} exceedances"
    if target.must_fit and not _fits(descending, threshold):
        higher = diagnostics.ranks[(diagnostics.ranks <= min(rank, consensus))]
        candidates = dict.fromkeys(_round_threshold(descending, each, diagnostics) for each in higher[::-1])
        passing = next((each for each in candidates if _fits(descending, each)), None)
        if passing is not None:
            threshold, rule = passing, f"{rule}, then raised until the generalised Pareto law fits"

    start_of_tail = float(descending[consensus])
    if previous is not None and _still_holds(descending, previous, threshold, target):
        rule = f"the previous threshold, indexed, which still holds; a new choice would be {threshold:,.10g}"
        return Selection(previous, rule, start_of_tail, diagnostics, is_kept=True)
    return Selection(threshold, rule, start_of_tail, diagnostics)


def round_to_digits(amount: float, digits: int = 2) -> float:
    """Round to so many significant digits."""
    return float(f"{amount:.{digits}g}")


def _round_threshold(descending: np.ndarray, rank: int, diagnostics: Diagnostics) -> float:
    """The roundest amount that leaves about as many claims above it as this rank does, and enough."""
    exact = min(float(descending[rank]), float(diagnostics.thresholds[0]))
    exceedances = count_above(descending, exact)
    for digits in range(2, 7):
        rounded = round_to_digits(exact, digits)
        left = count_above(descending, rounded)
        if left >= diagnostics.ranks[0] and abs(left / exceedances - 1) <= 0.15:
            return rounded
    return exact


def _fits(descending: np.ndarray, threshold: float) -> bool:
    above = descending[: count_above(descending, threshold)][::-1]
    shapes, scales = fit_gpd_path(above, [threshold])
    return bool(tabulated_test(above - threshold, shapes[0], scales[0]) >= FIT_LEVEL)


def _still_holds(descending: np.ndarray, previous: float, new: float, target: Target) -> bool:
    exceedances = count_above(descending, previous)
    fewest, most = target.band(len(descending))
    is_near = fewest <= exceedances <= most or abs(previous / new - 1) <= KEEP_WITHIN
    if exceedances < target.min_exceedances or not is_near:
        return False
    # Where no threshold fits, a poor fit is no reason to move.
    return not target.must_fit or _fits(descending, previous) or not _fits(descending, new)
