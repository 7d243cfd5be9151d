"""The evidence for the rule that selects a reserving method: each one's error on Schedule P, by maturity.

python -m docs.compare_methods ../shared/data/schedule_p_1988_1997.csv.gz
"""

import sys

import numpy as np
import pandas as pd

from docs.calibrate_ranges import YEARS, benktander, known_part, squares_of
from lossbook.methods import chain_ladder
from lossbook.methods.straight_lines import ratio

BANDS = [0, 0.25, 0.5, 0.7]


def mean_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean distance of a paid forecast from the amount at ten years, as a share of the premium."""
    squares, premium = squares_of(rows, "paid"), squares_of(rows, "premium_net")[..., 0]
    is_positive = ~(known_part(squares) <= 0).any(axis=(1, 2))
    premium = np.where(is_positive[:, None] & (premium > 0), premium, np.nan)  # the others count for nothing

    triangles = known_part(squares)
    factors = chain_ladder.volume_weighted_factors(chain_ladder.links_of(triangles))
    projection = chain_ladder.project(triangles, factors)
    to_ultimate = chain_ladder.to_ultimate(factors)[:, ::-1]
    ultimates = {
        "chain_ladder": projection.ultimate,
        "benktander": benktander(rows, projection.latest, to_ultimate),
    }
    errors = {
        name: (np.abs(each - squares[..., YEARS - 1]) / premium).ravel() for name, each in ultimates.items()
    }
    return pd.DataFrame(errors).groupby(pd.cut(ratio(1, to_ultimate).ravel(), BANDS)).mean()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(mean_errors(pd.read_csv(sys.argv[1])).to_string(float_format="{:.1%}".format))
