"""What contracts have earned and cost so far."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.stages.credibility.assembly import of_line
from lossbook.stages.stage import Context

RECENT_YEARS = 3


@dataclass(frozen=True)
class Record:
    """In nominal money, without the causes that are set aside."""

    years: pd.DataFrame  # rows of `contract_years`
    claims: pd.DataFrame  # rows of `contract_claims`, with `months_back` and their `capped` cost
    window_months: int
    flag_loss_ratio: float

    def premium(self, contracts: pd.Series, years: int) -> np.ndarray:
        """What each contract earned in the latest years."""
        return _by_contract(self.years[self.years["years_back"] < years], "premium", contracts)

    def cost(self, contracts: pd.Series, column: str, months: int, skipping: int = 0) -> np.ndarray:
        """What each contract's claims cost, over some months that end `skipping` months ago."""
        is_within = self.claims["months_back"].between(skipping, skipping + months, inclusive="left")
        return _by_contract(self.claims[is_within], column, contracts)


def record_of(context: Context, line: str) -> Record:
    settings = context.line(line)
    claims = of_line(context, "contract_claims", line)
    claims = claims[(claims["incurred"] > 0) & ~claims["cause"].isin(settings.set_aside_causes)]
    thresholds = of_line(context, "thresholds", line)
    threshold = min(thresholds.loc[thresholds["purpose"] == "large_loss", "threshold"], default=np.inf)
    claims = claims.assign(
        months_back=month_of(context.valuation_date) - month_of(claims["occurred_on"]),
        capped=claims["incurred"] * np.minimum(threshold / claims["as_if"], 1),
    )
    years = of_line(context, "contract_years", line)
    return Record(years, claims, 12 * settings.experience_years, settings.flag_loss_ratio)


def with_record(book: pd.DataFrame, record: Record) -> pd.DataFrame:
    ids = book["contract_id"]
    premium, claims = record.premium(ids, RECENT_YEARS), record.cost(ids, "capped", 12 * RECENT_YEARS)
    return book.assign(
        recent_premium=premium,
        recent_claims=claims,
        is_flagged=claims > record.flag_loss_ratio * premium,
        window_cost=record.cost(ids, "incurred", record.window_months),
    )


def _by_contract(rows: pd.DataFrame, column: str, contracts: pd.Series) -> np.ndarray:
    return rows.groupby("contract_id")[column].sum().reindex(contracts, fill_value=0).to_numpy(float)
