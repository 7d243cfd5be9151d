"""How far a line's reserve may turn out from its estimate, by each method."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Figure, Note, Table, money, percent
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages._bases import select_basis
from lossbook.reports.pages._reserving import RANGE_METHODS
from lossbook.reports.results import Results

CALIBRATION = (
    "The calibrated range is as wide as chain-ladder errors proved to be on US triangles of ten development "
    "years. On the selected basis it lies round the selected reserve. Mack's range and the bootstrap's lie "
    "round the chain ladder, and assume that its model is right."
)


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("reserve_ranges", basis=["paid", "incurred"])
    basis = select_basis(close, view, "reserve_ranges", line)
    total = close.read("reserve_totals", line=line, basis=basis, method="chain_ladder").iloc[0]
    ranges = close.read("reserve_ranges", line=line, basis=basis)
    quantiles = ranges.pivot(index="probability", columns="method", values="reserve")
    methods = [method for method in RANGE_METHODS if method in quantiles]

    selected = close.read("reserve_totals", line=line, basis=basis, is_selected=True)
    name, reserve = "Chain-ladder reserve", total["reserve"]
    if len(selected):
        name, reserve = "Selected reserve", selected["reserve"].item()

    yield Figure(name, reserve, note=basis)
    for probability in (0.025, 0.975, 0.995):
        point = quantiles.loc[probability, methods[0]]
        yield Figure(f"{100 * probability:g}% point", point, note=in_words(methods[0]))
    yield Figure("One-year standard error", total["one_year_std_error"], note="Merz-Wüthrich")
    yield Note(CALIBRATION)
    yield Chart(
        "Probability that the reserve suffices",
        "The flatter a curve, the wider its range. Read a margin off the calibrated one.",
        Axis("Amount held", "money"),
        Axis("Probability", "percent"),
        [
            *(Line(quantiles[each], quantiles.index, in_words(each), markers=True) for each in methods),
            Mark(name, x=reserve),
        ],
    )
    years = close.read("reserve_risk_by_year", ["future_year"], line=line, basis=basis)
    yield Chart(
        "When the uncertainty resolves",
        "The standard error of each year's development result. The squares add up to that of Mack's error.",
        Axis("Year after the valuation date", "count"),
        Axis("Standard error", "money"),
        [Bars(years["future_year"], years["std_error"])],
    )
    columns = [percent("probability"), *map(money, methods)]
    yield Table("Quantiles of the reserve", quantiles.reset_index(), columns)
    if len(bootstrap := close.read("reserve_bootstraps", line=line, basis=basis)):
        yield _bootstrap_table(bootstrap)


def _bootstrap_table(bootstrap: pd.DataFrame) -> Table:
    columns = [
        Column("simulations"),
        money("mean"),
        money("standard_deviation"),
        money("analytic_std_error", "The same by formula"),
        Column("with_negative_mean", "With a negative increment"),
        Column("with_no_volume", "With no volume at a step"),
    ]
    return Table(
        "Bootstrap", bootstrap, columns, "Distrust it if many simulations had no volume. None is discarded."
    )


PAGE = Page(
    title="Ranges",
    group="Reserving",
    order=120,
    build=build,
    tables=("reserve_ranges", "reserve_bootstraps", "reserve_risk_by_year"),
)
