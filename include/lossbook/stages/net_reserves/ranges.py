"""The distribution of the reserve, gross, ceded and net, and of the price of transferring the net one."""

import numpy as np
import pandas as pd

from lossbook.stages.net_reserves.actual import Account
from lossbook.stages.net_reserves.book import Book
from lossbook.stages.net_reserves.transfer import Transfer
from lossbook.stages.net_reserves.ultimates import Estimates, with_total
from lossbook.stages.reserves.ranges import PROBABILITIES
from lossbook.stages.stage import Tables


def tables(book: Book, estimates: Estimates, paid: Account, transfer: Transfer) -> Tables:
    if estimates.uncertain is None:
        return {}
    gross = np.column_stack([each.gross for each in estimates.uncertain]) - book.paid_to_date
    ceded = np.column_stack([each.ceded for each in estimates.uncertain]) - paid.to_date
    outcomes = {
        "reserve": gross,
        "ceded_reserve": ceded,
        "net_reserve": gross - ceded,
        "transfer_price": transfer.price(gross, ceded),
    }
    quantiles = {
        name: np.quantile(with_total(list(amounts.T)), PROBABILITIES, axis=1).T.ravel()
        for name, amounts in outcomes.items()
    }
    origins = np.append(book.origins[:-1], np.datetime64("NaT", "D")).repeat(len(PROBABILITIES))
    keys = {"origin": origins, "probability": np.tile(PROBABILITIES, book.years + 1)}
    return {"net_reserve_ranges": pd.DataFrame(keys | quantiles)}
