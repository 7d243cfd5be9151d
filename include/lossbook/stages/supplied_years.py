"""The years for which a line has premiums, but its claims were not all supplied."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Integers
from lossbook.methods.straight_lines import ratio

# A stretch with no claim where this many were due (a chance of 1 in 22,000) is missing from the extract.
_CLAIMS_DUE = 10


def unsupplied_years(earned: pd.DataFrame, months_back: Integers) -> Integers:
    """Years back, oldest first, that have no claim or in whose course the claims begin.

    `earned` has rows of `contract_years`, and `months_back` the age of each claim in months.
    """
    premium = earned.groupby("years_back")["premium"].sum().sort_index(ascending=False)
    months_back = months_back[np.isin(months_back // 12, premium.index)]
    if not len(months_back):
        return premium.index.to_numpy(np.int64)
    has_claims = premium.index.isin(months_back // 12)
    frequency = ratio(len(months_back), premium[has_claims].sum(), 0)
    due = premium * frequency * ~has_claims

    # Claims have seasons, or may all be dated on one day, so the same months of later years say what was due.
    first_year, first_month = divmod(months_back.max(), 12)
    in_those_months = (months_back % 12 > first_month).sum()
    later_premium = premium[has_claims & (premium.index < first_year)].sum()
    # Only a contract on risk all year is known to have been so in those months.
    throughout = earned.loc[(earned["years_back"] == first_year) & (earned["presence"] > 0.99), "premium"]
    due[first_year] = throughout.sum() * ratio(in_those_months, later_premium, 0)
    return due.index[due >= _CLAIMS_DUE].to_numpy(np.int64)
