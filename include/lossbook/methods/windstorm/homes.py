"""Cleaning the description of homes, and imputing what is missing.

A frame of homes has `risk_id`, `entity`, `zone`, `occupancy`, `dwelling`, `rooms`, `area` and
`contents_value`. Occupancy and dwelling are categories, so that millions of rows stay small.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

OCCUPANCIES = ("owner_occupier", "owner_non_occupier", "tenant")
DWELLINGS = ("house", "flat")
FIELDS = ("occupancy", "dwelling", "rooms", "area", "contents_value")
Bounds = tuple[float, float]


@dataclass(frozen=True)
class Imputation:
    non_occupier_share: float = 0.03  # of owners
    least_cell: int = 30
    occupancy: str = "owner"  # with `dwelling`, the profile of a home that states neither
    dwelling: str = "house"


def clean(homes: pd.DataFrame, rooms: Bounds, area: Bounds, area_per_room: Bounds) -> pd.DataFrame:
    """Blank every unknown word and every value out of bounds. If rooms and area disagree, the area goes."""
    valid_rooms = homes["rooms"].where(homes["rooms"].between(*rooms) & (homes["rooms"] % 1 == 0))
    is_plausible = valid_rooms.isna() | (homes["area"] / valid_rooms).between(*area_per_room)
    return homes.assign(
        occupancy=homes["occupancy"].astype("category").cat.set_categories(OCCUPANCIES),
        dwelling=homes["dwelling"].astype("category").cat.set_categories(DWELLINGS),
        rooms=valid_rooms,
        area=homes["area"].where(homes["area"].between(*area) & is_plausible),
        contents_value=homes["contents_value"].where(homes["contents_value"] >= 0),
    )


def is_usable(homes: pd.DataFrame) -> pd.Series:
    has_size = homes["rooms"].notna() | homes["area"].notna()
    return homes["occupancy"].notna() & homes["dwelling"].notna() & has_size


def impute(homes: pd.DataFrame, rules: Imputation, key: str, census: pd.DataFrame) -> pd.DataFrame:
    """Fill the gaps of cleaned homes. What no other home can inform stays missing.

    `key` is 16 characters that seed the draws. `census` may give, by zone, an `owner_share` and a
    `house_share` that replace the portfolio's own.
    """
    occupancy, dwelling = homes["occupancy"].copy(), homes["dwelling"].copy()
    is_valid = is_usable(homes)
    is_owner = (occupancy != "tenant").astype(float).where(occupancy.notna())
    is_house = (dwelling == "house").astype(float).where(dwelling.notna())
    knows_neither = occupancy.isna() & dwelling.isna()

    def share(observed: pd.Series, given: pd.Series, name: str, fallback: bool) -> pd.Series:
        cells = [[homes["zone"], given], [homes["entity"], given], [given]]
        own = _by_cell(observed.where(is_valid), cells, "mean", rules.least_cell, observed.isna())
        supplied = homes.loc[own.index, "zone"].astype(object).map(census[name]).astype(float)
        return supplied.fillna(own).mask(knows_neither[own.index]).fillna(float(fallback))

    owners = share(is_owner, dwelling, "owner_share", rules.occupancy == "owner")
    houses = share(is_house, is_owner, "house_share", rules.dwelling == "house")
    draws = hashed_uniforms(homes.loc[owners.index, "risk_id"], key, "occupancy")
    occupancy[owners.index] = np.select(
        [draws < rules.non_occupier_share * owners, draws < owners],
        ["owner_non_occupier", "owner_occupier"],
        "tenant",
    )
    draws = hashed_uniforms(homes.loc[houses.index, "risk_id"], key, "dwelling")
    dwelling[houses.index] = np.where(draws < houses, "house", "flat")

    # Medians come from stated values alone, so that no imputation rests on another.
    cells = [[homes["zone"], dwelling], [homes["entity"], dwelling], [dwelling]]
    lacks_size = homes["rooms"].isna() & homes["area"].isna()
    stated = homes["rooms"].where(homes["dwelling"].notna())
    rooms = homes["rooms"].fillna(_by_cell(stated, cells, "median", rules.least_cell, lacks_size).round())
    is_lived_in = occupancy != "owner_non_occupier"
    cells = [[homes["entity"], dwelling, rooms], [dwelling, rooms], [homes["entity"], dwelling], [dwelling]]
    stated = homes["contents_value"].where(is_lived_in & is_valid)
    medians = _by_cell(
        stated, cells, "median", rules.least_cell, homes["contents_value"].isna() & is_lived_in
    )
    contents = homes["contents_value"].fillna(medians)
    return homes.assign(occupancy=occupancy, dwelling=dwelling, rooms=rooms, contents_value=contents)


def hashed_uniforms(identifiers: pd.Series, key: str, purpose: str) -> np.ndarray:
    """A uniform for each identifier, by SipHash, that no other row and no order of rows changes."""
    labels = (purpose + ":" + identifiers.astype("str")).to_numpy(object)
    return (pd.util.hash_array(labels, hash_key=key, categorize=False) >> 11) / 2.0**53


def _by_cell(
    values: pd.Series, cells: Sequence[list[pd.Series]], statistic: str, least: int, wanted: pd.Series
) -> pd.Series:
    """For the wanted rows, the statistic of the first of their cells with enough values, else of all."""
    found = pd.Series(np.nan, index=values.index[wanted])
    for keys in cells:
        if found.notna().all():
            return found
        groups = values.groupby(keys, observed=True, sort=False)
        found = found.fillna(groups.transform(statistic).where(groups.transform("count") >= least)[wanted])
    return found.fillna(values.agg(statistic)) if values.notna().any() else found
