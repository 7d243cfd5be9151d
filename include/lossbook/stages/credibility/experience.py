"""A line's record as the models see it: contracts by years, and the claims that fell in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.straight_lines import ratio
from lossbook.settings.credibility import CredibilitySettings


@dataclass(frozen=True)
class Grouping:
    """Contracts by segment or by product. The last group is those with none, and may be empty."""

    names: list[str | None]
    codes: Integers

    @classmethod
    def of(cls, labels: pd.Series) -> "Grouping":
        codes, names = pd.factorize(labels, sort=True)
        return cls([*names, None], np.where(codes < 0, len(names), codes))

    @cached_property
    def members(self) -> list[Integers]:
        return [np.flatnonzero(self.codes == code) for code in range(len(self.names))]

    def total(self, values: NDArray, rows: NDArray | slice = slice(None)) -> Floats:
        """Sum by group the values of the contracts in `rows`."""
        return np.bincount(self.codes[rows], values, len(self.names)).astype(float)


@dataclass(frozen=True)
class Claims:
    contract: Integers  # a row of the experience
    year: Integers  # a column of it
    amount: Floats  # as incurred so far, at the valuation period's cost level


@dataclass(frozen=True)
class Experience:
    """Matrices have a row for each contract and a column for each year, the oldest first.

    They are stored year by year, which makes sums over a contract's years several times faster.
    """

    line: str
    settings: CredibilitySettings
    contracts: pd.DataFrame  # rows of the frame `contract_terms`
    factors: pd.DataFrame  # rows of the frame `contract_factors`, the oldest first
    segments: Grouping
    years_back: Integers
    presence: Floats  # the share of the year on risk; zero wherever no premium was earned
    earned: dict[str, Floats]  # by weight basis; premium is at the valuation period's cost level
    claims: Claims
    caps: Floats  # by segment; like the threshold, infinite where there is none
    threshold: float
    reported: dict[str, Floats]  # by layer: the share of each year's ultimate cost that is incurred so far

    @cached_property
    def is_scored(self) -> NDArray[np.bool_]:
        return (self.contracts["is_in_force"] & (self.contracts["annual_premium"] > 0)).to_numpy()

    @cached_property
    def claim_segments(self) -> Integers:
        return self.segments.codes[self.claims.contract]

    @cached_property
    def capped_claims(self) -> Floats:
        return np.minimum(self.claims.amount, self.caps[self.claim_segments])

    @cached_property
    def attritional(self) -> Floats:
        """Each contract-year's claims, each limited to its segment's cap."""
        totals = np.zeros_like(self.presence)
        np.add.at(totals, (self.claims.contract, self.claims.year), self.capped_claims)
        return totals

    def weights(self, basis: str, power: float) -> Floats:
        """Annual size to a power, times the share of the year on risk and of its cost that is known.

        Time stays outside the power, so that half a year weighs a half. An immature year loses weight
        rather than having its claims grossed up, so that it is trusted only as far as it has been seen.
        """
        annual = ratio(self.earned[basis], self.presence, 0)
        return annual**power * self.presence * self.reported["attritional"]

    def next_weights(self, basis: str, power: float) -> Floats:
        """The weight of a full year on each contract's latest terms."""
        if basis == "time":
            return np.ones(len(self.contracts))
        return self.contracts[f"annual_{basis}"].to_numpy(float) ** power

    def is_senior(self, years: int) -> NDArray[np.bool_]:
        """Whether each contract was old enough to be fitted at the end of the first `years` years."""
        completed = self.contracts["completed_years"].to_numpy() - self.years_back[years - 1]
        return completed >= self.settings.min_seniority_years

    def claim_counts(self, among: NDArray[np.bool_]) -> Integers:
        """The number of some of the claims, by segment."""
        return np.bincount(self.claim_segments[among], minlength=len(self.segments.names))

    def windows(self, most: int, before: int = 0) -> list[int]:
        """Lengths of the longest runs from the first year, up to `before` the last, with two years fitted."""
        longest = len(self.years_back) - before
        return [
            years
            for years in range(max(longest - most + 1, 2), longest + 1)
            if self.presence[self.is_senior(years), :years].any(axis=0).sum() >= 2
        ]
