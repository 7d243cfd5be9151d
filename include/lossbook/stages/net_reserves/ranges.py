"""The distribution of the reserve, gross, ceded and net, and the price of transferring the net one."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.stages.net_reserves.actual import Account
from lossbook.stages.net_reserves.book import CENT
from lossbook.stages.net_reserves.simulation import Simulator
from lossbook.stages.net_reserves.ultimates import Estimates, with_total
from lossbook.stages.reserves.ranges import PROBABILITIES
from lossbook.stages.stage import Tables

_TRANSFER_PROBABILITIES = (0.5, 0.75, 0.9, 0.995)


def tables(simulator: Simulator, estimates: Estimates, paid: Account, flows: pd.DataFrame) -> Tables:
    if estimates.uncertain is None:
        return {}
    book = simulator.book
    gross = np.array([each.gross for each in estimates.uncertain]) - book.paid_to_date[:, None]
    ceded = np.array([each.ceded for each in estimates.uncertain]) - paid.to_date[:, None]
    quantiles = {
        name: np.quantile(with_total(list(reserve)), PROBABILITIES, axis=1).T.ravel()
        for name, reserve in {"reserve": gross, "ceded_reserve": ceded, "net_reserve": gross - ceded}.items()
    }
    origins = np.append(book.origins[:-1], np.datetime64("NaT")).repeat(len(PROBABILITIES))
    ranges = pd.DataFrame(
        {"origin": origins, "probability": np.tile(PROBABILITIES, book.years + 1), **quantiles}
    )
    best_ceded = estimates.ceded[estimates.selected] - paid.to_date
    transfers = _transfers(simulator, gross, ceded, best_ceded, flows)
    return {"net_reserve_ranges": ranges, "portfolio_transfers": transfers}


def _transfers(
    simulator: Simulator, gross: Floats, ceded: Floats, best_ceded: Floats, flows: pd.DataFrame
) -> pd.DataFrame:
    """What covers the net reserve with each probability. Every outcome is paid on its year's mean timing."""
    book = simulator.book
    rate = simulator.context.line(book.line).transfer_discount_rate
    if rate == 0:
        reason = "The price of a loss portfolio transfer is undiscounted. Set transfer_discount_rate."
        simulator.context.remark("note", book.line, "transfer_discount_rate", reason)
    gross_discount = np.array(
        [_present(year.gross_shares, np.arange(len(year.gross_shares)) + 1, rate) for year in simulator.years]
    )[: book.years]
    by_year = [flows[flows["origin"] == origin] for origin in book.origins[:-1]]
    collected = np.array([_present(each["ceded"], each["future_year"], rate) for each in by_year])
    ceded_discount = np.divide(collected, best_ceded, out=gross_discount.copy(), where=best_ceded > CENT)
    premiums = _present(flows["premium_due"], flows["future_year"], rate)
    values = gross_discount @ gross - ceded_discount @ ceded + premiums
    return pd.DataFrame(
        {
            "probability": _TRANSFER_PROBABILITIES,
            "transfer_price": np.quantile(values, _TRANSFER_PROBABILITIES),
            "mean": gross_discount @ book.reserve - collected.sum() + premiums,
            "standard_deviation": values.std(ddof=1),
            "simulations": len(values),
        }
    )


def _present(amounts: Floats, future_years: np.ndarray, rate: float) -> float:
    return float(np.sum(amounts * (1 + rate) ** (0.5 - future_years)))
