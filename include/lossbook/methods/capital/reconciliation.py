"""One correlation for each pair of lines, from the regulation, the experts and the data."""

from dataclasses import dataclass

import numpy as np

CLOSENESS = 0.05
UNCLASSIFIED = 0.5  # the highest correlation that the regulation sets between two segments


@dataclass(frozen=True)
class Reconciled:
    """The matrix need not be a valid one: its cells are chosen one by one."""

    correlation: np.ndarray
    rule: np.ndarray  # the name of the rule behind each cell


def reconcile(
    regulatory: np.ndarray,
    additive: np.ndarray,
    cardinal: np.ndarray,
    implied: np.ndarray,
    closeness: float = CLOSENESS,
) -> Reconciled:
    """Keep the regulatory value if other evidence is close to it, and else take the experts' additive one.

    NaN is a value that is not available. A pair with no experts keeps the regulatory value unless the data
    imply a higher one: so few years can raise a correlation, but cannot show that it is lower.
    """

    def is_close(matrix: np.ndarray) -> np.ndarray:
        return np.abs(matrix - regulatory) <= closeness + 1e-9

    default = np.where(np.isnan(regulatory), UNCLASSIFIED, regulatory)
    # The first that applies decides.
    rules = {
        "diagonal": (np.eye(len(regulatory), dtype=bool), 1.0),
        "expert_agrees": (is_close(additive) | is_close(cardinal), regulatory),
        "expert_mean_agrees": (is_close((additive + cardinal) / 2), regulatory),
        "data_agree": (is_close(implied), regulatory),
        "additive": (~np.isnan(additive), additive),
        "data_higher": (implied > default, implied),
        "regulatory": (~np.isnan(regulatory), regulatory),
    }
    applies, values = zip(*rules.values(), strict=True)
    return Reconciled(
        np.select(applies, values, UNCLASSIFIED), np.select(applies, list(rules), "placeholder")
    )
