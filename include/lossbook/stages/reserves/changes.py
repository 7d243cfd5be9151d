"""The analysis of change: why the selected reserves of two closes differ.

A close's baseline is what it would have selected without its overrides. Experience and factors are measured
between baselines, and the overrides' part is the change in their distance from the baseline.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from lossbook.methods.arrays import Floats
from lossbook.methods.periods import month_of
from lossbook.methods.reserving import expected_loss
from lossbook.methods.straight_lines import ratio

KEYS = ["line", "origin"]
BASELINE = [*KEYS, "basis", "method", "age_months", "latest", "to_ultimate", "prior_ultimate", "ultimate"]
PARTS = ["payments", "new_periods", "experience", "factor_changes", "overrides"]
AMOUNTS = ["opening_reserve", *PARTS, "closing_reserve"]


@dataclass(frozen=True)
class Position:
    """Where a close stands: its tables `reserves`, `reserve_baselines` and `triangles`."""

    valuation_date: date
    reserves: pd.DataFrame
    baselines: pd.DataFrame
    triangles: pd.DataFrame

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

    # An origin's new age is some whole periods past its old one, and then perhaps part of a period.
    ages = pd.DataFrame({"basis": old["basis"], "end": new["age_months"].astype(float)})
    ages["start"] = ages["end"] - (ages["end"] - old["age_months"].astype(float)) % period_months
    factors = _old_factors(old, ages, _usual_growth(before, after, ages.reset_index(), period_months))
    rolled = _rolled_forward(old, new, factors).where(is_shared, 0.0)
    old, new = (each[["ultimate", "reserve", "baseline", "age_months"]].astype(float) for each in (old, new))
    elapsed_then, elapsed_now = (each["age_months"].clip(upper=period_months) for each in (old, new))
    was_covered = (elapsed_then / elapsed_now).clip(upper=1).fillna(0.0)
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


def _usual_growth(before: Position, after: Position, ages: pd.DataFrame, period_months: int) -> Floats:
    """By origin, the factor from the age `start` to the age `end`; NaN where it cannot be measured.

    It is that of the origins which had passed both by the earlier close, so it holds nothing learnt since.
    """
    steps = ages.loc[ages["end"] > ages["start"], ["line", "basis", "start", "end"]]
    if steps.empty:
        return np.full(len(ages), np.nan)
    pairs = steps.assign(next=steps["start"] + period_months).reset_index(names="row")
    for triangles, age in ((before.triangles, "start"), (before.triangles, "next"), (after.triangles, "end")):
        cells = triangles[(triangles["money"] == "nominal") & ~triangles["is_projected"].astype(bool)]
        cells = cells[["line", "basis", "origin", "age_months", "amount"]]
        cells = cells.astype({"origin": "datetime64[s]", "age_months": float, "amount": float})
        pairs = pairs.merge(cells.rename(columns={"age_months": age, "amount": f"at_{age}"}))
    sums = pairs.groupby("row")[["at_start", "at_end"]].sum().reindex(ages.index)
    return ratio(sums["at_end"], sums["at_start"])


def _old_factors(old: pd.DataFrame, ages: pd.DataFrame, growth: Floats) -> Floats:
    """The old pattern's factor to ultimate at each origin's new age."""
    old_ages, old_factors = old["age_months"].to_numpy(float), old["to_ultimate"].to_numpy(float)
    is_measured = growth > 0
    read_at = np.where(is_measured, ages["start"], ages["end"])
    factors = old_factors.copy()
    for rows in old.groupby("line").indices.values():
        known = rows[old_factors[rows] > 0]
        moved = known[np.abs(read_at[known] - old_ages[known]) > 0]
        if len(moved):
            pattern_ages, first = np.unique(old_ages[known], return_index=True)
            # Between two ages the developed share follows a monotone curve, as development slows with age.
            developed = PchipInterpolator([0, *pattern_ages], [0, *1 / old_factors[known][first]])
            factors[moved] = ratio(1, developed(np.minimum(read_at[moved], pattern_ages[-1])))
    return factors / np.where(is_measured, growth, 1.0)


def _rolled_forward(old: pd.DataFrame, new: pd.DataFrame, factors: Floats) -> pd.Series:
    """The ultimate that the old method, pattern and prior give for the new amounts."""
    latest, prior = new["latest"].to_numpy(float), old["prior_ultimate"].to_numpy(float)
    rolled = old["baseline"].astype(float)
    # Amounts on another basis say nothing of the old one's experience.
    for method in old["method"].dropna().unique():
        applies = (old["method"] == method) & (old["basis"] == new["basis"])
        rolled = rolled.mask(applies, expected_loss.ultimate(method, latest, factors, prior))
    return rolled
