"""What contracts have earned and cost so far."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Booleans, Floats
from lossbook.methods.periods import month_of
from lossbook.stages.contract_frames import places
from lossbook.stages.stage import Context
from lossbook.stages.supplied_years import unsupplied_years

RECENT_YEARS = 3


@dataclass(frozen=True)
class Record:
    """In nominal money, without the causes that are set aside.

    Matrices have a row for each row of `terms`, and a column for each year back from the valuation date.
    """

    terms: pd.DataFrame  # the line's rows of `contract_terms`, ended contracts included
    presence: Floats
    earned: Floats
    is_supplied: Booleans  # by year back: whether its claims were, so that it counts in loss ratios
    claims: pd.DataFrame  # with `contract`, a row of `terms`, `months_back` and their `capped` cost
    experience_years: int
    flag_loss_ratio: float

    @property
    def window_months(self) -> int:
        return 12 * self.experience_years

    def premium(self, contracts: pd.Series, years: int) -> Floats:
        """What each contract earned in those of the latest years whose claims were supplied."""
        return self._of(contracts, self.earned[:, :years].sum(axis=1, where=self.is_supplied[:years]))

    def cost(self, contracts: pd.Series, column: str, months: int, skipping: int = 0) -> Floats:
        """What each contract's claims cost, over some months that end `skipping` months ago."""
        is_within = self.claims["months_back"].between(skipping, skipping + months, inclusive="left")
        totals = np.bincount(self.claims["contract"], self.claims[column] * is_within, len(self.terms))
        return self._of(contracts, totals.astype(float))

    def _of(self, contracts: pd.Series, amounts: Floats) -> Floats:
        """Nil for a contract that is no longer on record."""
        return np.append(amounts, 0.0)[places(contracts, self.terms["contract_id"])]


def record_of(context: Context, line: str) -> Record:
    settings, terms = context.line(line), context.rows_of("contract_terms", line)
    # The growth of a year's premium needs the year before it.
    width = max(settings.experience_years, RECENT_YEARS + 1)
    years = context.rows_of("contract_years", line)
    years = years[years["years_back"] < width]
    cells = places(years["contract_id"], terms["contract_id"]), years["years_back"].to_numpy(int)
    presence, earned = np.zeros((2, len(terms), width))
    presence[cells], earned[cells] = years["presence"], years["premium"]

    claims = context.rows_of("contract_claims", line)
    thresholds = context.rows_of("thresholds", line)
    threshold = min(thresholds.loc[thresholds["purpose"] == "large_loss", "threshold"], default=np.inf)
    claims = claims.assign(
        contract=places(claims["contract_id"], terms["contract_id"]),
        months_back=month_of(context.valuation_date) - month_of(claims["occurred_on"]),
        capped=claims["incurred"] * np.minimum(threshold / claims["as_if"], 1),
    )
    is_set_aside = claims["cause"].isin(settings.set_aside_causes)
    claims = claims[(claims["contract"] >= 0) & (claims["incurred"] > 0) & ~is_set_aside]
    missing = unsupplied_years(years, claims["months_back"].to_numpy())
    claims["capped"] = claims["capped"].mask((claims["months_back"] // 12).isin(missing), 0.0)
    is_supplied = ~np.isin(np.arange(width), missing)
    return Record(
        terms, presence, earned, is_supplied, claims, settings.experience_years, settings.flag_loss_ratio
    )


def with_record(book: pd.DataFrame, record: Record) -> pd.DataFrame:
    ids = book["contract_id"]
    premium, claims = record.premium(ids, RECENT_YEARS), record.cost(ids, "capped", 12 * RECENT_YEARS)
    return book.assign(
        recent_premium=premium,
        recent_claims=claims,
        is_flagged=claims > record.flag_loss_ratio * premium,
        window_cost=record.cost(ids, "incurred", record.window_months),
    )
