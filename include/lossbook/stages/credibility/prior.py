"""The GLM prior: a contract's attritional claims as its segment, size and rating factors predict them."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.glm import Glm, fit_glm
from lossbook.methods.periods import month_of
from lossbook.methods.straight_lines import logarithm, ratio
from lossbook.stages.contract_frames import places
from lossbook.stages.credibility.experience import Experience

# In claims: a category with about this many keeps half of its observed effect.
_RIDGE = 5.0


@dataclass(frozen=True)
class Prior:
    experience: Experience

    def fit(self, years: int) -> tuple[Glm, Floats, Floats]:
        """A quasi-Poisson fit on the first `years` years, which reproduces their total cost.

        With it come the claims that it expects to be known by now, for every contract and year, and those
        of a full year on the latest terms.
        """
        experience = self.experience
        seen = experience.presence * experience.reported["attritional"]
        year, contract = np.nonzero(experience.presence.T)
        is_fitted = (year < years) & experience.is_senior(years)[contract]

        # Amounts are counted in typical claims, which gives them a Poisson's variance and the ridge its unit.
        costs = experience.capped_claims[experience.claims.year < years]
        unit = (costs**2).sum() / costs.sum() if costs.any() else 1.0
        outcome = experience.attritional[contract, year] / unit
        offset = np.log(seen[contract, year] / unit)
        glm = fit_glm(self._past[is_fitted], outcome[is_fitted], "poisson", offset[is_fitted], _RIDGE)

        weights = np.zeros_like(seen)
        weights[contract, year] = np.exp(glm.linear(self._past)) * seen[contract, year]
        return glm, weights, np.exp(glm.linear(self._latest))

    @cached_property
    def _latest(self) -> pd.DataFrame:
        return latest_factors(self.experience.contracts, self.experience.factors)

    @cached_property
    def _past(self) -> pd.DataFrame:
        """The factors of the contracts on risk, year after year.

        A factor is taken as it stood when the year began, or else as first given within it: a change in the
        course of the year may be the result of that year's claims.
        """
        experience = self.experience
        given = _coded(experience.factors, experience.contracts)
        parts = []
        for year, years_back in enumerate(experience.years_back):
            at_start = given[given["whole_years_back"] >= years_back]
            by_preference = pd.concat([at_start[::-1], given[given["years_back"] >= years_back]])
            presence = experience.presence[:, year]
            sizes = {
                basis: ratio(earned[:, year], presence)
                for basis, earned in experience.earned.items()
                if basis != "time"
            }
            held = by_preference.drop_duplicates(["factor", "contract"])
            parts.append(_factors(experience.contracts, sizes, held)[presence > 0])
        return pd.concat(parts, ignore_index=True)


def latest_factors(contracts: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """The factors of contracts, which are rows of `contract_terms`, as they stand at the valuation date."""
    sizes = {basis: contracts[f"annual_{basis}"].to_numpy(float) for basis in ("premium", "exposure")}
    held = _coded(given, contracts).drop_duplicates(["factor", "contract"], keep="last")
    return _factors(contracts, sizes, held)


def with_years_back(given: pd.DataFrame, valuation_date: date) -> pd.DataFrame:
    """Add the year in which each factor took effect, and the first year that it held from the start of."""
    valid_from = given["valid_from"].fillna(pd.Timestamp("1900-01-01")).to_numpy("datetime64[D]")
    day_before = valid_from - np.timedelta64(1, "D")
    return given.assign(
        years_back=(month_of(valuation_date) - month_of(valid_from)) // 12,
        whole_years_back=(month_of(valuation_date) - month_of(day_before)) // 12 - 1,
    )


def _coded(given: pd.DataFrame, contracts: pd.DataFrame) -> pd.DataFrame:
    """Rows of `contract_factors` with codes in place of text, since they are searched once for each year."""
    coded = given.drop(columns=["line", "contract_id"]).assign(
        contract=places(given["contract_id"], contracts["contract_id"]),
        factor=given["factor"].astype("category"),
        category=given["category"].astype("str").astype("category"),
    )
    return coded[coded["contract"] >= 0]


def _factors(contracts: pd.DataFrame, sizes: dict[str, Floats], held: pd.DataFrame) -> pd.DataFrame:
    factors = contracts[["segment"]].astype("str").astype("category").reset_index(drop=True)
    for basis, size in sizes.items():
        factors[f"log({basis})"] = logarithm(size)
    for name in held["factor"].cat.categories:
        rows = held[held["factor"] == name].set_index("contract").reindex(factors.index)
        factors[f"factor({name})"] = rows["category"]
        factors[f"log(factor({name}))"] = np.log(rows["quantity"].astype(float))
    return factors
