"""What each reserving method would have forecast at earlier dates, against what happened."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Figure, Table, code, money, percent
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark, Points
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages._bases import select_basis
from lossbook.reports.results import Results

INTERVALS = {"calibrated": "Calibrated", "chain_ladder": "Mack"}


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all("reserve_backtests")
    basis = select_basis(close, view, "reserve_backtests", line)
    tests = close.read("reserve_backtests", ["fitted_on", "line"], line=line, basis=basis)
    tests["fitted_on"] = tests["fitted_on"].astype(str)
    tests["miss"] = (tests["actual"] - tests["expected"]).abs()
    ladder = tests[tests["method"] == "chain_ladder"]

    for method, name in INTERVALS.items():
        if len(covered := tests.loc[tests["method"] == method, "is_covered"].dropna()):
            note = f"{covered.sum():,} of {len(covered):,} refits, whose outcomes overlap"
            yield Figure(f"Held by the 95% interval: {name}", covered.astype(float).mean(), "percent", note)
    if (expected := ladder["expected"].sum()) > 0:
        note = f"of {basis} development since each refit, by chain ladder"
        yield Figure("Actual over expected", ladder["actual"].sum() / expected, "percent", note)

    forecasts = tests[tests["method"] != "calibrated"]
    yield _of_line(tests, ladder) if line else _of_book(ladder)
    # Methods are compared on the refits that all of them have.
    misses = forecasts.pivot(index=["line", "fitted_on"], columns="method", values="miss").dropna().mean()
    yield Chart(
        "Mean error of each method",
        "Shorter is better. On one line, a small difference is chance.",
        Axis("Mean distance from the outcome", "money"),
        Axis("", "code"),
        [Bars(misses.sort_values(), misses.sort_values().index)],
    )
    if line:
        columns = [Column("fitted_on", "Refitted at"), code("method")]
        columns += [*map(money, ("expected", "actual", "lower", "upper")), Column("is_covered", "Held")]
        yield Table("Refits", tests, columns, "Development since each date, to the oldest age then known.")
    else:
        columns = [Column("line", link="backtest"), code("method"), Column("refits")]
        columns += [*map(money, ("expected", "actual", "mean_absolute_error")), percent("coverage")]
        yield Table("Means by line", _means(tests), columns)


def _means(tests: pd.DataFrame) -> pd.DataFrame:
    by_method = tests.astype({"is_covered": float}).groupby(["line", "method"], as_index=False)
    return by_method.agg(
        refits=("actual", "size"),
        expected=("expected", "mean"),
        actual=("actual", "mean"),
        mean_absolute_error=("miss", "mean"),
        coverage=("is_covered", "mean"),
    )


def _of_line(tests: pd.DataFrame, ladder: pd.DataFrame) -> Chart:
    method = next(each for each in INTERVALS if each in set(tests["method"]))
    band = tests[tests["method"] == method]
    name = f"Chain ladder, {in_words(INTERVALS[method])} interval"
    return Chart(
        "Development since each refit",
        "Outcomes that keep to one side of the forecast show a bias. The band should hold 19 in 20.",
        Axis("Refitted at", "text"),
        Axis("Development since", "money"),
        [
            Line(band["fitted_on"], band["expected"], name, lower=band["lower"], upper=band["upper"]),
            Points(ladder["fitted_on"], ladder["actual"], "Actual"),
        ],
    )


def _of_book(ladder: pd.DataFrame) -> Chart:
    sums = ladder.groupby("fitted_on")[["actual", "expected"]].sum()
    excess = sums["actual"] / sums["expected"].where(sums["expected"] > 0) - 1
    return Chart(
        "Actual above expected, all lines",
        "Bars above zero at every date mean that the chain ladder has been short.",
        Axis("Refitted at", "text"),
        Axis("Actual above the chain ladder", "percent"),
        [Bars(sums.index, excess), Mark(y=0)],
    )


PAGE = Page(
    title="Back-test",
    group="Reserving",
    order=140,
    build=build,
    tables=("reserve_backtests",),
    why_empty="A back-test is made by an annual close, on triangles with enough earlier diagonals.",
)
