"""What the book is worth, where, and on what that depends."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Table, percent
from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Line, Mark
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _value
from lossbook.reports.results import Results

ECR_EDGES = np.linspace(0.5, 1.5, 41)
SEGMENTS: Columns = [
    "segment",
    "channel",
    "contracts",
    *_value.WORTH,
    percent("booked_ecr", "Booked ECR"),
    percent("profitable_share"),
]
RATES = ["expense", "commission", "reinsurance", "atypical", "climatic", "tax", "risk_cost", "discount"]
ASSUMPTIONS: Columns = [
    "product",
    "segment",
    *(percent(f"{name}_rate", in_words(name)) for name in RATES),
    percent("cost_trend"),
    percent("price_trend"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("segment_values")
    segments = close.read("segment_values", ["segment", "channel"], line=line)
    segment = view.select(
        "segment", {None: "All segments"} | {each: each for each in segments["segment"].dropna()}
    )
    where: dict[str, Any] = {"line": line} | ({"segment": segment} if segment else {})
    whole = close.read("segment_values", line=line, segment=segment, channel=None).iloc[0]
    sums = close.totals("contract_values", sums=["value_1y", "value_5y", "value_10y"], **where).iloc[0]

    yield Figure("ECR", whole["ecr"], "percent", "of the coming year")
    for years in (1, 5, 10):
        yield Figure(f"{years}-year value", sums[f"value_{years}y"])
    yield Figure(
        "Value", whole["value"], note=f"{whole['profitable_share']:.0%} of contracts have a positive one"
    )
    counts = np.array(close.histogram("contract_values", "ecr", list(ECR_EDGES), **where))
    yield Chart(
        "Percentiles of the ECR",
        "Where the curve crosses 100% is the share of contracts that pay for their capital.",
        Axis("Share of contracts", "percent", limits=(0, 1)),
        Axis("ECR", "percent"),
        [Line(counts.cumsum()[:-1] / counts.sum(), ECR_EDGES[1:-1]), Mark(y=1)],
    )
    yield _value.distribution(close, "contract_values", "Distribution of value", **where)
    yield _value.flows(close.read("segment_cashflows", **where))
    yield from _sensitivities(close.read("value_sensitivities", **where))
    curves = close.read("projection_curves", ["policy_year"], **where)
    if curves["frequency_trend"].any():
        yield _frequency(curves)
    yield Table("Segments", segments.fillna({"segment": "All", "channel": "All"}), SEGMENTS)
    yield Table("Assumptions", close.rows("renewal_assumptions", **where), ASSUMPTIONS)


def _sensitivities(rows: pd.DataFrame) -> Iterator[Chart]:
    changes = rows.pivot_table("value_change", "subject", "shock", "sum")
    changes = changes.loc[changes.abs().max(axis="columns").sort_values(ascending=False).index]
    yield Chart(
        "One point on each assumption",
        "The longest bars are the assumptions to get right.",
        Axis("Change in value", "money"),
        Axis("", "code"),
        [Bars(changes[shock], changes.index, f"{100 * shock:+.0f} point") for shock in changes],
    )
    labels = [f"{in_words(row.subject)} {100 * row.shock:+.0f}" for row in rows.itertuples()]
    moved = rows.assign(label=labels, class_change=rows["class_change"].clip(-2, 2))
    counts = moved.pivot_table("contracts", "label", "class_change", "sum", fill_value=0)
    yield Chart(
        "Contracts that would change value class",
        "A class is 0.4 of a year's premium wide. Moves of more than two count as two.",
        Axis("Change of class", "text"),
        Axis("", "text"),
        [HeatMap(counts.div(counts.sum(axis="columns"), axis="index"), "percent")],
    )


def _frequency(curves: pd.DataFrame) -> Chart:
    seen = curves[curves["claims"] > 0].fillna({"product": "All"}).drop_duplicates(["product", "policy_year"])
    return Chart(
        "Claim frequency from one policy year to the next",
        "As projected for a contract with Z = 1. It is nil where claims are few, or the change is noise.",
        Axis("Policy year", "count"),
        Axis("Change in frequency", "percent", limits=(-0.11, 0.11)),
        [
            Line(
                rows["policy_year"],
                rows["frequency_trend"],
                product,
                labels=[f"{n:,} claims" for n in rows["claims"]],
                markers=True,
            )
            for product, rows in seen.groupby("product")
        ],
    )


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    lines = close.read("segment_values", line=line, segment=None, channel=None)
    if len(lines):
        yield Figure("Value of contracts", lines["value"].sum(), note="future renewals included")


def sheets(close: Results) -> Iterator[Table]:
    yield Table("Value by segment", close.rows("segment_values"), [Column("line"), *SEGMENTS])


PAGE = Page(
    title="Portfolio value",
    group=_value.GROUP,
    order=350,
    build=build,
    stage="renewal",
    rests_on=_value.RESTS_ON,
    tables=(
        "segment_values",
        "segment_cashflows",
        "value_sensitivities",
        "renewal_assumptions",
        "projection_curves",
    ),
    headlines=headlines,
    sheets=sheets,
)
