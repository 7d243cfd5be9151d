"""What is fitted together: thin sectors with others, market losses with own ones, groups on one threshold."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import ROUND_DOWN, Context

import numpy as np
from scipy.stats import ks_2samp

MAX_MIX_DISTANCE = 0.15
MAX_UNKNOWN_SHARE = 0.1


def group_sectors(
    counts: np.ndarray, is_thin: np.ndarray, views: Mapping[str, np.ndarray], profiles: np.ndarray
) -> np.ndarray:
    """Label the sectors. Each thin one, the thinnest first, joins the one that most views put it with.

    A view labels the sectors, with NaN where it is silent. The `controlling_class` view also limits the
    candidates. Ties go to the same `underwriting_group`, then to the nearest of the standardised `profiles`.
    """
    size = len(counts)
    together = {name: labels[:, None] == labels for name, labels in views.items()}
    never = np.zeros((size, size), bool)
    votes = sum(together.values(), never.astype(int))
    centred = np.nan_to_num(profiles - np.ma.masked_invalid(profiles).mean(axis=0).filled(0))
    standard = centred / np.where(centred.std(axis=0) > 0, centred.std(axis=0), 1)

    groups = np.arange(size)
    for sector in np.argsort(counts, kind="stable"):
        if not is_thin[sector] or np.count_nonzero(groups == groups[sector]) > 1 or size == 1:
            continue
        is_other = np.arange(size) != sector
        of_class = is_other & together.get("controlling_class", never)[sector]
        distances = np.linalg.norm(standard - standard[sector], axis=1)
        order = np.lexsort((distances, ~together.get("underwriting_group", never)[sector], -votes[sector]))
        is_candidate = of_class if of_class.any() else is_other
        groups[sector] = groups[order[is_candidate[order]][0]]
    return groups


def common_threshold(proposals: np.ndarray, is_sparse: np.ndarray) -> float | None:
    """The lowest proposal of a group that is not sparse, rounded down to two digits. NaN is no proposal."""
    counted = proposals[~is_sparse & np.isfinite(proposals)]
    if not len(counted):
        return None
    return float(Context(prec=2, rounding=ROUND_DOWN).create_decimal(f"{counted.min():.12g}"))


def mix_distance(first: Sequence[str], second: Sequence[str]) -> float:
    """The total variation distance between the mixes of two lists of labels."""
    ours, theirs = Counter(first), Counter(second)
    return (
        sum(abs(ours[each] / len(first) - theirs[each] / len(second)) for each in sorted(ours | theirs)) / 2
    )


def objections_to_pooling(
    own: np.ndarray, own_causes: Sequence[str], market: np.ndarray, causes: Sequence[str], unknown: float
) -> list[str]:
    """Why market losses cannot join the insurer's in a fit. `unknown` is their share with no sector."""
    if not len(own):
        return ["there is no own loss to compare them with"]
    objections = []
    if (distance := mix_distance(own_causes, causes)) > MAX_MIX_DISTANCE:
        objections.append(f"the mixes of causes are {distance:.0%} apart")
    # A market file that starts higher up would bias a fit from the threshold, so it fails here too.
    if (p_value := ks_2samp(own, market).pvalue) < 0.05:
        objections.append(f"the amounts differ (Kolmogorov-Smirnov p-value {p_value:.2g})")
    if unknown >= MAX_UNKNOWN_SHARE:
        objections.append(f"{unknown:.0%} of the market's losses have no sector")
    return objections
