"""A line that is known by its claims and its yearly premium, with no list of contracts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.streams import random_stream
from lossbook.sample.book import Book, Truth
from lossbook.sample.dates import DAY, DAYS_A_YEAR, FIRST_DAY, LAST_DAY, PRICE_DAY, years_between
from lossbook.sample.ledger import all_payments, claim_records
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement
from lossbook.sample.severity import Severity

# Of the variance of a year's shock: the parts common to all lines, to a family of lines, and to none.
SHOCK_SHARES = (0.3, 0.6, 0.1)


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
    volatility: float = 0.0  # the coefficient of variation of each year's claim rate
    family: str = ""  # lines of one family have their bad years together more often than others
    first_year: int = 2014

    def shocks(self, seed: int, years: int) -> Floats:
        """A standard normal shock for each of the last years, of which the last is that of the extract."""
        sources = ("market", f"family {self.family}", f"line {self.name}")
        # Drawn from the last year back, so that lines of different ages share the same years' shocks.
        draws = [random_stream(seed, "sample", source, "shocks").standard_normal(years) for source in sources]
        return (np.sqrt(SHOCK_SHARES) @ draws)[::-1]

    def shock_correlation(self, other: "PlainLine") -> float:
        return float(np.dot(SHOCK_SHARES, [True, self.family == other.family, self.name == other.name]))

    def generate(self, scale: float, seed: int) -> Book:
        random = random_stream(seed, "sample", self.name, "claims")
        year_after = (LAST_DAY.astype("datetime64[Y]") + np.timedelta64(1, "Y")).astype("datetime64[D]")
        days = np.arange(np.datetime64(f"{self.first_year}-01-01"), year_after, DAY)
        volume = scale * (1 + self.growth) ** years_between(PRICE_DAY, days)
        claims_a_day = volume * self.claims_a_year / DAYS_A_YEAR
        years, position = np.unique(days.astype("datetime64[Y]"), return_inverse=True)
        sigma = np.sqrt(np.log1p(self.volatility**2))
        year_levels = np.exp(sigma * self.shocks(seed, len(years)) - sigma**2 / 2)

        is_past = days <= LAST_DAY
        occurred_on = days[is_past].repeat(random.poisson((claims_a_day * year_levels[position])[is_past]))
        cost = self.severity.draw(random, len(occurred_on))
        bookings = self.settlement.settle(random, occurred_on, cost, self.prices)
        # What happened before the records start enters them on their first day, as opening balances.
        bookings = replace(bookings, booked_on=np.maximum(bookings.booked_on, FIRST_DAY))
        claims = pd.DataFrame({"occurred_on": occurred_on})

        premium_a_day = claims_a_day * self.severity.mean() * self.prices.level(days) / self.loss_ratio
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
