"""The GLM prior: a contract's attritional claims as its segment, size and rating factors predict them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.glm import Glm, fit_glm
from lossbook.methods.periods import month_of
from lossbook.stages.credibility.experience import Experience

# In claims: a category with about this many keeps half of its observed effect.
_RIDGE = 5.0


@dataclass(frozen=True)
class Prior:
    glm: Glm
    weights: Floats  # the claims expected to be known by now, for every contract and year
    next_weights: Floats  # those of a full year on the latest terms


def fit_prior(experience: Experience, years: int) -> Prior:
    """A quasi-Poisson fit on the first `years` years, which reproduces their total cost."""
    seen = experience.presence * experience.reported["attritional"]
    contract, year = np.nonzero(seen.T)[::-1]
    factors = pd.concat([_of_year(experience, each) for each in range(seen.shape[1])], ignore_index=True)
    is_fitted = (year < years) & experience.is_senior(years)[contract]

    # Amounts are counted in typical claims, which gives them a Poisson's variance and the ridge its unit.
    costs = experience.capped_claims[experience.claims.year < years]
    unit = (costs**2).sum() / costs.sum() if costs.any() else 1.0
    outcome = experience.attritional[contract, year] / unit
    offset = np.log(seen[contract, year] / unit)
    glm = fit_glm(factors[is_fitted], outcome[is_fitted], "poisson", offset[is_fitted], _RIDGE)

    weights = np.zeros(seen.shape)
    weights[contract, year] = np.exp(glm.linear(factors)) * seen[contract, year]
    latest = latest_factors(experience.contracts, experience.factors)
    return Prior(glm, weights, np.exp(glm.linear(latest)))


def latest_factors(contracts: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """The factors of contracts, which are rows of `contract_terms`, as they stand at the valuation date."""
    sizes = {basis: contracts[f"annual_{basis}"].to_numpy(float) for basis in ("premium", "exposure")}
    return _factors(contracts, sizes, given.drop_duplicates(["factor", "contract_id"], keep="last"))


def with_years_back(given: pd.DataFrame, valuation_date: date) -> pd.DataFrame:
    """Add the year in which each factor took effect, and the first year that it held from the start of."""
    valid_from = given["valid_from"].fillna(pd.Timestamp("1900-01-01")).to_numpy("datetime64[D]")
    return given.assign(
        years_back=(month_of(valuation_date) - month_of(valid_from)) // 12,
        whole_years_back=(month_of(valuation_date) - month_of(valid_from - 1)) // 12 - 1,
    )


def _of_year(experience: Experience, year: int) -> pd.DataFrame:
    """The factors of the contracts on risk in a year.

    A factor is taken as it stood when the year began, or else as first given within it: a change in the
    course of the year may be the result of that year's claims.
    """
    given, years_back = experience.factors, experience.years_back[year]
    at_start = given[given["whole_years_back"] >= years_back]
    by_preference = pd.concat([at_start[::-1], given[given["years_back"] >= years_back]])
    on_risk = experience.presence[:, year] > 0
    sizes = {
        basis: earned[on_risk, year] / experience.presence[on_risk, year]
        for basis, earned in experience.earned.items()
        if basis != "time"
    }
    return _factors(
        experience.contracts[on_risk], sizes, by_preference.drop_duplicates(["factor", "contract_id"])
    )


def _factors(contracts: pd.DataFrame, sizes: dict[str, Floats], given: pd.DataFrame) -> pd.DataFrame:
    factors = contracts[["segment"]].astype("str").reset_index(drop=True)
    for basis, size in sizes.items():
        factors[f"log({basis})"] = np.log(np.where(size > 0, size, np.nan))
    for name, rows in given.groupby("factor"):
        held = rows.set_index("contract_id").reindex(contracts["contract_id"]).reset_index()
        factors[f"factor({name})"] = held["category"].astype("str")
        factors[f"log(factor({name}))"] = np.log(held["quantity"].astype(float))
    return factors
