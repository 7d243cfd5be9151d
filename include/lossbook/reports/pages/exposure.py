"""Sums insured by zone and entity, and how much of them rests on imputed values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, Mark, Region
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

BANDS = 5
SUMS: Columns = [
    "risks",
    money("building_value", "Buildings"),
    money("contents_value", "Contents"),
    money("sum_insured"),
    money("imputed_sum_insured", "With an imputed value"),
    ratio("declared_ratio", "Declared / rebuilt"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    segments = close.totals("entity_exposures", ["segment"], ["sum_insured"])
    segment = view.select("segment", list(segments.sort_values("sum_insured", ascending=False)["segment"]))
    entities = close.read("entity_exposures", ["entity"], segment=segment)
    zones = close.read("zone_exposures", ["-sum_insured"], segment=segment)
    total = entities["sum_insured"].sum()
    yield Figure("Sum insured", total)
    yield Figure("Risks", entities["risks"].sum(), "count")
    yield Figure("Mean sum insured", total / entities["risks"].sum())
    imputed = entities["imputed_sum_insured"].sum() / total if total else None
    yield Figure("Rests on an imputed value", imputed, "percent", "of the sum insured")

    by_zone = zones.groupby("zone").agg({"entity": "first", "risks": "sum", "sum_insured": "sum"})
    outlines = close.read("zone_outlines", ["zone", "ring", "point"])
    if len(outlines := outlines[outlines["zone"].isin(by_zone.index)]):
        yield from _maps(outlines, by_zone)
    largest = by_zone.nlargest(20, "sum_insured")
    yield Chart(
        "The largest zones",
        "Where one storm can meet the most value.",
        Axis("Zone", "text"),
        Axis("Sum insured", "money"),
        [Bars(largest.index, largest["sum_insured"])],
    )
    if entities["declared_ratio"].notna().any():
        yield Chart(
            "Declared against rebuilt",
            "An entity far from 1 values its homes otherwise than the rest.",
            Axis("Entity", "text"),
            Axis("Declared / rebuilt", "ratio"),
            [Bars(entities["entity"], entities["declared_ratio"]), Mark(y=1)],
        )
    flags = [percent("usable_share", "Usable"), Column("is_inconsistent", "Inconsistent")]
    yield Table("Entities", entities, ["entity", *SUMS, *flags])
    yield Table("Zones", zones, ["zone", "entity", *SUMS], page_size=10)
    quality: Columns = [
        "entity",
        code("field"),
        "risks",
        "missing",
        "anomalous",
        "imputed",
        money("imputed_sum_insured"),
    ]
    yield Table(
        "Fields", close.rows("exposure_quality", ["entity", "field"], segment=segment), quality, page_size=10
    )


def _maps(outlines: pd.DataFrame, zones: pd.DataFrame) -> Iterator[Chart]:
    means = zones["sum_insured"] / zones["risks"]
    labels = zones.index + ": " + means.map("{:,.0f}".format) + ", " + zones["entity"]
    bands = ((means.rank(method="min") - 1) * BANDS // len(means)).astype(int)
    ranges = means.groupby(bands).agg(lambda band: f"{band.min():,.0f} to {band.max():,.0f}")
    entities = sorted(set(zones["entity"]))
    by_mean, by_entity = [], []
    for zone, (x, y) in shapes(outlines).items():
        band, entity = int(bands[zone]), zones.loc[zone, "entity"]
        by_mean.append(Region(x, y, ranges[band], labels[zone], band, shade=band / (BANDS - 1)))
        by_entity.append(Region(x, y, entity, labels[zone], entities.index(entity)))
    look_for = "Zones in fifths. Look for jumps at the borders between entities that costs cannot explain."
    yield Chart("Mean sum insured", look_for, Axis(""), Axis(""), by_mean)
    look_for = "The one with the largest sum insured in each zone."
    yield Chart("The leading entity", look_for, Axis(""), Axis(""), by_entity)


def shapes(outlines: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each zone's x and y, with a gap between rings. Large zones come first, so that enclaves lie on top."""
    points = outlines[["x", "y"]].to_numpy(float, copy=True)
    if (np.abs(points) <= (180, 90)).all():
        # A degree of longitude shrinks towards the poles.
        points[:, 0] *= np.cos(np.radians((points[:, 1].min() + points[:, 1].max()) / 2))
    rings, found = outlines["ring"].to_numpy(), {}
    for zone, rows in outlines.groupby("zone").indices.items():
        found[str(zone)] = np.insert(points[rows], np.flatnonzero(np.diff(rings[rows])) + 1, np.nan, axis=0).T

    def extent(zone: str) -> float:
        return float(np.prod(np.nanmax(found[zone], axis=1) - np.nanmin(found[zone], axis=1)))

    return {zone: found[zone] for zone in sorted(found, key=extent, reverse=True)}


def sheets(close: Results) -> Iterator[Table]:
    zones = close.rows("zone_exposures", ["entity", "segment", "zone"])
    yield Table("Exposure by zone", zones, ["entity", "segment", "zone", *SUMS])


PAGE = Page("Exposure", "Capital", 542, build, stage="windstorm", tables=("entity_exposures",), sheets=sheets)
