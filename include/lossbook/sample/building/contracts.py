"""Building contracts: who holds them, how risky they are, how long they stay, and what they pay."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Dates, Floats
from lossbook.methods.periods import first_day, last_day, month_of
from lossbook.sample.book import identifiers
from lossbook.sample.building import parameters as true
from lossbook.sample.dates import DAY, FIRST_DAY, LAST_DAY, days_within


def draw_contracts(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Contracts that the records would show, with their hidden risk levels and eventual ends."""
    segments = pd.DataFrame(true.SEGMENTS.values()).assign(segment=list(true.SEGMENTS))
    drawn = segments.iloc[random.choice(len(segments), count, p=segments["share"])].reset_index(drop=True)
    start = np.sort(days_within(random, true.FIRST_INCEPTION, LAST_DAY, count))
    holders = _holders(random, count)
    shared_variance = (1 + true.CLIENT_VARIANCE) * (1 + true.DISTRIBUTOR_VARIANCE)
    own_variance = (1 + drawn["risk_variance"].to_numpy()) / shared_variance - 1
    contracts = holders.assign(
        contract_id=identifiers("BLD", np.arange(count)),
        product=drawn["product"],
        segment=drawn["segment"],
        claim_rate=drawn["claim_rate"],
        start_date=start,
        end_date=_ends(random, start, drawn["product"]),
        tariff_premium=random.lognormal(np.log(drawn["median_premium"]), drawn["premium_sigma"]),
        risk_level=holders["shared_risk_level"] * _gamma_factor(random, own_variance, count),
    )
    # Contracts that ended before the records start left no trace: the others enter late.
    return contracts[contracts["end_date"] >= FIRST_DAY].reset_index(drop=True)


def draw_premiums(random: np.random.Generator, contracts: pd.DataFrame) -> pd.DataFrame:
    """A row for each policy year. One that began before the records is cut to its part within them."""
    start = contracts["start_date"].to_numpy("datetime64[D]")
    end = np.minimum(contracts["end_date"].to_numpy("datetime64[D]"), LAST_DAY)
    years = np.arange(int(month_of(LAST_DAY) - month_of(true.FIRST_INCEPTION)) // 12 + 2)
    renewals = _anniversary(start[:, None], years)
    first, last = renewals[:, :-1], renewals[:, 1:] - DAY
    drift = random.normal(0, true.RENEWAL_NOISE, first.shape).cumsum(axis=1)
    annual = contracts["tariff_premium"].to_numpy()[:, None] * true.PRICES.level(first) * np.exp(drift)
    recorded_from = np.maximum(first, FIRST_DAY)
    premium = annual * ((last - recorded_from + DAY).astype(int) / (last - first + DAY).astype(int))
    is_written = (first <= end[:, None]) & (last >= FIRST_DAY)
    return pd.DataFrame(
        {
            "contract_id": contracts["contract_id"].array.take(is_written.nonzero()[0]),
            "period_start": recorded_from[is_written],
            "period_end": last[is_written],
            "premium": premium[is_written].round(2),
        }
    )


def _holders(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Clients are of very uneven size, and each deals with one distributor."""
    clients = count // true.CONTRACTS_PER_CLIENT + 1
    distributors = count // true.CONTRACTS_PER_DISTRIBUTOR + 1
    size = random.lognormal(0, 1, clients)
    client = random.choice(clients, count, p=size / size.sum())
    distributor = random.integers(distributors, size=clients)[client]
    is_broker = random.random(distributors) < true.BROKER_SHARE
    client_factor = _gamma_factor(random, true.CLIENT_VARIANCE, clients)
    distributor_factor = _gamma_factor(random, true.DISTRIBUTOR_VARIANCE, distributors)
    is_named = random.random(count) < true.KNOWN_CLIENT_SHARE
    return pd.DataFrame(
        {
            "client_id": pd.Series(identifiers("CLI", client)).where(is_named),
            "distributor_id": identifiers("DIS", distributor),
            "channel": np.where(is_broker[distributor], "broker", "tied"),
            "shared_risk_level": client_factor[client] * distributor_factor[distributor],
        }
    )


def _gamma_factor(random: np.random.Generator, variance: float | Floats, size: int) -> Floats:
    """Gamma variates with a mean of 1."""
    return random.gamma(1 / variance, variance, size)


def _ends(random: np.random.Generator, start: Dates, products: pd.Series) -> Dates:
    """The last day of cover, which may lie far ahead."""
    luck = random.random(len(start))
    years_survived = np.zeros(len(start), dtype=np.int64)
    for product, retention in true.RETENTION.items():
        is_product = (products == product).to_numpy()
        years_survived[is_product] = (luck[is_product, None] < retention.cumprod()).sum(axis=1)
    last_renewal = _anniversary(start, years_survived)
    expiry = _anniversary(start, years_survived + 1) - DAY
    mid_term = days_within(random, last_renewal + DAY, expiry, len(start))
    return np.where(random.random(len(start)) < true.MID_TERM_SHARE, mid_term, expiry)


def _anniversary(start: Dates, years: np.ndarray) -> Dates:
    month = month_of(start) + 12 * years
    return np.minimum(first_day(month) + (start - first_day(month_of(start))), last_day(month))
