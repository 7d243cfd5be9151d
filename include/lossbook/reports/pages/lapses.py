"""Lapse curves, with their confidence bands."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Table, percent
from lossbook.reports.charts import Axis, Bars, Chart, Line
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

POLICY_YEAR = Axis("Policy year", "count")
MOST_PRODUCTS = 7


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("survival_curves")
    products = close.distinct("survival_curves", "product", line=line)
    product = view.select("product", {None: "Whole line"} | {each: each for each in products})
    curve = close.read("survival_curves", ["policy_year"], line=line, product=product)
    first = curve.iloc[0]

    yield Figure("First-year retention", first["retention"], "percent")
    yield Figure("Expected stay of a new contract", first["duration"], "number", "years, within the horizon")
    yield Figure("Lapses observed", curve["lapses"].sum(), "count")
    yield Figure(
        "Policy years observed", (~curve["is_extrapolated"]).sum(), "count", "the rest is extrapolated"
    )

    yield Chart(
        "Contracts still in force",
        "The band is the 95% interval. Where the line is dashed, it rests on the tail and not on contracts.",
        POLICY_YEAR,
        Axis("Share in force", "percent", limits=(0, 1)),
        [
            Line(
                curve["policy_year"],
                curve["survival"],
                "Extrapolated",
                dashed=True,
                colour=0,
                lower=curve["lower"],
                upper=curve["upper"],
            ),
            Line(curve["policy_year"], _observed(curve, "survival"), "Observed", markers=True, colour=0),
        ],
    )
    lapse_rate = 1 - curve["retention"]
    yield Chart(
        "Lapse rate",
        "Look for the years in which contracts leave most. A late step is the allowance for frailty.",
        POLICY_YEAR,
        Axis("Share that leaves in the year", "percent"),
        [
            Bars(curve["policy_year"], lapse_rate.mask(curve["is_extrapolated"]), "Observed"),
            Bars(
                curve["policy_year"],
                lapse_rate.where(curve["is_extrapolated"]),
                "Extrapolated",
                colour="grey",
            ),
        ],
        stacked=True,
    )
    if product is None and len(products) > 1:
        yield _products(close, line)
    columns: Columns = [
        "policy_year",
        "at_risk",
        "lapses",
        "censored",
        percent("retention"),
        percent("survival", "In force"),
        percent("lower", "95% from"),
        percent("upper", "95% to"),
        Column("duration", "Expected stay (years)"),
        Column("is_extrapolated", "Extrapolated"),
    ]
    yield Table("Life table", curve, columns, page_size=15)


def _observed(curve: pd.DataFrame, column: str) -> pd.Series:
    return curve[column].mask(curve["is_extrapolated"])


def _products(close: Results, line: str) -> Chart:
    sizes = close.totals("survival_curves", ["product"], ["at_risk"], line=line).dropna()
    largest = sorted(sizes.nlargest(MOST_PRODUCTS, "at_risk")["product"])
    curves = close.read("survival_curves", ["policy_year"], line=line, product=largest, is_extrapolated=False)
    return Chart(
        "Products compared"
        if len(largest) == len(sizes)
        else f"The {len(largest)} largest products compared",
        "Observed years only. Products whose 95% bands do not overlap lapse differently.",
        POLICY_YEAR,
        Axis("Share in force", "percent", limits=(0, 1)),
        [
            Line(curve["policy_year"], curve["survival"], name, lower=curve["lower"], upper=curve["upper"])
            for name, curve in curves.groupby("product")
        ],
        wide=True,
    )


PAGE = Page(
    title="Lapse curves",
    group="Pricing",
    order=320,
    build=build,
    stage="survival",
    tables=("survival_curves",),
)
