"""Past storms, restated and set against the modelled curve."""

from collections.abc import Iterator

from lossbook.reports.blocks import Column, Columns, Table, code, money
from lossbook.reports.charts import Axis, Chart, Layer, Line, Points
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

CURVES = {"occurrence": "The year's largest storm", "aggregate": "The year's total"}
STORMS: Columns = [
    Column("event_id", "Event"),
    "first_claim_at",
    "last_claim_at",
    "claims",
    money("amount", "Incurred"),
    money("restated"),
    Column("return_period", "Modelled return period"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    curves = close.read(
        "exceedance_curves", ["return_period"], stage="windstorm", scope="total", basis="gross"
    )
    for curve, title in CURVES.items():
        rows = curves[curves["curve"] == curve]
        past, model = (
            rows[rows["scenario"] == "history"],
            rows[rows["is_selected"] & (rows["return_period"] <= 200)],
        )
        layers: list[Layer] = [Points(past["return_period"], past["amount"], "Past years, restated")]
        if len(model):
            layers.append(Line(model["return_period"], model["amount"], "Model"))
        look_for = "The worst year or two may lie far from the model by chance. The others should not."
        yield Chart(
            title, look_for, Axis("Return period (years)", "number", log=True), Axis("Loss", "money"), layers
        )
    if len(checks := close.read("storm_checks", ["statistic"], scenario="history")):
        checks = checks.assign(
            **{name: checks[name].map(_written) for name in ("actual", "expected", "lower", "upper")}
        )
        columns: Columns = [
            code("statistic"),
            Column("actual", "Observed"),
            "expected",
            Column("lower", "95% from"),
            Column("upper", "95% to"),
            Column("is_passed", "Within range"),
        ]
        yield Table("Back-test", checks, columns, "Storms are counted above `storm_threshold`.")
    yield Table("Storms", close.rows("past_storms", ["-restated"], scope="total"), STORMS, page_size=15)


def _written(figure: float) -> str:
    """Money and counts share a column."""
    return f"{figure:,.0f}" if figure >= 100 else f"{figure:.2f}"


PAGE = Page("Past storms", "Capital", 543, build, stage="windstorm", tables=("past_storms",))
