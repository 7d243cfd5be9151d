"""The price of a loss portfolio transfer: the net reserve and the premiums still due, discounted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.stages.net_reserves.book import CENT, year_of
from lossbook.stages.net_reserves.simulation import Simulator


@dataclass(frozen=True)
class Transfer:
    """By year. Every outcome is paid on its year's mean timing, in the middle of each future year."""

    gross_discount: Floats
    ceded_discount: Floats
    premiums: Floats  # still due, discounted

    def price(self, gross_reserve: Floats, ceded_reserve: Floats) -> Floats:
        """Of reserves that have the years on their last axis."""
        return gross_reserve * self.gross_discount - ceded_reserve * self.ceded_discount + self.premiums


def transfer_of(simulator: Simulator, flows: pd.DataFrame) -> Transfer:
    """`flows` holds the line's rows of `ceded_cash_flows`."""
    context, book = simulator.context, simulator.book
    rate = context.line(book.line).transfer_discount_rate
    if rate == 0:
        reason = "The price of a loss portfolio transfer is undiscounted. Set transfer_discount_rate."
        context.remark("note", book.line, "transfer_discount_rate", reason)

    def discounts(future_years: np.ndarray) -> Floats:
        return (1 + rate) ** (0.5 - future_years)

    def total_by_year(amounts: pd.Series) -> Floats:
        return np.bincount(year_of(book.axes, flows["origin"]), amounts, book.years).astype(float)

    patterns = [year.gross_shares for year in simulator.past_years]
    gross_discount = np.array([shares @ discounts(np.arange(len(shares)) + 1) for shares in patterns])
    factors = discounts(flows["future_year"].to_numpy())
    ceded, collected = total_by_year(flows["ceded"]), total_by_year(flows["ceded"] * factors)
    ceded_discount = np.divide(collected, ceded, out=gross_discount.copy(), where=np.abs(ceded) > CENT)
    return Transfer(gross_discount, ceded_discount, total_by_year(flows["premium_due"] * factors))
