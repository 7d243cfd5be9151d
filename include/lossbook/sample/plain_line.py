"""A line that is known by its claims and its yearly premium, with no list of contracts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.streams import random_stream
from lossbook.sample.book import Book, Truth
from lossbook.sample.dates import DAY, DAYS_A_YEAR, FIRST_DAY, LAST_DAY, PRICE_DAY, years_between
from lossbook.sample.ledger import all_payments, claim_records
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement
from lossbook.sample.severity import Severity


@dataclass(frozen=True)
class PlainLine:
    name: str
    claim_prefix: str
    claims_a_year: float  # the Poisson rate on the price day, at scale 1
    growth: float  # of that rate, a year
    loss_ratio: float  # expected, at the prices of the day of occurrence
    prices: Prices
    severity: Severity
    settlement: Settlement

    def generate(self, scale: float, seed: int) -> Book:
        random = random_stream(seed, "sample", self.name, "claims")
        year_after = (LAST_DAY.astype("datetime64[Y]") + 1).astype("datetime64[D]")
        days = np.arange(FIRST_DAY, year_after, DAY)
        volume = scale * (1 + self.growth) ** years_between(PRICE_DAY, days)
        claims_a_day = volume * self.claims_a_year / DAYS_A_YEAR

        is_past = days <= LAST_DAY
        occurred_on = days[is_past].repeat(random.poisson(claims_a_day[is_past]))
        cost = self.severity.draw(random, len(occurred_on))
        bookings = self.settlement.settle(random, occurred_on, cost, self.prices)
        claims = pd.DataFrame({"occurred_on": occurred_on})

        premium_a_day = claims_a_day * self.severity.mean() * self.prices.level(days) / self.loss_ratio
        years, position = np.unique(days.astype("datetime64[Y]"), return_inverse=True)
        premiums = pd.DataFrame(
            {
                "line": self.name,
                "period_start": years.astype("datetime64[D]"),
                "premium": np.bincount(position, premium_a_day).round(2),
            }
        )
        truth = Truth(
            self.prices, self.settlement, {self.name: self.severity}, all_payments(claims, bookings)
        )
        records = claim_records(self.name, self.claim_prefix, claims, bookings)
        return Book({"premiums": premiums, **records}, {self.name: truth})
