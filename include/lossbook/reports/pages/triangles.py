"""A line's triangle, its link ratios, and what restating it to one cost level does."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Table, code, ratio
from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Layer, Line
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages._reserving import BASES, unit_of
from lossbook.reports.results import Results

ORIGIN = Axis("Origin period", "text")
AGE = "Age (months)"
RECENT_ORIGINS = 4


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("triangle_sources")
    bases = close.distinct("triangle_sources", "basis", line=line)
    basis = view.select_code("basis", sorted(bases, key=BASES.index))
    cells = close.read("triangles", line=line, basis=basis)
    cells["origin"] = close.periods(cells["origin"])
    money = view.select_code("money", sorted(set(cells["money"]), reverse=True) or ["nominal"])
    factors = close.read("development_factors", ["age_months"], line=line, basis=basis, money=money)

    observed = cells[~cells["is_projected"]]
    triangle = _laid_out(observed[observed["money"] == money])
    square = _laid_out(cells[cells["money"] == money])
    unit = unit_of(basis)
    what = "claim count" if basis == "count" else f"{basis}, {in_words(money).lower()} ({close.currency})"
    amount = Axis(in_words(basis), unit)
    has_as_if = "as_if" in set(observed["money"])
    if triangle.count(axis="columns").max() > 1:
        yield _heat_map(f"Cumulative {what}", triangle, amount)
        if len(factors):
            yield _link_ratios(triangle, factors.set_index("age_months"))
        yield _development(triangle, square, amount, wide=not has_as_if)
    else:
        look_for = "Only one diagonal is known, so each origin stands at a different age."
        bars = Bars(triangle.index, triangle.sum(axis="columns"))
        yield Chart("To date, by origin", look_for, ORIGIN, amount, [bars], wide=not has_as_if)
    if has_as_if:
        yield _nominal_against_as_if(cells)
    if len(factors):
        columns: Columns = [
            Column("age_months", "From age (months)", "text"),
            code("method"),
            ratio("factor"),
            ratio("std_error", "Standard error"),
            ratio("to_ultimate"),
            "link_ratios",
            Column("is_assumed", "Assumed"),
        ]
        yield Table("Development factors", factors, columns, "From each age to the next, and any tail.")
    yield Table(
        "Triangle", triangle.reset_index(), note=f"Cumulative {what}, by age in months.", page_size=40
    )


def _laid_out(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.pivot(index="origin", columns="age_months", values="amount")


def _heat_map(title: str, triangle: pd.DataFrame, amount: Axis) -> Chart:
    typical = triangle.median()
    # An age whose median is not positive has no colour, but its cells are still drawn.
    shades = (triangle / typical.where(typical > 0)).fillna(1).where(triangle.notna())
    return Chart(
        title,
        "Orange is above the median of its age and blue below. A row of one colour is an unusual origin.",
        Axis(AGE, "text"),
        ORIGIN,
        [HeatMap(triangle, amount.unit, shades, centre=1, reach=1)],
        wide=True,
    )


def _link_ratios(triangle: pd.DataFrame, factors: pd.DataFrame) -> Chart:
    """Shaded by Mack's residual, so that a ratio stands out by its weight and not by its age."""
    start = triangle.where(triangle > 0)
    ratios = triangle.shift(-1, axis="columns") / start
    residuals = (ratios - factors["factor"]) * np.sqrt(start) / factors["sigma"].where(factors["sigma"] > 0)
    shades = residuals.reindex_like(ratios).fillna(0).where(ratios.notna())
    steps = [
        f"{age}-{next_age}" for age, next_age in zip(triangle.columns, triangle.columns[1:], strict=False)
    ]
    ratios, shades = (each.iloc[:-1, :-1].set_axis(steps, axis="columns") for each in (ratios, shades))
    return Chart(
        "Link ratios",
        "Orange is faster than the chain ladder's factor and blue slower. A diagonal of one colour is a "
        "calendar effect, such as inflation or a change in handling.",
        Axis(AGE, "text"),
        ORIGIN,
        [HeatMap(ratios, "ratio", shades, centre=0, reach=2.5)],
        wide=True,
    )


def _development(triangle: pd.DataFrame, square: pd.DataFrame, amount: Axis, wide: bool) -> Chart:
    ages = square.columns
    triangle = triangle.reindex_like(square)
    layers: list[Layer] = [
        Line(ages, row, "Earlier", colour="grey", labels=[origin] * len(ages))
        for origin, row in triangle.iloc[:-RECENT_ORIGINS].iterrows()
    ]
    for origin in square.index[-RECENT_ORIGINS:]:
        layers.append(Line(ages, triangle.loc[origin], origin, markers=True))
        layers.append(Line(ages, square.loc[origin], origin, dashed=True))
    look_for = "Curves should flatten before the last age; if not, a tail is missing. Dashes are projected."
    return Chart("Development by origin", look_for, Axis(AGE, "count"), amount, layers, wide)


def _nominal_against_as_if(cells: pd.DataFrame) -> Chart:
    latest = cells.sort_values("age_months").groupby(["money", "origin"])["amount"].last()
    return Chart(
        "Nominal against as-if",
        "As-if amounts are at one cost level, so a trend in them is volume or further inflation.",
        ORIGIN,
        Axis("Projected to the last age" if cells["is_projected"].any() else "Amount to date", "money"),
        [Bars(latest[money].index, latest[money], in_words(money)) for money in ("nominal", "as_if")],
    )


def sheets(close: Results) -> Iterator[Table]:
    """One sheet for each basis and money, with the lines' triangles one below another."""
    cells = close.read("triangles", is_projected=False)
    for (basis, money), rows in cells.groupby(["basis", "money"]):
        triangles = rows.pivot(index=["line", "origin"], columns="age_months", values="amount").reset_index()
        triangles["origin"] = close.periods(triangles["origin"])
        unit = "claims" if basis == "count" else close.currency
        title = f"{in_words(basis)} triangles{', as-if' if money == 'as_if' else ''}"
        note = f"Cumulative and observed, in {unit}, by age in months. An empty cell is unknown."
        yield Table(title, triangles, note=note, frozen_columns=2)


PAGE = Page(
    title="Triangles",
    group="Reserving",
    order=100,
    build=build,
    stage="triangles",
    tables=("triangle_sources", "triangles", "development_factors", "cost_levels"),
    sheets=sheets,
)
