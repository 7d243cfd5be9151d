"""Cleaning the description of homes, and imputing what is missing.

A frame of homes has `risk_id`, `entity`, `zone`, `occupancy`, `dwelling`, `rooms`, `area` and
`contents_value`. Its words are best held as categories, so that millions of rows stay small.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

OCCUPANCIES = ("owner_occupier", "owner_non_occupier", "tenant")
DWELLINGS = ("house", "flat")
FIELDS = ("occupancy", "dwelling", "rooms", "area", "contents_value")
LEAST_CELL = 30  # with fewer stated values, a cell gives way to a wider one
Bounds = tuple[float, float]


@dataclass(frozen=True)
class Imputation:
    non_occupier_share: float = 0.03  # of owners
    occupancy: str = "owner"  # with `dwelling`, the profile of a home that states neither
    dwelling: str = "house"


def clean(homes: pd.DataFrame, rooms: Bounds, area: Bounds, area_per_room: Bounds) -> pd.DataFrame:
    """Blank every unknown word and every value out of bounds. If rooms and area disagree, the area goes."""
    is_whole = homes["rooms"] == np.floor(homes["rooms"])
    valid_rooms = homes["rooms"].where(homes["rooms"].between(*rooms) & is_whole)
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
    filled = _impute_tenure(homes, rules, key, census)
    zone, entity, dwelling = homes["zone"], homes["entity"], filled["dwelling"]

    # Medians come from stated values alone, so that no imputation rests on another.
    levels = [[zone, dwelling], [entity, dwelling], [dwelling]]
    stated = homes["rooms"].where(homes["dwelling"].notna())
    lacks_size = homes["rooms"].isna() & homes["area"].isna()
    rooms = homes["rooms"].copy()
    rooms[lacks_size] = _by_cell(stated, levels, "median", lacks_size).round()

    is_lived_in = filled["occupancy"] != "owner_non_occupier"
    levels = [[entity, dwelling, rooms], [dwelling, rooms], [entity, dwelling], [dwelling]]
    stated = homes["contents_value"].where(is_lived_in & is_usable(homes))
    lacks_contents = homes["contents_value"].isna() & is_lived_in
    contents = homes["contents_value"].copy()
    contents[lacks_contents] = _by_cell(stated, levels, "median", lacks_contents)
    return filled.assign(rooms=rooms, contents_value=contents)


def cells(keys: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's cell, numbered from 0, and the keys of each cell as text. An empty key counts as a value."""
    cell, numbers = pd.factorize(_cell_numbers([keys[name] for name in keys]))
    example = np.empty(len(numbers), dtype=int)
    example[cell] = np.arange(len(cell))
    return cell, keys.iloc[example].astype("str").reset_index(drop=True)


def hashed_uniforms(identifiers: pd.Series, key: str, purpose: str) -> np.ndarray:
    """A uniform for each identifier, by SipHash, that no other row and no order of rows changes."""
    labels = (purpose + ":" + identifiers.astype("str")).to_numpy(object)
    return (pd.util.hash_array(labels, hash_key=key, categorize=False) >> 11) / 2.0**53


def _impute_tenure(homes: pd.DataFrame, rules: Imputation, key: str, census: pd.DataFrame) -> pd.DataFrame:
    """Draw each missing occupancy given the dwelling, and each missing dwelling given the occupancy."""
    occupancy, dwelling = homes["occupancy"].copy(), homes["dwelling"].copy()
    lacks_occupancy, lacks_dwelling = occupancy.isna(), dwelling.isna()
    is_owner, is_house, is_valid = occupancy != "tenant", dwelling == "house", is_usable(homes)

    def share(is_so: pd.Series, given: pd.Series, wanted: pd.Series, name: str, fallback: bool) -> np.ndarray:
        levels = [[homes["zone"], given], [homes["entity"], given], [given]]
        own = _by_cell(is_so.astype(float).where(is_valid), levels, "mean", wanted)
        supplied = census[name].reindex(homes["zone"][wanted]).to_numpy(float)
        shares = np.where(np.isnan(supplied), own, supplied)
        knows_neither = (lacks_occupancy & lacks_dwelling)[wanted]
        return np.where(knows_neither | np.isnan(shares), fallback, shares)

    owners = share(is_owner, is_house, lacks_occupancy, "owner_share", rules.occupancy == "owner")
    draws = hashed_uniforms(homes["risk_id"][lacks_occupancy], key, "occupancy")
    occupancy[lacks_occupancy] = np.select(
        [draws < rules.non_occupier_share * owners, draws < owners],
        ["owner_non_occupier", "owner_occupier"],
        "tenant",
    )
    houses = share(is_house, is_owner, lacks_dwelling, "house_share", rules.dwelling == "house")
    draws = hashed_uniforms(homes["risk_id"][lacks_dwelling], key, "dwelling")
    dwelling[lacks_dwelling] = np.where(draws < houses, "house", "flat")
    return homes.assign(occupancy=occupancy, dwelling=dwelling)


def _by_cell(
    values: pd.Series, levels: Sequence[list[pd.Series]], statistic: str, wanted: pd.Series
) -> np.ndarray:
    """For the wanted rows, the statistic of the first of their cells with enough values, else of all."""
    found = np.full(wanted.sum(), np.nan)
    for keys in levels:
        if not np.isnan(found).any():
            return found
        cell = _cell_numbers(keys)
        groups = values.groupby(cell, sort=False)
        by_cell = groups.agg(statistic).where(groups.count() >= LEAST_CELL)
        own = by_cell.reindex(cell[wanted]).to_numpy()
        has_keys = np.all([key[wanted].notna() for key in keys], axis=0)
        found = np.where(np.isnan(found) & has_keys, own, found)
    return np.where(np.isnan(found), values.agg(statistic), found) if values.notna().any() else found


def _cell_numbers(keys: Sequence[pd.Series]) -> np.ndarray:
    """One integer for each combination of keys, which pandas groups several times faster than the keys."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        words = key.astype("category").cat
        numbers *= len(words.categories) + 1
        numbers += words.codes.to_numpy()
    return numbers
