"""The sum insured of each risk: rebuilt for a home, from its imputed description, and else as declared."""

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.windstorm import homes, rebuilding
from lossbook.stages.stage import Context, Tables
from lossbook.stages.windstorm.exposure_tables import exposure_tables

GOOD_USABLE_SHARE = 0.9
LEAST_COMMUNE_DWELLINGS = 100  # a smaller commune takes its zone's mix of quality classes


def value_risks(context: Context) -> tuple[pd.DataFrame, Tables]:
    """Each risk with its values, of which `building_value` is empty unless it was rebuilt, and the tables."""
    settings = context.settings.windstorm
    stated = _in_categories(context.frames["risks_in_force"], settings.home_segment)
    cleaned = homes.clean(stated, settings.rooms_range, settings.area_range, settings.area_per_room_range)
    is_home = (cleaned["segment"] == settings.home_segment) & (len(context.frames["class_costs"]) > 0)
    if is_home.any():
        rebuilt, flags = _rebuild(context, cleaned[is_home])
        risks = cleaned.assign(**{name: rebuilt[name] for name in rebuilt})
        is_imputed = flags.reindex(risks.index, fill_value=False)
    else:
        reason = (
            "Sums insured are as declared: rebuilding them needs `rebuild_costs`, and risks of the segment "
            f"{settings.home_segment!r} (`home_segment`)."
        )
        context.remark("fallback", None, "sum_insured", reason)
        risks = cleaned.assign(floor_area=np.nan, building_value=np.nan, contents_value=np.nan)
        is_imputed = pd.DataFrame(False, index=risks.index, columns=list(homes.FIELDS))
    sum_insured = (risks["building_value"] + risks["contents_value"]).fillna(risks["declared_sum_insured"])
    if unvalued := sum_insured.isna().sum():
        reason = f"Risks that are neither rebuilt nor have a declared sum insured count for 0: {unvalued:,}."
        context.remark("warning", None, "sum_insured", reason)
    risks["sum_insured"] = sum_insured.fillna(0)
    return risks, exposure_tables(context, stated, cleaned, risks, is_imputed)


def _in_categories(risks: pd.DataFrame, home_segment: str) -> pd.DataFrame:
    words = ["entity", "segment", "zone", "commune", "occupancy", "dwelling"]
    risks = risks.astype(dict.fromkeys(words, "category"))
    segments = risks["segment"].cat.categories.union([home_segment])
    return risks.assign(segment=risks["segment"].cat.set_categories(segments).fillna(home_segment))


def _rebuild(context: Context, cleaned: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values of the homes, in whole units of currency, and which of their fields were imputed."""
    settings = context.settings.windstorm
    _require_usable(context, cleaned)
    rules = homes.Imputation(
        settings.non_occupier_share, settings.fallback_occupancy, settings.fallback_dwelling
    )
    zones = context.frames["zone_profiles"].set_index("zone")
    filled = homes.impute(cleaned, rules, context.random("", "imputation").bytes(8).hex(), zones)
    is_imputed = cleaned[list(homes.FIELDS)].isna() & filled[list(homes.FIELDS)].notna()

    place, places = homes.cells(filled[["zone", "commune", "dwelling"]])
    costs, mixes = context.frames["class_costs"], context.frames["class_shares"]
    cost = pd.Series(
        rebuilding.cost_per_m2(places, costs, mixes, LEAST_COMMUNE_DWELLINGS)[place], filled.index
    )
    room = pd.Series(zones["area_per_room"].reindex(places["zone"]).to_numpy(float)[place], filled.index)
    if (room.isna() & filled["area"].isna()).any():
        room = room.fillna(_mean_area_per_room(context, cleaned))
    area = filled["area"].fillna((filled["rooms"] * room).round(2))
    building, contents = rebuilding.insured_values(filled["occupancy"], area, cost, filled["contents_value"])
    _require_valued(
        filled[building.isna() & cost.isna()],
        "a rebuilding cost. Add its zone's classes to `rebuild_costs`, and their mix to `quality_mixes`",
    )
    _require_valued(
        filled[building.isna()],
        "a size. Give rooms or areas, and `area_per_room` in `zones` or under [windstorm]",
    )
    if contents.isna().any():
        reason = "No home states a contents value to impute from, so sums insured cover buildings only."
        context.remark("warning", None, "contents_value", reason)
    rebuilt = filled[["occupancy", "dwelling"]].assign(
        floor_area=area, building_value=building.round(), contents_value=contents.fillna(0).round()
    )
    return rebuilt, is_imputed


def _mean_area_per_room(context: Context, cleaned: pd.DataFrame) -> float:
    both = cleaned[["area", "rooms"]].dropna().sum()
    observed = float(both["area"] / both["rooms"]) if both["rooms"] else np.nan
    return context.choose(None, "area_per_room", observed, "the mean of the homes that state both")


def _require_valued(unvalued: pd.DataFrame, remedy: str) -> None:
    if len(unvalued):
        first = unvalued.iloc[0]
        raise UsageError(
            f"The {first['dwelling']} {first['risk_id']!r} in zone {first['zone']!r}, one of "
            f"{len(unvalued):,} such homes, cannot be valued without {remedy}."
        )


def _require_usable(context: Context, cleaned: pd.DataFrame) -> None:
    least = context.settings.windstorm.min_usable_share
    for entity, share in homes.is_usable(cleaned).groupby(cleaned["entity"], observed=True).mean().items():
        finding = f"Only {share:.1%} of the homes of {entity} have a valid occupancy, dwelling and size."
        if share < least:
            raise UsageError(
                f"{finding} An occupancy is one of {', '.join(homes.OCCUPANCIES)}, and a dwelling is "
                "house or flat. Correct `insured_risks`, or lower windstorm.min_usable_share."
            )
        if share < GOOD_USABLE_SHARE:
            context.remark("warning", None, "usable_share", f"{finding} The rest is imputed.", entity)
