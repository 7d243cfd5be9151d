"""Whether a triangle behaves as the chain ladder assumes: residuals and tests."""

from collections.abc import Iterator

import pandas as pd

from lossbook.methods.periods import MONTHS_PER_GRAIN, last_day, month_of
from lossbook.reports.blocks import Column, Figure, Table, percent, ratio
from lossbook.reports.charts import Axis, Chart, Layer, Line, Mark, Points
from lossbook.reports.formats import Unit, in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages._bases import select_basis
from lossbook.reports.results import Results

WHOLE = {"calendar_effect": "Calendar effects", "factor_correlation": "Correlated factors"}


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("link_residuals")
    basis = select_basis(close, view, "link_residuals", line)
    tests = close.read("chain_ladder_tests", line=line, basis=basis)
    for name, label in WHOLE.items():
        verdict, note = "Not tested", "too few link ratios that differ"
        for test in tests[tests["statistic"] == name].itertuples():
            verdict, note = (
                "None found" if test.is_passed else "Found",
                f"Mack's test, p = {test.p_value:.3f}",
            )
        yield Figure(label, verdict, "text", note)

    links = close.read("link_residuals", ["origin", "age_months"], line=line, basis=basis)
    links = links.dropna(subset="residual")
    step = MONTHS_PER_GRAIN[close.run["settings"]["calendar"]["grain"]]
    links["diagonal"] = last_day(month_of(links["origin"]) + links["age_months"].to_numpy(int) + step - 1)
    links["diagonal"] = links["diagonal"].dt.strftime("%Y-%m")
    links["origin"] = close.periods(links["origin"])
    if len(links):
        look_for = "A drift, or a diagonal far from zero, points to inflation or a change in claims handling."
        yield _residuals(links, "diagonal", "Diagonal", look_for, wide=True)
        yield _residuals(links, "origin", "Origin", "A drift means that the mix of business has changed.")
        yield _residuals(links, "age_months", "Age (months)", "The spread should be alike at every age.")
    if len(by_age := tests.dropna(subset="age_months")):
        yield _by_age(by_age)


def _residuals(links: pd.DataFrame, by: str, title: str, look_for: str, wide: bool = False) -> Chart:
    unit: Unit = "count" if by == "age_months" else "text"
    means = links.groupby(by)["residual"].mean()
    points = [
        Points(rows[by], rows["residual"], name, labels=rows["origin"], colour=colour)
        for name, colour, rows in (
            ("Link ratio", 0, links[links["is_averaged"]]),
            ("Left out of the factor", 3, links[~links["is_averaged"]]),
        )
        if len(rows)
    ]
    layers: list[Layer] = [Line(means.index, means, "Mean", colour=1), *points, Mark(y=0)]
    return Chart(
        f"Residuals by {title.split()[0].lower()}",
        look_for,
        Axis(title, unit),
        Axis("Residual"),
        layers,
        wide,
    )


def _by_age(tests: pd.DataFrame) -> Table:
    estimates, p_values = (
        tests.pivot(index="age_months", columns="statistic", values=name) for name in ("estimate", "p_value")
    )
    rows = estimates.reindex(columns=["r_squared", "variation"]).join(
        p_values.reindex(columns=["intercept", "trend"])
    )
    failed = tests[~tests["is_passed"]].groupby("age_months")["statistic"]
    rows["failed"] = failed.agg(lambda names: ", ".join(map(in_words, names)))
    columns = [
        Column("age_months", "From age (months)", "count"),
        ratio("r_squared"),
        ratio("intercept", "p of no intercept"),
        percent("variation", "Variation of ratios"),
        ratio("trend", "p of no trend"),
        Column("failed"),
    ]
    note = "An age passes with R squared above 0.9, variation of at most 10%, and both p-values above 0.05."
    return Table("Tests by age", rows.reset_index(), columns, note)


PAGE = Page(
    title="Assumption tests",
    group="Reserving",
    order=150,
    build=build,
    tables=("link_residuals", "chain_ladder_tests"),
)
