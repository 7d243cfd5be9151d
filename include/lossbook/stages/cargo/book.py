"""The policies in force, and the premium that scales past years to the next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.cargo.shares import Terms
from lossbook.methods.errors import NoFit
from lossbook.stages.cargo.events import WHOLE_LINE, Events
from lossbook.stages.cargo.line import LineRun
from lossbook.stages.cargo.years import Prices

_LARGE_MOVE = 0.25


@dataclass(frozen=True)
class Book:
    policies: pd.DataFrame  # `weight` is what a draw goes by
    premiums: pd.DataFrame  # sectors by years and then next year, at the latest year's prices; may be empty
    years: int

    def volume(self, sectors: list[str] | None = None) -> np.ndarray:
        """Premium by year and then next year's. Sectors that never had any take the line's, else 1."""
        if self.premiums.empty:
            return np.ones(self.years + 1)
        if sectors is None or not self.has_premium(sectors):
            return self.premiums.sum().to_numpy()
        return self.premiums[self.premiums.index.isin(sectors)].sum().to_numpy()

    def next_premium(self, sectors: list[str]) -> float:
        return float(self.volume(sectors)[-1]) if self.has_premium(sectors) else np.nan

    def has_premium(self, sectors: list[str]) -> bool:
        return bool(self.premiums.index.isin(sectors).any())

    @property
    def sectors(self) -> list[str]:
        return list(self.premiums.index.dropna())


def book_in_force(run: LineRun, events: Events, prices: Prices) -> Book:
    terms = run.frame("contract_terms")[["contract_id", "annual_premium"]]
    listed = run.frame("exposure_contracts").merge(terms, on="contract_id")
    contracts = listed[listed["end_date"].isna()]
    if contracts.empty and len(listed):
        contracts = listed
        reason = "Every contract ends on the valuation date, so all are taken as renewed on the same terms."
        run.remark("placeholder", "policies", reason)
    elif len(ending := listed.dropna(subset="end_date")):
        reason = (
            f"{len(ending):,} contracts, with {ending['annual_premium'].sum():,.0f} of premium, end on the "
            "valuation date and are taken as lapsed. Empty the end date of those that were renewed."
        )
        run.remark("warning", "policies", reason)
    earned = run.frame("exposure_premiums")
    if not events.has_sectors:
        contracts, earned = contracts.assign(sector=WHOLE_LINE), earned.assign(sector=WHOLE_LINE)
    policies = _policies(run, contracts, events)
    return Book(policies, _premiums(run, earned, contracts, events, prices), events.years.count)


def policy_terms(run: LineRun, book: Book, ceiling: float) -> Terms:
    """The terms that next year's losses meet, with any what-if."""
    policies = book.policies
    shares, limits = policies["share"].to_numpy(copy=True), policies["insured_value"].to_numpy(copy=True)
    for sector, positions in policies.fillna({"sector": ""}).groupby("sector").indices.items():
        settings = run.context.line(run.line, sector or None)
        shares[positions] *= settings.share_factor
        limits[positions] *= settings.limit_factor
    if not np.array_equal([shares, limits], policies[["share", "insured_value"]].T, equal_nan=True):
        reason = "This is a what-if: `share_factor` or `limit_factor` has changed the policies in force."
        run.remark("warning", "what_if", reason)
    limits, deductibles = np.nan_to_num(limits, nan=ceiling), policies["deductible"].to_numpy()
    return Terms(np.minimum(shares, 1), limits, deductibles, run.settings.event_cap or np.inf)


def _policies(run: LineRun, contracts: pd.DataFrame, events: Events) -> pd.DataFrame:
    claims = run.frame("exposure_claims")
    # Losses that were raised to 100% would otherwise be borne whole.
    is_shared = (claims["share"] < 1).any()
    if contracts.empty or (is_shared and contracts["share"].isna().all()):
        lack = "is in force" if contracts.empty else "in force has a share"
        reason = f"No contract {lack}, so the limits and shares of past claims stand in for today's book."
        run.remark("placeholder", "policies", reason)
        return _past_policies(claims, events)
    if (is_shared or (contracts["share"] < 1).any()) and (unshared := contracts["share"].isna().sum()):
        reason = f"{unshared:,} contracts in force have no share, and are taken as written at 100%."
        run.remark("warning", "share", reason)
    if unlimited := contracts["insured_value"].isna().sum():
        reason = f"{unlimited:,} contracts in force have no `claim_limit`, and pay up to `event_ceiling`."
        run.remark("warning", "insured_value", reason)
    contracts = contracts.fillna({"share": 1.0})
    has_premium = contracts["annual_premium"] > 0
    if not has_premium.any():
        run.remark("fallback", "policies", "No contract has a premium, so each is as likely to have a loss.")
        return contracts.assign(weight=1.0).reset_index(drop=True)
    if not has_premium.all():
        reason = f"{(~has_premium).sum():,} contracts in force have no premium, so no loss falls on them."
        run.remark("warning", "policies", reason)
    return contracts[has_premium].assign(weight=contracts["annual_premium"]).reset_index(drop=True)


def _past_policies(claims: pd.DataFrame, events: Events) -> pd.DataFrame:
    """A policy for each claim that was an event by itself, at next year's prices."""
    past = events.rows[events.rows["is_single"] & (events.rows["own"] > 0)]
    if past.empty:
        raise NoFit("no claim is an event by itself, to stand in for a policy; load `contracts` with shares")
    if past["as_if_value"].notna().any():
        past = past.dropna(subset="as_if_value")
    terms = claims[["claim_id", "share", "deductible"]].fillna({"share": 1.0})
    policies = past[["claim_id", "sector", "as_if_value"]].merge(terms, on="claim_id")
    return policies.rename(columns={"as_if_value": "insured_value"}).assign(contract_id=None, weight=1.0)


def _premiums(
    run: LineRun, earned: pd.DataFrame, contracts: pd.DataFrame, events: Events, prices: Prices
) -> pd.DataFrame:
    years = events.years
    earned = earned[earned["years_back"] < years.count]
    if not earned["premium"].sum() > 0:
        run.remark("fallback", "premium", "The line has no premium, so its volume is taken as constant.")
        return pd.DataFrame()
    # Premium follows the values insured. Left nominal, it would count inflation again as more events.
    year = years.count - 1 - earned["years_back"].to_numpy()
    latest = prices.factors(earned["sector"], np.full(len(earned), years.origins[-1]))
    restated = earned["premium"] * prices.factors(earned["sector"], years.origins[year]) / latest
    unlisted = earned[(earned["years_back"] == 0) & ~earned["has_contract"]]
    parts = [
        earned.assign(year=year, premium=restated),
        unlisted.assign(year=years.count),
        contracts.assign(year=years.count, premium=contracts["annual_premium"]),
    ]
    sums = pd.concat(parts).groupby(["sector", "year"], dropna=False)["premium"].sum()
    premiums = sums.unstack(fill_value=0.0).reindex(columns=range(years.count + 1), fill_value=0.0)
    premiums = premiums[premiums.any(axis=1)]

    last, coming = premiums.sum().iloc[-2:]
    if abs(coming - last) > _LARGE_MOVE * last:
        reason = (
            f"The premium in force is {coming:,.0f}, against {last:,.0f} earned in the last year, and the "
            "number of events follows it. Check that renewed contracts have no end date."
        )
        run.remark("warning", "premium", reason)
    unplaced = premiums.loc[premiums.index.isna(), years.count].sum()
    if premiums.index.isna().all():
        run.remark("fallback", "premium", "No premium has a sector, so every sector grows as the line does.")
    elif unplaced > 0:
        reason = (
            f"{unplaced / coming:.1%} of the premium in force has no sector, so its growth is not modelled."
        )
        run.remark("warning", "premium", reason)
    return premiums
