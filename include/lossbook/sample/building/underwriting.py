"""What underwriters know of the building contracts: rating factors, and the fate of each renewal offer."""

import numpy as np
import pandas as pd

from lossbook.sample.building import parameters as true
from lossbook.sample.dates import DAY, FIRST_DAY, LAST_DAY


def draw_rating_factors(random: np.random.Generator, contracts: pd.DataFrame) -> pd.DataFrame:
    """A survey at inception, which sees part of the risk level, and an occupancy, which has no effect."""
    count = len(contracts)
    impression = contracts["risk_level"] * random.lognormal(0, true.SURVEY_NOISE, count)
    factors = {
        "upkeep": np.array(["good", "fair", "poor"])[np.searchsorted(true.UPKEEP_EDGES, impression)],
        "occupancy": random.choice(["flats", "offices", "shops"], count, p=[0.7, 0.2, 0.1]),
    }
    dated = pd.DataFrame({"contract_id": contracts["contract_id"], "valid_from": contracts["start_date"]})
    parts = [dated.assign(factor=name, category=categories) for name, categories in factors.items()]
    return pd.concat(parts, ignore_index=True)


def draw_renewal_offers(
    random: np.random.Generator, contracts: pd.DataFrame, premiums: pd.DataFrame
) -> pd.DataFrame:
    """An offer for each whole policy year that ran to its end. Those accepted are the next year's premium.

    Lapses are drawn first, so that retention is exactly as declared. A refused increase then comes from the
    normal law of the accepted ones, moved up by the sensitivity times its variance. By Bayes' rule, the log
    odds of lapsing are linear in the increase above the index, with that sensitivity as their slope.
    """
    years = premiums.assign(accepted=premiums.groupby("contract_id")["premium"].shift(-1))
    years = years.merge(contracts[["contract_id", "start_date", "end_date"]], on="contract_id")
    has_expired = (years["period_end"] <= years["end_date"]) & (years["period_end"] < LAST_DAY)
    years = years[has_expired & (years["period_start"] > FIRST_DAY)]

    first, last = (years[name].to_numpy("datetime64[D]") for name in ("period_start", "period_end"))
    indexed = years["premium"] * true.PRICES.level(last + DAY) / true.PRICES.level(first)
    tilt = true.PRICE_SENSITIVITY * true.RENEWAL_NOISE**2
    refused = indexed * random.lognormal(tilt, true.RENEWAL_NOISE, len(years))
    offers = {
        "line": true.LINE,
        "decided_on": years["period_end"],
        "expiring_premium": years["premium"],
        "offered_premium": years["accepted"].fillna(refused.round(2)),
        "lapsed": years["accepted"].isna().astype(int),
        "completed_years": years["period_start"].dt.year - years["start_date"].dt.year + 1,
    }
    return pd.DataFrame(offers).reset_index(drop=True)
