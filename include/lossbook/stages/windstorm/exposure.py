"""Insured risks: their quality, their imputed and rebuilt values, and their sums by zone and entity."""

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.windstorm import homes, rebuilding
from lossbook.stages.stage import Context, Tables

GOOD_USABLE_SHARE = 0.9
_SCOPE = ["entity", "segment"]
_VALUES = ["building_value", "contents_value", "sum_insured", "imputed_sum_insured"]
_BY_RISK = [
    *("risk_id", "entity", "segment", "zone", "occupancy", "dwelling", "floor_area", "cost_per_m2"),
    *("building_value", "contents_value", "sum_insured", "declared_sum_insured", "imputed_fields"),
]


def value_risks(context: Context) -> tuple[pd.DataFrame, Tables]:
    """Each risk with its values, of which `building_value` is empty unless it was rebuilt, and the tables."""
    settings = context.settings.windstorm
    stated = context.frames["risks_in_force"]
    stated = stated.assign(segment=stated["segment"].fillna(settings.home_segment))
    stated = stated.astype(dict.fromkeys([*_SCOPE, "zone", "commune"], "category"))
    cleaned = homes.clean(stated, settings.rooms_range, settings.area_range, settings.area_per_room_range)
    is_home = cleaned["segment"] == settings.home_segment
    if context.frames["class_costs"].empty or not is_home.any():
        is_home &= False
        reason = (
            "Sums insured are as declared: rebuilding them needs `rebuild_costs`, and risks of the segment "
            f"{settings.home_segment!r} (`home_segment`)."
        )
        context.remark("fallback", None, "sum_insured", reason)
    risks = cleaned.assign(
        floor_area=np.nan, cost_per_m2=np.nan, building_value=np.nan, contents_value=np.nan
    )
    is_imputed = pd.DataFrame(False, index=risks.index, columns=list(homes.FIELDS))
    if is_home.any():
        rebuilt, is_imputed.loc[is_home] = _rebuild(context, cleaned[is_home])
        for name in rebuilt:
            risks[name] = risks[name].mask(is_home, rebuilt[name])
    risks["sum_insured"] = (risks["building_value"] + risks["contents_value"]).where(
        is_home, risks["declared_sum_insured"]
    )
    if unvalued := risks["sum_insured"].isna().sum():
        reason = f"Risks that are neither rebuilt nor have a declared sum insured count for 0: {unvalued:,}."
        context.remark("warning", None, "sum_insured", reason)
    risks["sum_insured"] = risks["sum_insured"].fillna(0)
    risks["imputed_fields"] = _names(is_imputed)
    risks["imputed_sum_insured"] = risks["sum_insured"] * is_imputed.any(axis="columns")
    risks["is_usable"] = homes.is_usable(cleaned)
    return risks, {
        "sums_insured": risks[_BY_RISK],
        "zone_exposures": _sums(risks, [*_SCOPE, "zone"]).drop(columns="usable_share"),
        "entity_exposures": _by_entity(context, risks),
        "exposure_quality": _quality(stated, cleaned, is_imputed, risks["sum_insured"]),
    }


def _rebuild(context: Context, cleaned: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values of the homes, and which of their fields were imputed."""
    settings = context.settings.windstorm
    _require_usable(context, cleaned)
    rules = homes.Imputation(
        settings.non_occupier_share,
        settings.min_imputation_cell,
        settings.fallback_occupancy,
        settings.fallback_dwelling,
    )
    zones = context.frames["zone_profiles"].set_index("zone")
    filled = homes.impute(cleaned, rules, context.random("", "imputation").bytes(8).hex(), zones)
    is_imputed = cleaned[list(homes.FIELDS)].isna() & filled[list(homes.FIELDS)].notna()

    room = filled["zone"].map(zones["area_per_room"]).astype(float)
    if (room.isna() & filled["area"].isna()).any():
        both = cleaned[["area", "rooms"]].dropna().sum()
        observed = float(both["area"] / both["rooms"]) if both["rooms"] else np.nan
        room = room.fillna(
            context.choose(None, "area_per_room", observed, "the mean of the homes that state both")
        )
    area = filled["area"].fillna(filled["rooms"] * room)
    places = filled.groupby(["zone", "commune", "dwelling"], observed=True, dropna=False)
    costs = rebuilding.cost_per_m2(
        places.size().index.to_frame(index=False).astype("str"),
        context.frames["class_costs"],
        context.frames["class_shares"],
        settings.min_commune_dwellings,
    )
    cost = pd.Series(costs[places.ngroup()], filled.index)
    building, contents = rebuilding.insured_values(filled["occupancy"], area, cost, filled["contents_value"])
    for lacking, remedy in (
        (
            cost,
            "a rebuilding cost. Add its zone's classes to `rebuild_costs`, and their mix to `quality_mixes`",
        ),
        (area, "a size. Give rooms or areas, and `area_per_room` in `zones` or under [windstorm]"),
    ):
        if len(unknown := filled[building.isna() & lacking.isna()]):
            first = unknown.iloc[0]
            raise UsageError(
                f"The {first['dwelling']} {first['risk_id']!r} in zone {first['zone']!r}, one of "
                f"{len(unknown):,} such homes, cannot be valued without {remedy}."
            )
    if contents.isna().any():
        reason = "No home states a contents value to impute from, so sums insured cover buildings only."
        context.remark("warning", None, "contents_value", reason)
    values = {"floor_area": area, "cost_per_m2": cost, "building_value": building}
    return filled[["occupancy", "dwelling"]].assign(**values, contents_value=contents.fillna(0)), is_imputed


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


def _names(is_imputed: pd.DataFrame) -> pd.Categorical:
    """Each row's flags as one label, without a string for each of millions of rows."""
    fields = list(is_imputed.columns)
    subsets = range(1, 2 ** len(fields))
    labels = [", ".join(name for bit, name in enumerate(fields) if subset >> bit & 1) for subset in subsets]
    subset = sum(is_imputed[name].to_numpy(int) << bit for bit, name in enumerate(fields))
    return pd.Categorical.from_codes(subset - 1, labels)


def _sums(risks: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    has_both = risks["building_value"].notna() & risks["declared_sum_insured"].notna()
    figures = risks[[*keys, *_VALUES, "is_usable"]].assign(
        declared=risks["declared_sum_insured"].where(has_both), rebuilt=risks["sum_insured"].where(has_both)
    )
    groups = figures.groupby(keys, observed=True)
    sums = groups.sum(min_count=1).assign(risks=groups.size())
    sums["declared_ratio"] = sums["declared"] / sums["rebuilt"].where(sums["rebuilt"] > 0)
    sums["usable_share"] = sums["is_usable"] / sums["risks"]
    return sums.drop(columns=["declared", "rebuilt", "is_usable"]).reset_index()


def _by_entity(context: Context, risks: pd.DataFrame) -> pd.DataFrame:
    sums = _sums(risks, _SCOPE)
    lowest, highest = context.settings.windstorm.declared_ratio_range
    sums["is_inconsistent"] = (sums["declared_ratio"] < lowest) | (sums["declared_ratio"] > highest)
    for row in sums[sums["is_inconsistent"]].itertuples():
        reason = f"{row.entity} declares {row.declared_ratio:.2f} times its rebuilt sums insured."
        context.remark("warning", None, "declared_ratio", reason, row.entity)
    return sums


def _quality(
    stated: pd.DataFrame, cleaned: pd.DataFrame, is_imputed: pd.DataFrame, sum_insured: pd.Series
) -> pd.DataFrame:
    rows = []
    for field in homes.FIELDS:
        counts = stated[_SCOPE].assign(
            risks=1,
            missing=stated[field].isna(),
            anomalous=stated[field].notna() & cleaned[field].isna(),
            imputed=is_imputed[field],
            imputed_sum_insured=sum_insured * is_imputed[field],
        )
        rows.append(counts.groupby(_SCOPE, observed=True, as_index=False).sum().assign(field=field))
    return pd.concat(rows, ignore_index=True)
