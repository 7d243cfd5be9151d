"""Sums insured from floor areas and rebuilding costs."""

import numpy as np
import pandas as pd


def cost_per_m2(places: pd.DataFrame, costs: pd.DataFrame, mixes: pd.DataFrame, least: int) -> np.ndarray:
    """For each place (`zone`, `commune`, `dwelling`), the costs of the quality classes weighted by their mix.

    `costs` has `zone`, `dwelling`, `quality` and `cost_per_m2`; `mixes` has `zone`, `commune`, `quality`,
    `share` and the commune's `dwellings`. A commune with no mix or under `least` dwellings takes its zone's:
    the rows with no commune, or else the mean over dwellings. A zone with a single class needs no mix.
    A mix with a class that has no cost is passed over, and with no mix left the cost is NaN.
    """
    of_communes, of_zones = mixes[mixes["commune"].notna()], mixes[mixes["commune"].isna()]
    pooled = of_communes.assign(share=of_communes["share"] * of_communes["dwellings"].fillna(1))
    unmixed = costs[~costs["zone"].isin(mixes["zone"])]
    single = unmixed[~unmixed.duplicated(["zone", "dwelling"], keep=False)]
    candidates = [
        _weighted(of_communes[~(of_communes["dwellings"] < least)], costs, ["zone", "commune"]),
        _weighted(of_zones, costs, ["zone"]),
        _weighted(pooled, costs, ["zone"]),
        single[["zone", "dwelling", "cost_per_m2"]],
    ]
    found = pd.Series(np.nan, index=range(len(places)))
    for candidate in candidates:
        keys = list(candidate.columns[:-1])
        found = found.fillna(places[keys].merge(candidate, how="left", on=keys)["cost_per_m2"])
    return found.to_numpy()


def _weighted(mixes: pd.DataFrame, costs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    mixes = mixes.assign(share=mixes["share"] / mixes.groupby(keys)["share"].transform("sum"))
    priced = mixes.merge(costs, on=["zone", "quality"])
    priced["cost_per_m2"] *= priced["share"]
    sums = priced.groupby([*keys, "dwelling"], as_index=False)[["cost_per_m2", "share"]].sum()
    return sums[sums["share"] > 1 - 1e-9].drop(columns="share")


def insured_values(
    occupancy: pd.Series, area: pd.Series, cost: pd.Series, contents: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """The building, which a tenant does not insure, and the contents, which an absent owner does not."""
    return (area * cost).mask(occupancy == "tenant", 0), contents.mask(occupancy == "owner_non_occupier", 0)
