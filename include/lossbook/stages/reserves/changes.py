"""The analysis of change: why the selected reserves of two closes differ.

A close's baseline is what it would have selected without its overrides. Experience and factors are measured
between baselines, and the overrides' part is the change in their distance from the baseline.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from lossbook.methods.periods import month_of
from lossbook.methods.reserving import expected_loss
from lossbook.methods.straight_lines import ratio

KEYS = ["line", "origin"]
BASELINE = [*KEYS, "basis", "method", "age_months", "latest", "to_ultimate", "prior_ultimate", "ultimate"]
PARTS = ["payments", "new_periods", "experience", "factor_changes", "overrides"]
AMOUNTS = ["opening_reserve", *PARTS, "closing_reserve"]


@dataclass(frozen=True)
class Position:
    """Where a close stands: its tables `reserves` and `reserve_baselines`."""

    valuation_date: date
    reserves: pd.DataFrame
    baselines: pd.DataFrame

    def by_origin(self) -> pd.DataFrame:
        selected = self.reserves.loc[
            self.reserves["is_selected"].astype(bool), [*KEYS, "ultimate", "reserve"]
        ]
        baselines = self.baselines[BASELINE].rename(columns={"ultimate": "baseline"})
        for rows in (selected, baselines):
            rows["origin"] = rows["origin"].astype("datetime64[s]")
        return selected.merge(baselines, on=KEYS).set_index(KEYS)


def split_change(before: Position, after: Position, period_months: int) -> pd.DataFrame:
    """By line and origin. The opening reserve and the five parts add up to the closing one."""
    if after.valuation_date < before.valuation_date:
        forwards = split_change(after, before, period_months)
        swapped = {"opening_reserve": "closing_reserve", "closing_reserve": "opening_reserve"}
        return forwards.assign(**{part: -forwards[part] for part in PARTS}).rename(columns=swapped)

    old, new = before.by_origin().align(after.by_origin(), join="outer", axis=0)
    origins = month_of(old.index.get_level_values("origin"))
    is_shared = old["reserve"].notna() & new["reserve"].notna()
    # An origin that was too young to exist opens at zero. One that is added or removed otherwise moves whole.
    has_begun_since = old["reserve"].isna() & (origins > month_of(before.valuation_date))
    is_continued = is_shared | has_begun_since

    rolled = _rolled_forward(old, new).where(is_shared, 0.0)
    old, new = (each[["ultimate", "reserve", "baseline", "age_months"]].astype(float) for each in (old, new))
    elapsed = (each["age_months"].clip(upper=period_months) for each in (old, new))
    was_covered = (next(elapsed) / next(elapsed)).clip(upper=1).fillna(0.0)
    old, new = old.fillna(0.0), new.fillna(0.0)
    # Within an unfinished origin the new months take their share by time, and the rest is experience.
    earlier_claims = new["baseline"] * was_covered
    rolled = rolled.where(was_covered == 1, earlier_claims)

    parts = pd.DataFrame(
        {
            "payments": (old["ultimate"] - old["reserve"]) - (new["ultimate"] - new["reserve"]),
            "new_periods": new["baseline"] - earlier_claims,
            "experience": rolled - old["baseline"],
            "factor_changes": earlier_claims - rolled,
            "overrides": (new["ultimate"] - new["baseline"]) - (old["ultimate"] - old["baseline"]),
        }
    ).where(is_continued, 0.0, axis=0)
    parts.loc[~is_continued, "new_periods"] = new["reserve"] - old["reserve"]
    return parts.assign(opening_reserve=old["reserve"], closing_reserve=new["reserve"]).reset_index()


def _rolled_forward(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """The ultimate that the old method, pattern and prior give for the new amounts."""
    old_ages, new_ages = old["age_months"].to_numpy(float), new["age_months"].to_numpy(float)
    old_factors = old["to_ultimate"].to_numpy(float)
    factors = old_factors.copy()
    for rows in old.groupby("line").indices.values():
        known = rows[old_factors[rows] > 0]
        moved = known[np.abs(new_ages[known] - old_ages[known]) > 0]
        if len(moved):
            ages, first = np.unique(old_ages[known], return_index=True)
            # Between two ages the developed share follows a monotone curve, as development slows with age.
            developed = PchipInterpolator([0, *ages], [0, *1 / old_factors[known][first]])
            factors[moved] = ratio(1, developed(np.minimum(new_ages[moved], ages[-1])))

    latest, prior = new["latest"].to_numpy(float), old["prior_ultimate"].to_numpy(float)
    rolled = old["baseline"].astype(float)
    # Amounts on another basis say nothing of the old one's experience.
    for method in old["method"].dropna().unique():
        applies = (old["method"] == method) & (old["basis"] == new["basis"])
        rolled = rolled.mask(applies, expected_loss.ultimate(method, latest, factors, prior))
    return rolled
