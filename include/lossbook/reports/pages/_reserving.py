"""What the overview and the reserving pages share."""

import pandas as pd

from lossbook.reports.charts import Axis, Bars, Chart, Layer
from lossbook.reports.formats import Unit
from lossbook.reports.results import Results, remembered

RANGE_METHODS = ("calibrated", "bootstrap", "mack")  # the first that exists is shown
BASES = ("paid", "incurred", "count")
MOST_LINES = 12


def unit_of(basis: str) -> Unit:
    return "count" if basis == "count" else "money"


def selected_totals(close: Results, line: str | None = None) -> pd.DataFrame:
    """Each line's selected reserve, largest first, with its `previous` value and its range.

    The range is the central 90%, from `lower` to `upper`, by the best `range_method` that the line has.
    """
    totals = _selected_totals(close)
    return totals.copy() if line is None else totals[totals["line"] == line]


@remembered
def _selected_totals(close: Results) -> pd.DataFrame:
    totals = close.read("reserve_totals", ["-reserve", "line"], is_selected=True)
    before = pd.Series(dtype=float)
    if close.previous:
        before = close.previous.read("reserve_totals", is_selected=True).set_index("line")["reserve"]
    totals["previous"] = totals["line"].map(before).astype(float)

    ranges = close.read("reserve_ranges", probability=[0.05, 0.95], method=RANGE_METHODS)
    ends = ranges.pivot(index=["line", "basis", "method"], columns="probability", values="reserve")
    ends = ends.reindex(columns=[0.05, 0.95]).set_axis(["lower", "upper"], axis="columns").reset_index()
    best = ends.sort_values("method", key=lambda methods: methods.map(RANGE_METHODS.index))
    best = best.drop_duplicates(["line", "basis"]).rename(columns={"method": "range_method"})
    return totals.merge(best, on=["line", "basis"], how="left")


def by_line_chart(close: Results, totals: pd.DataFrame) -> Chart:
    shown = totals.head(MOST_LINES)
    is_within = shown["reserve"].between(shown["lower"], shown["upper"])
    ends = shown[["lower", "upper"]].where(is_within, axis="index")
    now = str(close.valuation_date)
    layers: list[Layer] = [
        Bars(shown["reserve"], shown["line"], now, lower=ends["lower"], upper=ends["upper"])
    ]
    if close.previous and shown["previous"].notna().any():
        layers.append(
            Bars(shown["previous"], shown["line"], str(close.previous.valuation_date), colour="grey")
        )
    return Chart(
        "Reserve by line" if len(shown) == len(totals) else f"Reserve of the {len(shown)} largest lines",
        "Whiskers span the 90% range. A long one marks an uncertain line.",
        Axis("Reserve", "money"),
        Axis("", "text"),
        layers,
    )


def by_origin_chart(close: Results, line: str | None) -> Chart:
    origins = close.totals("reserves", ["origin"], ["ultimate", "reserve"], line=line, is_selected=True)
    periods = close.periods(origins["origin"])
    return Chart(
        "Ultimate cost by origin",
        "Recent origins rest on the reserve. Look for one that breaks the run of those before it.",
        Axis("Origin period", "text"),
        Axis("Ultimate", "money"),
        [
            Bars(periods, origins["ultimate"] - origins["reserve"], "Paid or known to date", colour="grey"),
            Bars(periods, origins["reserve"], "Reserve"),
        ],
        stacked=True,
    )
