"""Sums insured by zone and entity, and how much of them rests on imputed values."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, Layer, Line, Mark, Points
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

SHADES = (0, 4, 2, 1, 5)  # places in the palette, from cold to warm
HATCHES = 130  # lines across the map, close enough to read as a fill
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
        means = by_zone["sum_insured"] / by_zone["risks"]
        labels = by_zone.index + ": " + means.map("{:,.0f}".format) + ", " + by_zone["entity"]
        look_for = (
            "Zones in fifths. Look for jumps at the borders between entities that costs cannot explain."
        )
        yield _map("Mean sum insured", look_for, outlines, _bands(means), labels)
        members = {name: (rows.index, place) for place, (name, rows) in enumerate(by_zone.groupby("entity"))}
        yield _map(
            "The leading entity",
            "The one with the largest sum insured in each zone.",
            outlines,
            members,
            labels,
        )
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


def _bands(means: pd.Series) -> dict[str, tuple[pd.Index, int]]:
    """Fifths of the zones, by name, with the shade of each."""
    ordered = means.sort_values()
    edges = np.linspace(0, len(ordered), len(SHADES) + 1).round().astype(int)
    bands = [
        (ordered.iloc[first:stop], shade)
        for (first, stop), shade in zip(pairwise(edges), SHADES, strict=True)
    ]
    named: dict[str, tuple[pd.Index, int]] = {}
    for band, shade in bands:
        if len(band):
            name = f"{band.iloc[0]:,.0f} to {band.iloc[-1]:,.0f}"
            named[name] = (band.index.union(named[name][0]) if name in named else band.index, shade)
    return named


def _map(
    title: str,
    look_for: str,
    outlines: pd.DataFrame,
    classes: dict[str, tuple[pd.Index, int]],
    labels: pd.Series,
) -> Chart:
    heights = np.linspace(outlines["y"].min(), outlines["y"].max(), HATCHES + 2)[1:-1]
    layers: list[Layer] = []
    for name, (zones, place) in classes.items():
        strokes = [
            hatching(rows, heights) for _, rows in outlines[outlines["zone"].isin(zones)].groupby("zone")
        ]
        if strokes:
            x, y = np.concatenate(strokes).T
            layers.append(Line(x, y, name, colour=place % 7))
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate(
        [np.vstack([ring[["x", "y"]], gap]) for _, ring in outlines.groupby(["zone", "ring"])]
    ).T
    centres = outlines.groupby("zone")[["x", "y"]].agg(lambda each: (each.min() + each.max()) / 2)
    layers += [
        Line(x, y, colour="grey"),
        Points(centres["x"], centres["y"], labels=labels[centres.index], colour="grey"),
    ]
    return Chart(title, look_for, Axis("West to east"), Axis("South to north"), layers)


def hatching(outline: pd.DataFrame, heights: np.ndarray) -> np.ndarray:
    """Level strokes across the inside of a zone's closed rings, by the even-odd rule, with gaps between."""
    is_edge = outline["ring"].to_numpy()[1:] == outline["ring"].to_numpy()[:-1]
    points = outline[["x", "y"]].to_numpy()
    (x0, y0), (x1, y1) = points[:-1][is_edge].T, points[1:][is_edge].T
    level, edge = np.nonzero((y0 <= heights[:, None]) != (y1 <= heights[:, None]))
    y = heights[level]
    x = x0[edge] + (y - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    strokes = np.column_stack([x, y])[np.lexsort((x, y))].reshape(-1, 2, 2)
    return np.concatenate([strokes, np.full((len(strokes), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def sheets(close: Results) -> Iterator[Table]:
    zones = close.rows("zone_exposures", ["entity", "segment", "zone"])
    yield Table("Exposure by zone", zones, ["entity", "segment", "zone", *SUMS])


PAGE = Page("Exposure", "Capital", 542, build, stage="windstorm", tables=("entity_exposures",), sheets=sheets)
