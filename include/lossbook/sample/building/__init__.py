"""The building book: contracts with premiums, lapses and a known risk level, and their claims."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.streams import random_stream
from lossbook.sample.book import Book, Truth
from lossbook.sample.building import parameters as true
from lossbook.sample.building.contracts import draw_contracts, draw_premiums
from lossbook.sample.building.underwriting import draw_rating_factors, draw_renewal_offers
from lossbook.sample.dates import DAY, FIRST_DAY, LAST_DAY, NEVER, days_within, if_known, years_between
from lossbook.sample.ledger import all_payments, claim_records

LISTED = ["contract_id", "product", "segment", "client_id", "distributor_id", "channel", "start_date"]


def generate(scale: float, seed: int) -> Iterator[Book]:
    def stream(purpose: str) -> np.random.Generator:
        return random_stream(seed, "sample", true.LINE, purpose)

    contracts = draw_contracts(stream("contracts"), round(scale * true.CONTRACTS))
    risks = _risks(contracts)
    claims = _draw_claims(stream("claims"), contracts, risks)
    occurred_on = claims["occurred_on"].to_numpy("datetime64[D]")
    cost = claims.pop("cost").to_numpy()
    bookings = true.SETTLEMENT.settle(stream("settlement"), occurred_on, cost, true.PRICES)
    premiums = draw_premiums(stream("premiums"), contracts)
    inputs = {
        "contracts": contracts[LISTED].assign(
            line=true.LINE,
            end_date=if_known(contracts["end_date"].to_numpy("datetime64[D]")),
            observed_from=np.where(contracts["start_date"] < FIRST_DAY, FIRST_DAY, NEVER),
        ),
        "premiums": premiums,
        "rating_factors": draw_rating_factors(stream("factors"), contracts),
        "renewal_offers": draw_renewal_offers(stream("offers"), contracts, premiums),
        "indices": true.PRICES.index("construction"),
        **claim_records(true.LINE, "BLC", claims, bookings),
    }
    payments = all_payments(claims, bookings)
    truth = Truth(true.PRICES, true.SETTLEMENT, true.SEVERITIES, payments, true.RETENTION, risks)
    yield Book(inputs, {true.LINE: truth})


def _risks(contracts: pd.DataFrame) -> pd.DataFrame:
    """Each contract's expected claims in a year, in the money of the price day."""
    capped_mean = {name: each.mean(each.threshold) for name, each in true.SEVERITIES.items()}
    mean = {name: each.mean() for name, each in true.SEVERITIES.items()}
    usual_capped_cost = contracts["claim_rate"] * np.sqrt(contracts["tariff_premium"])
    usual_frequency = usual_capped_cost / contracts["segment"].map(capped_mean)
    frequency = usual_frequency * contracts["risk_level"]
    return contracts[["contract_id", "segment", "tariff_premium", "risk_level", "shared_risk_level"]].assign(
        frequency=frequency,
        expected_claims=frequency * contracts["segment"].map(mean),
        # The weather takes no notice of how well a building is kept.
        climatic_frequency=usual_frequency * true.CLIMATIC_FREQUENCY,
    )


def _draw_claims(random: np.random.Generator, contracts: pd.DataFrame, risks: pd.DataFrame) -> pd.DataFrame:
    first = np.maximum(contracts["start_date"].to_numpy("datetime64[D]"), FIRST_DAY)
    last = np.minimum(contracts["end_date"].to_numpy("datetime64[D]"), LAST_DAY)
    frequency = (risks["frequency"] + risks["climatic_frequency"]).to_numpy()
    holder = np.arange(len(contracts)).repeat(random.poisson(frequency * years_between(first, last + DAY)))
    count = len(holder)

    cost = np.empty(count)
    is_large = np.empty(count, dtype=bool)
    for segment, severity in true.SEVERITIES.items():
        is_in = (contracts["segment"] == segment).to_numpy()[holder]
        cost[is_in] = severity.draw(random, is_in.sum())
        is_large[is_in] = cost[is_in] > severity.threshold
    is_climatic = random.random(count) < (risks["climatic_frequency"].to_numpy() / frequency)[holder]
    is_fire = random.random(count) < np.where(is_large, 0.6, 0.05)
    return pd.DataFrame(
        {
            "contract_id": contracts["contract_id"].array.take(holder),
            "occurred_on": days_within(random, first[holder], last[holder], count),
            "cause": np.select([is_climatic, is_fire], ["climatic", "fire"], "water"),
            "cost": cost,
        }
    )
