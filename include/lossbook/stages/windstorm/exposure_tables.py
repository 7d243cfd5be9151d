"""The sums of the valued risks by zone and by entity, and the state of their fields."""

import numpy as np
import pandas as pd

from lossbook.methods.windstorm import homes
from lossbook.stages.stage import Context, Tables

_SCOPE = ["entity", "segment"]
_SUMS = ["risks", "building_value", "contents_value", "sum_insured", "imputed_sum_insured", "declared_ratio"]
_BY_RISK = [
    "risk_id",
    "entity",
    "zone",
    "occupancy",
    "dwelling",
    "floor_area",
    "building_value",
    "contents_value",
    "sum_insured",
]


class _Zones:
    """The risks grouped by entity, segment and zone. Millions of rows are numbered once, for every sum."""

    def __init__(self, risks: pd.DataFrame) -> None:
        self._cell, self.keys = homes.cells(risks[[*_SCOPE, "zone"]])

    def count(self, is_counted: pd.Series) -> np.ndarray:
        return np.bincount(self._cell[is_counted], minlength=len(self.keys))

    def total(self, amounts: pd.Series, is_counted: pd.Series) -> np.ndarray:
        return np.bincount(self._cell[is_counted], amounts.to_numpy()[is_counted], len(self.keys))


def exposure_tables(
    context: Context,
    stated: pd.DataFrame,
    cleaned: pd.DataFrame,
    risks: pd.DataFrame,
    is_imputed: pd.DataFrame,
) -> Tables:
    """The frames have the same rows: as supplied, with anomalies blanked, valued, and a flag by field."""
    zones, sum_insured = _Zones(risks), risks["sum_insured"]
    is_insured, is_rebuilt = sum_insured.notna(), risks["building_value"].notna()
    is_compared = is_rebuilt & risks["declared_sum_insured"].notna()
    by_zone = zones.keys.assign(
        risks=zones.count(is_insured),
        usable=zones.count(homes.is_usable(cleaned)),
        homes=zones.count(is_rebuilt),
        building_value=zones.total(risks["building_value"], is_rebuilt),
        contents_value=zones.total(risks["contents_value"], is_rebuilt),
        sum_insured=zones.total(sum_insured, is_insured),
        imputed_sum_insured=zones.total(sum_insured, is_imputed.any(axis="columns")),
        declared=zones.total(risks["declared_sum_insured"], is_compared),
        rebuilt=zones.total(sum_insured, is_compared),
    )
    fields = [
        zones.keys[_SCOPE].assign(
            field=field,
            risks=by_zone["risks"],
            missing=zones.count(stated[field].isna()),
            anomalous=zones.count(stated[field].notna() & cleaned[field].isna()),
            imputed=zones.count(is_imputed[field]),
            imputed_sum_insured=zones.total(sum_insured, is_imputed[field]),
        )
        for field in homes.FIELDS
    ]
    return {
        "sums_insured": risks[_BY_RISK].assign(imputed_fields=_names(is_imputed)),
        "zone_exposures": _with_ratio(by_zone)[[*_SCOPE, "zone", *_SUMS]],
        "entity_exposures": _by_entity(context, by_zone),
        "exposure_quality": pd.concat(fields).groupby([*_SCOPE, "field"], as_index=False).sum(),
    }


def _with_ratio(sums: pd.DataFrame) -> pd.DataFrame:
    """Where no home was rebuilt there is no split into building and contents, and nothing to compare."""
    return sums.assign(
        building_value=sums["building_value"].where(sums["homes"] > 0),
        contents_value=sums["contents_value"].where(sums["homes"] > 0),
        declared_ratio=sums["declared"] / sums["rebuilt"].where(sums["rebuilt"] > 0),
    )


def _by_entity(context: Context, by_zone: pd.DataFrame) -> pd.DataFrame:
    sums = _with_ratio(by_zone.drop(columns="zone").groupby(_SCOPE, as_index=False).sum())
    lowest, highest = context.settings.windstorm.declared_ratio_range
    is_inconsistent = (sums["declared_ratio"] < lowest) | (sums["declared_ratio"] > highest)
    for row in sums[is_inconsistent].itertuples():
        reason = f"{row.entity} declares {row.declared_ratio:.2f} times its rebuilt sums insured."
        context.remark("warning", None, "declared_ratio", reason, row.entity)
    usable_share = sums["usable"] / sums["risks"]
    return sums[[*_SCOPE, *_SUMS]].assign(usable_share=usable_share, is_inconsistent=is_inconsistent)


def _names(is_imputed: pd.DataFrame) -> pd.Categorical:
    """Each row's flags as one label, without a string for each of millions of rows."""
    fields = list(is_imputed.columns)
    subsets = range(1, 2 ** len(fields))
    labels = [", ".join(name for bit, name in enumerate(fields) if subset >> bit & 1) for subset in subsets]
    subset = sum(is_imputed[name].to_numpy(np.int8) << bit for bit, name in enumerate(fields))
    return pd.Categorical.from_codes(subset - 1, labels)
