"""A line's claims over time: their cost and its inflation, their delays, and the payments to come."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Figure, Table, money
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark, Points
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("triangle_sources")
    origins = close.read("claim_statistics", ["origin"], line=line)
    origins["origin"] = close.periods(origins["origin"])
    yield from _inflation(close, line, origins.dropna(subset="average_cost"))
    yield from _delays(close, line)
    yield from _payments(close, line)
    if len(origins := origins.dropna(subset="claims")):
        amounts = map(money, ("mean_amount", "median_amount", "top_decile_amount", "premium"))
        columns = [*map(Column, ("origin", "claims", "open_claims")), *amounts]
        yield Table("Claims by origin", origins, columns, "Nominal amounts to date, not developed.")


def _inflation(close: Results, line: str, costs: pd.DataFrame) -> Iterator[Block]:
    for trend in close.read("inflation_trends", ["-money"], line=line, method="average_cost").itertuples():
        label = f"Yearly growth of the average cost, {in_words(trend.money).lower()}"
        yield Figure(label, trend.estimate, "percent", f"95%: {trend.lower:.1%} to {trend.upper:.1%}")
    if len(costs):
        yield Chart(
            "Ultimate cost of a claim",
            "If the index or rate is right, the as-if cost has no trend.",
            Axis("Origin period", "text"),
            Axis("Average cost", "money"),
            [
                Line(costs["origin"], costs[column], in_words(name), markers=True)
                for name, column in (("nominal", "average_cost"), ("as_if", "as_if_average_cost"))
                if costs[column].notna().any()
            ],
        )
    if len(trends := close.read("inflation_trends", ["age_months"], line=line, method="large_claims")):
        yield Chart(
            "Inflation of large claims, by age",
            "Whiskers are 95% intervals. The estimate is the mean from the third year on.",
            Axis("Age (months)", "count"),
            Axis("Yearly growth", "percent"),
            [
                *(
                    Points(rows["age_months"], rows["estimate"], in_words(name), **rows[["lower", "upper"]])
                    for name, rows in trends.groupby("basis")
                ),
                Mark(y=0),
            ],
        )


def _delays(close: Results, line: str) -> Iterator[Block]:
    delays = close.read("claim_delays", ["delay_months"], line=line, size_from=None)
    if len(delays):
        yield Chart(
            "Delays to report and to settlement",
            "Open claims count as still waiting. Claims not yet reported cannot, so reports look quicker.",
            Axis("Months", "count"),
            Axis("Still waiting", "percent"),
            [
                Line(rows["delay_months"], rows["waiting_share"], in_words(name), steps=True)
                for name, rows in delays.groupby("delay")
            ],
        )


def _payments(close: Results, line: str) -> Iterator[Block]:
    if len(pattern := close.read("payment_patterns", ["age_months"], line=line)):
        yield Chart(
            "Payment pattern",
            "A curve that is still climbing at its end calls for a tail.",
            Axis("Age (months)", "count"),
            Axis("Share of the ultimate paid", "percent"),
            [Line(pattern["age_months"], pattern["paid_share"], markers=True)],
        )
    if len(flows := close.totals("reserve_cash_flows", ["future_year"], ["amount"], line=line)):
        yield Chart(
            "Future payments of the selected reserve",
            "Nominal, undiscounted and gross of reinsurance.",
            Axis("Year after the valuation date", "count"),
            Axis("Payments", "money"),
            [Bars(flows["future_year"], flows["amount"])],
        )


PAGE = Page(
    title="Costs, delays and payments",
    group="Reserving",
    order=160,
    build=build,
    tables=(
        "triangle_sources",
        "inflation_trends",
        "claim_delays",
        "claim_statistics",
        "payment_patterns",
        "reserve_cash_flows",
    ),
)
