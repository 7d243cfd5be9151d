"""How far values moved since the last annual close, and why."""

from collections.abc import Iterator

import numpy as np

from lossbook.reports.blocks import Columns, Figure, Note, Table, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _value
from lossbook.reports.results import Results

CHANGE_EDGES = np.linspace(-3, 3, 61)
CAUSES = {
    "has_new_claim": "A new claim",
    "has_expired_claim": "A claim left the record",
    "has_higher_cost": "A higher cost on record",
    "has_revised_claim": "An old claim revised",
    "is_newly_credible": "Record counts for the first time",
}
STABILITY: Columns = [
    "product",
    "segment",
    "contracts",
    percent("same_class_share", "Same class"),
    percent("within_one_class_share", "Within one"),
    percent("within_two_classes_share", "Within two"),
    percent("small_change_share", "Moved under 0.4"),
    ratio("median_change"),
]
MOVES: Columns = [
    _value.CONTRACT,
    "segment",
    money("previous_value", "Before"),
    *(money(name, label) for name, label in _value.BRIDGE.items()),
    money("value", "Now"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("segment_values")
    if not close.count("value_stability", line=line):
        yield Figure("Contracts valued twice", 0, "count")
        yield Note("No earlier annual close valued this line. Run one a year earlier to see what moved.")
        return
    yield _value.bridge(close, line=line)
    moves = close.totals("value_movements", ["value_class", "class_change", *CAUSES], line=line)
    now = moves.groupby("value_class")["rows"].sum()
    before = moves.groupby(moves["value_class"] - moves["class_change"])["rows"].sum()
    yield Chart(
        "Value classes, then and now",
        "Class 7 starts at a value of zero. A shift of the whole book points to the assumptions.",
        Axis("Value class", "count"),
        Axis("Contracts", "count"),
        [Bars(before.index, before, "Before", colour="grey"), Bars(now.index, now, "Now")],
    )
    counts = np.array(close.histogram("value_movements", "unit_value_change", list(CHANGE_EDGES), line=line))
    yield Chart(
        "Percentiles of the change",
        "A long flat stretch near zero means that most contracts held still.",
        Axis("Share of contracts", "percent", limits=(0, 1)),
        Axis("Change in value per premium"),
        [Line(counts.cumsum()[:-1] / counts.sum(), CHANGE_EDGES[1:-1]), Mark(y=0)],
    )
    movers = {"Moved up": moves[moves["class_change"] > 0], "Moved down": moves[moves["class_change"] < 0]}
    yield Chart(
        "What happened to those that changed class",
        "Falls should come with a contract's own claims.",
        Axis("Share of contracts", "percent"),
        Axis("", "text"),
        [
            Bars([np.average(rows[cause], weights=rows["rows"]) for cause in CAUSES], CAUSES.values(), name)
            for name, rows in movers.items()
            if len(rows)
        ],
    )
    yield Table("Stability", close.rows("value_stability", ["product", "segment"], line=line), STABILITY)
    falls = close.rows("value_movements", ["unit_value_change"], line=line)
    yield Table("Contracts", falls, MOVES, "The steepest falls per unit of premium first.", page_size=15)


PAGE = Page(
    "Moves in value",
    _value.GROUP,
    352,
    build,
    "renewal",
    _value.RESTS_ON,
    ("segment_values", "value_stability", "value_movements"),
)
