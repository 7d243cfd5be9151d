"""The grades of clients and distributors, and whether they foretell results."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Columns, Table, code, money, percent
from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Points
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _value
from lossbook.reports.results import Results

MOST_POINTS = 2000
GRADE = Axis("Grade", "text")
PERIODS = {"recent": "The three years before grading", "following_year": "The year after last year's grading"}
OUTCOMES: Columns = [
    code("outcome_period", "Period"),
    "grade",
    "holders",
    "contracts",
    money("premium"),
    percent("premium_share", "Share of book"),
    percent("loss_ratio"),
    percent("flagged_share", "Flagged"),
    percent("flagged_premium_share", "Flagged premium"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    holder = view.select_code("holder", close.distinct("grade_outcomes", "holder"), "Grades of")
    outcomes = close.read("grade_outcomes", ["-outcome_period", "grade"], holder=holder)
    largest = close.read(f"{holder}_values", ["-premium"], MOST_POINTS)
    yield Chart(
        "Loss ratio by grade",
        "It should fall as the grade rises. Only the year after is a test: earlier claims made the grades.",
        GRADE,
        Axis("Capped loss ratio", "percent"),
        [
            Bars(rows["grade"], rows["loss_ratio"], PERIODS[period])
            for period, rows in outcomes.groupby("outcome_period", sort=False)
        ],
    )
    recent = outcomes[outcomes["outcome_period"] == "recent"]
    yield Chart(
        "Agreement with loss-ratio flags",
        "Fewer contracts should be flagged as the grade rises.",
        GRADE,
        Axis("Flagged", "percent"),
        [
            Bars(recent["grade"], recent["flagged_share"], "Contracts"),
            Bars(recent["grade"], recent["flagged_premium_share"], "Premium"),
        ],
    )
    yield _scatter(largest, holder, "unit_value", _value.UNIT_VALUE_AXIS, "Value against value per premium")
    yield _scatter(largest, holder, "premium", Axis("Premium", "money", log=True), "Value against premium")
    if holder == "distributor":
        yield from _distributors(close)
    yield Table("Results by grade", outcomes, OUTCOMES)
    link = _value.CLIENT if holder == "client" else _value.DISTRIBUTOR
    columns: Columns = [link, "grade", "previous_grade", "contracts", *_value.WORTH]
    yield Table(
        "Grades", close.rows(f"{holder}_values", ["score"]), columns, "The worst first.", page_size=15
    )


def _scatter(rows: pd.DataFrame, holder: str, column: str, axis: Axis, title: str) -> Chart:
    points = [
        Points(each[column], each["value"], f"Grade {grade}", labels=each[f"{holder}_id"])
        for grade, each in rows.groupby("grade")
    ]
    return Chart(
        title,
        f"Up to {MOST_POINTS:,} {holder}s, those with the most premium.",
        axis,
        Axis("Value", "money"),
        points,
    )


def _distributors(close: Results) -> Iterator[Block]:
    from lossbook.methods.grades import share_within  # brings SciPy, which a list of pages must not

    for by, title, look_for in (
        ("channel", "Grades by channel", "Each channel is graded apart."),
        ("tier", "Grades by production tier", "Tier 1 with grade 1 calls for a review."),
    ):
        counts = close.totals("distributor_values", [by, "grade"]).dropna()
        if len(counts):
            cells = counts.pivot_table("rows", by, "grade", "sum", fill_value=0)
            yield Chart(title, look_for, GRADE, Axis(by.capitalize(), "text"), [HeatMap(cells, "count")])
    moves = close.totals("distributor_lines", ["line", "grade_without_line", "grade"]).dropna()
    for line, rows in moves.groupby("line"):
        changes = rows["grade"] - rows["grade_without_line"]
        same, near = (share_within(changes, steps, rows["rows"]) for steps in (0, 1))
        cells = rows.astype({"grade_without_line": int}).pivot_table(
            "rows", "grade_without_line", "grade", "sum", fill_value=0
        )
        look_for = f"Of those that hold the line, {same:.0%} keep their grade and {near:.0%} stay within one."
        yield Chart(
            f"Grades with and without {line}",
            look_for,
            GRADE,
            Axis("Grade without", "text"),
            [HeatMap(cells, "count")],
        )
    if close.count("distributor_values", needs_review=True):
        rows_to_review = close.rows("distributor_values", ["value"], needs_review=True)
        yield Table(
            "To review",
            rows_to_review,
            [_value.DISTRIBUTOR, "channel", *_value.WORTH],
            "Top tier, lowest grade.",
        )


PAGE = Page(
    "Grades",
    _value.GROUP,
    351,
    build,
    "renewal",
    _value.RESTS_ON,
    ("grade_outcomes", "client_values", "distributor_values"),
)
