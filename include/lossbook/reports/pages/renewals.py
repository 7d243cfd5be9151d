"""The contracts coming up for renewal, with the increase to ask."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lossbook.reports.blocks import Column, Columns, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _value
from lossbook.reports.results import Results

INCREASES = [
    percent("suggested_increase", "Suggested"),
    percent("ecr_break_even_increase", "To ECR 100%"),
    percent("value_break_even_increase", "To value 0"),
]
LIST: Columns = [
    _value.CONTRACT,
    Column("renewal_date", "Renews"),
    _value.CLIENT,
    Column("client_grade", "Grade"),
    money("premium"),
    percent("ecr", "ECR"),
    money("value"),
    *INCREASES,
    "reason",
    Column("has_placeholder", "Placeholder"),
]
SENSITIVITY: Columns = [
    "line",
    code("model"),
    "offers",
    ratio("estimate"),
    ratio("lower"),
    ratio("upper"),
    Column("is_selected", "Used"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    where: dict[str, Any] = {"line": view.line_or_all("renewals")}
    by_day = close.totals("renewals", ["renewal_date"], ["premium"], **where)
    months = by_day["renewal_date"].astype(str).str[:7]
    if month := view.select("month", {None: "All months"} | {each: each for each in months}):
        where["renewal_date"] = [
            day.date() for day in by_day.loc[months == month, "renewal_date"].astype("datetime64[s]")
        ]
    if grade := view.select("client_grade", {None: "All"} | {each: str(each) for each in range(1, 6)}):
        where["client_grade"] = grade
    if view.select("contracts", {None: "All", "flagged": "Flagged"}):
        where["is_flagged"] = True

    by_month = by_day.groupby(months)["premium"].sum()
    yield Chart(
        "Premium coming up",
        "When the year's renewals fall.",
        Axis("", "text"),
        Axis("Premium", "money"),
        [Bars(by_month.index, by_month)],
    )
    edges = np.arange(-0.055, 0.26, 0.01)
    yield Chart(
        "Suggested increases",
        "Of the contracts listed. Bars at the floor or the cap show how far those bind.",
        Axis("Increase", "percent"),
        Axis("Contracts", "count"),
        [Bars(edges[:-1] + 0.005, close.histogram("renewals", "suggested_increase", list(edges), **where))],
    )
    note = "Break-even increases are at today's cost level: add claims inflation for next year's."
    yield Table(
        "Renewal list", close.rows("renewals", ["renewal_date", "value"], **where), LIST, note, page_size=15
    )
    if len(fits := close.read("price_sensitivities", line=where["line"])):
        note = "The rise in per cent of the odds of lapsing for 1% more premium, with its 95% interval."
        yield Table("Price sensitivity", fits, SENSITIVITY, note)


def sheets(close: Results) -> Iterator[Table]:
    yield Table("Renewals", close.rows("renewals", ["renewal_date", "value"]), LIST, frozen_columns=1)


PAGE = Page(
    "Renewal list",
    _value.GROUP,
    355,
    build,
    "renewal",
    _value.RESTS_ON,
    ("renewals", "price_sensitivities"),
    sheets=sheets,
)
