"""A line's large-loss threshold or credibility cap, with the evidence for it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Heading, Note, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Chart, Mark, Points
from lossbook.reports.formats import in_words, written
from lossbook.reports.page import Block, Page, View, lines_of
from lossbook.reports.pages._tail_plots import THRESHOLD, diagnostics, quantile_plots
from lossbook.reports.results import Results

PURPOSES = {"large_loss": "Large-loss threshold", "credibility_cap": "Credibility cap"}
SOURCES = {
    "selector": "chosen by the automatic rule",
    "previous": "kept from the previous close",
    "user": "set by a person",
    "line": "the line's, for want of claims",
    "quantile": "a quantile, for want of claims",
    "large_loss": "lowered to the large-loss threshold",
}
COLUMNS: Columns = [
    "segment",
    code("purpose"),
    money("threshold"),
    code("chosen_by"),
    Column("exceedances", "Claims above"),
    percent("exceedance_share", "Share of claims"),
    percent("excess_share", "Cost in excess"),
    ratio("gpd_shape", "Shape"),
    money("gpd_scale", "Scale"),
    ratio("p_value", "Fit p-value"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("thresholds")
    thresholds = close.read("thresholds", ["-purpose", "segment"], line=line)
    purpose = view.select("purpose", {each: PURPOSES[each] for each in thresholds["purpose"]})
    rows = thresholds[thresholds["purpose"] == purpose]
    segments = {None: "Whole line"} if rows["segment"].isna().any() else {}
    segments |= {each: each for each in rows["segment"].dropna()}
    segment = view.select("segment", segments) if segments.keys() != {None} else None
    key: dict[str, Any] = {"line": line, "purpose": purpose, "segment": segment}
    chosen = close.read("thresholds", **key).iloc[0]
    threshold = chosen["threshold"]

    yield Figure(PURPOSES[purpose], threshold, note=SOURCES.get(chosen["chosen_by"], ""))
    share = f"{written(chosen['exceedance_share'], 'percent') or 'none'} of {chosen['claims']:,}"
    yield Figure("Claims above it", chosen["exceedances"], "count", share)
    yield Figure("Frequency", chosen["exceedances_per_year"], "number", "claims above it in a year")
    yield Figure("Cost in excess", chosen["excess_share"], "percent", "of the cost of all claims")
    error = written(chosen["gpd_shape_std_error"], "ratio")
    yield Figure("Tail shape", chosen["gpd_shape"], "ratio", f"standard error {error}" if error else "")

    curves = dict(iter(close.read("tail_curves", ["point"], stage="thresholds", **key).groupby("curve")))
    proposals = close.read("threshold_proposals", ["threshold"], **key)
    if len(proposals):
        yield Heading("Where the tail starts")
        yield _proposals(proposals, threshold)
        yield from diagnostics(curves, threshold)
    else:
        yield Note("There are too few claims for the diagnostics that look for the start of the tail.")
    if curves:
        yield Heading("The claims and their fit")
        yield from quantile_plots(curves, threshold)
    yield from _tables(close, key)
    yield Table("Thresholds and caps of the line", thresholds, COLUMNS)


def _proposals(proposals: pd.DataFrame, threshold: float) -> Chart:
    above = [f"{count:,} claims above" for count in proposals["exceedances"]]
    return Chart(
        "What each diagnostic proposes",
        "Agreement means a clear start to the tail. The choice also aims at a share of claims.",
        THRESHOLD,
        Axis("", "code"),
        [Points(proposals["threshold"], proposals["method"], labels=above), Mark("Chosen", x=threshold)],
    )


def _tables(close: Results, key: dict[str, Any]) -> Iterator[Table]:
    quantiles = close.read("tail_quantiles", **key)
    for title, by, note in (
        ("Quantiles of a claim", percent("probability"), "Observed against fitted."),
        ("Return levels", Column("return_period", "Years"), "The claim exceeded once in so many years."),
    ):
        known = quantiles.dropna(subset=by.name)
        if len(known):
            amounts = known.pivot(index=by.name, columns="method", values="amount")
            columns = [by, *(money(method, in_words(method)) for method in amounts)]
            yield Table(title, amounts.reset_index(), columns, note, wide=False)


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    thresholds = close.read("thresholds", line=line, purpose="large_loss", segment=None)
    if len(thresholds) == 1 and (line or len(lines_of(close)) == 1):
        only = thresholds.iloc[0]
        yield Figure("Large-loss threshold", only["threshold"], note=SOURCES.get(only["chosen_by"], ""))
    elif len(thresholds):
        per_year = round(thresholds["exceedances_per_year"].sum(), 1)
        yield Figure("Large claims a year", per_year, "count", "above each line's threshold")


PAGE = Page(
    title="Thresholds",
    group="Large losses",
    order=200,
    build=build,
    stage="thresholds",
    rests_on=("triangles", "reserves"),
    tables=("thresholds", "threshold_proposals", "tail_curves", "tail_statistics", "tail_quantiles"),
    headlines=headlines,
)
