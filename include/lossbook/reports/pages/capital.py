"""Premium risk capital: the total by matrix, each line's share, and one line's fits."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lossbook.reports.blocks import (
    Column,
    Columns,
    Figure,
    Heading,
    Link,
    Table,
    code,
    money,
    percent,
    ratio,
    to,
)
from lossbook.reports.charts import Axis, Bars, Chart, Line, Points
from lossbook.reports.formats import headline, in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

CAPITAL = Axis("Capital", "money")
VARIABLES = {
    "attritional": "Attritional cost",
    "count": "Number of large claims",
    "severity": "Cost of a large claim",
}
SELECTED: dict[str, Any] = {"model": "premium_risk", "is_selected": True}
INTERVALS: Columns = [
    money("lower", "Sampling from"),
    money("upper", "Sampling to"),
    money("parameter_lower", "Parameters from"),
    money("parameter_upper", "Parameters to"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all("loss_years")
    if line is None:
        yield from _portfolio(close, view.select_code("basis", close.distinct("capital_totals", "basis")))
    else:
        yield from _line(close, line)


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    if line is None:
        rows = close.read("capital_totals", basis="gross", is_selected=True)
    else:
        rows = close.read("risk_measures", line=line, basis="gross", **SELECTED)
    for row in rows.itertuples():
        ends = (headline(end, "money", close.currency) for end in (row.parameter_lower, row.parameter_upper))
        yield Figure("Premium risk capital", row.capital, note=f"gross; parameter error {' to '.join(ends)}")


def _lines(close: Results, **where: Any) -> pd.DataFrame:
    """Each line's measures by basis, with its allocation and its number of years."""
    measures = close.read("risk_measures", ["basis", "-capital"], scenario="all_claims", **SELECTED, **where)
    allocations = close.read("capital_allocations", **SELECTED, **where)
    years = close.totals("loss_years", ["line"], is_used=True).rename(columns={"rows": "years"})
    return measures.merge(allocations[["line", "basis", "allocated_capital"]]).merge(years)


def _portfolio(close: Results, basis: str) -> Iterator[Block]:
    totals = close.read("capital_totals", ["-capital"], basis=basis)
    lines = _lines(close, basis=basis)
    selected = totals[totals["is_selected"]].iloc[0]
    joint = totals[totals["method"] == "joint_simulation"].iloc[0]
    if basis == "gross":
        yield from headlines(close, None)
    else:
        yield Figure("Premium risk capital", selected["capital"], note=in_words(basis).lower())
    yield Figure("Lines added up", selected["standalone_capital"], note="with no diversification")
    yield Figure(
        "Diversification", selected["diversification"], note=f"{in_words(selected['method']).lower()} matrix"
    )
    yield Figure("By joint simulation", joint["capital"], note="a check on the square-root formula")
    yield Chart(
        "Capital by line",
        "A line that keeps most of its stand-alone capital is one that drives the total.",
        CAPITAL,
        Axis("", "text"),
        [
            Bars(lines["capital"], lines["line"], "Alone"),
            Bars(lines["allocated_capital"], lines["line"], "Allocated"),
        ],
    )
    yield Chart(
        "Total by correlation matrix",
        "The spread between the bars is the price of not knowing the correlations.",
        CAPITAL,
        Axis("", "code"),
        [
            Bars(totals["capital"].mask(totals["is_selected"]), totals["method"], "Other", colour="grey"),
            Bars(totals["capital"].where(totals["is_selected"]), totals["method"], "Selected", colour=0),
        ],
        stacked=True,
    )
    yield _lines_table(lines)
    yield _totals_table(totals)
    yield Link("The correlations, and what decided each", to("dependence"))


def _lines_table(lines: pd.DataFrame, *first: Column) -> Table:
    columns: Columns = [
        *first,
        Column("line", link="capital"),
        Column("years", "Years"),
        money("premium"),
        money("mean", "Mean cost"),
        money("capital", "Capital alone"),
        *INTERVALS[2:],
        money("allocated_capital", "Allocated"),
        percent("to_premium", "Allocated, of premium"),
    ]
    return Table(
        "Capital of each line",
        lines.assign(to_premium=lines["allocated_capital"] / lines["premium"]),
        columns,
    )


def _totals_table(totals: pd.DataFrame, *first: Column) -> Table:
    columns: Columns = [
        *first,
        code("method", "Matrix"),
        money("capital"),
        *INTERVALS,
        money("diversification"),
        money("gap_to_regulatory", "Over regulatory"),
        ratio("largest_repair"),
    ]
    return Table("Total capital", totals, columns, note="Both intervals are at 95%.")


def _line(close: Results, line: str) -> Iterator[Block]:
    bases = _lines(close, line=line).set_index("basis")
    gross = bases.loc["gross"]
    yield from headlines(close, line)
    yield Figure(
        "Net of treaties", bases.loc["net_with_reinstatements", "capital"], note="with reinstatement premiums"
    )
    yield Figure("Allocated", gross["allocated_capital"], note="gross, after diversification")
    yield Figure("Mean cost next year", gross["mean"], note=f"from {gross['years']} years")

    years = close.read("loss_years", ["origin"], line=line)
    labels, used = close.periods(years["origin"]), years["is_used"]
    large = [Bars(labels, years["large_cost"].where(used), "Large")] if years["large_cost"].any() else []
    yield Chart(
        "Past years at next year's volume and prices",
        "They should scatter around one level, with no trend or step left.",
        Axis("Year", "text"),
        Axis("Cost", "money"),
        [
            Bars(labels, years["attritional_cost"].where(used), "Attritional"),
            *large,
            Bars(
                labels,
                (years["attritional_cost"] + years["large_cost"]).mask(used),
                "Left out",
                colour="grey",
            ),
        ],
        stacked=True,
    )
    laws = close.read("law_capital", ["variable", "-whole_line_capital"], line=line)
    if laws.empty:
        return
    names = [f"{in_words(each.variable)}: {in_words(each.family)}" for each in laws.itertuples()]
    yield Chart(
        "The line's capital under each law",
        "One law changes at a time. Where the bars differ much, the figure rests on the choice of law.",
        CAPITAL,
        Axis("", "text"),
        [
            Bars(laws["whole_line_capital"].mask(laws["is_selected"]), names, "Other", colour="grey"),
            Bars(laws["whole_line_capital"].where(laws["is_selected"]), names, "Selected", colour=0),
        ],
        stacked=True,
    )
    yield Heading("Fits")
    for variable in VARIABLES:
        key: dict[str, Any] = {"stage": "premium_risk", "line": line, "curve": f"{variable}_qq"}
        if len(points := close.read("tail_curves", ["scenario", "point"], **key)):
            yield _quantile_chart(variable, points)
    fits = close.read("law_fits", ["variable", "-is_selected", "aic"], stage="premium_risk", scope=line)
    columns: Columns = [
        code("variable"),
        code("family", "Law"),
        Column("is_selected", "Selected"),
        "observations",
        Column("aic", "AIC"),
        ratio("anderson_darling", "Anderson-Darling"),
        ratio("p_value", "p-value"),
        money("capital", "Capital of the part"),
        Column("reason", "Why there is no fit"),
    ]
    yield Table("Candidate laws", fits.merge(laws[["variable", "family", "capital"]], how="left"), columns)


def _quantile_chart(variable: str, points: pd.DataFrame) -> Chart:
    ends = [points["x"].min(), points["x"].max()]
    is_log = variable == "severity" and points["y"].min() > 0
    return Chart(
        VARIABLES[variable],
        "A law whose last points fall under the diagonal makes bad outcomes too small.",
        Axis("Observed", "count" if variable == "count" else "money", log=is_log),
        Axis("Under the law", "count" if variable == "count" else "money", log=is_log),
        [
            Line(ends, ends, dashed=True, colour="grey"),
            *(Points(law["x"], law["y"], in_words(name)) for name, law in points.groupby("scenario")),
        ],
    )


def sheets(close: Results) -> Iterator[Table]:
    yield _lines_table(_lines(close), code("basis"))
    yield _totals_table(close.read("capital_totals", ["basis", "-capital"]), code("basis"))


PAGE = Page(
    title="Premium risk",
    group="Capital",
    order=500,
    build=build,
    stage="premium_risk",
    tables=(
        "loss_years",
        "capital_totals",
        "capital_allocations",
        "risk_measures",
        "law_capital",
        "tail_curves",
    ),
    headlines=headlines,
    sheets=sheets,
)
