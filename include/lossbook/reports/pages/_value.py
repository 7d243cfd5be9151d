"""What the pages on value share: the five figures, a place in the book, yearly flows and the bridge."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.reports.blocks import Column, Figure, Note, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark, Waterfall
from lossbook.reports.formats import headline
from lossbook.reports.page import Block, View
from lossbook.reports.results import Results

GROUP = "Renewal"
RESTS_ON = ("triangles", "reserves", "thresholds", "credibility", "survival")
CONTRACT = Column("contract_id", "Contract", link="contract")
CLIENT = Column("client_id", "Client", link="client")
DISTRIBUTOR = Column("distributor_id", "Distributor", link="distributor")
UNIT_VALUE = ratio("unit_value", "Value per premium")
WORTH = [money("premium"), percent("ecr", "ECR"), money("value"), UNIT_VALUE]
UNIT_VALUE_AXIS = Axis("Value per unit of a year's premium")
BRIDGE = {
    "from_own_claims": "Own claims",
    "from_premium_and_age": "Premium, age",
    "from_credibility": "Credibility",
    "from_loads_and_expenses": "Loads, costs",
    "from_trends": "Trends",
    "from_lapses": "Lapses",
    "from_discount_rate": "Discount",
}
_EDGES = np.linspace(-6, 4, 51)
_BANDS = {"Bottom 5%": 0.05, "Up to the median": 0.5, "Up to 95%": 0.95, "Top 5%": 1.0}


def chosen(close: Results, view: View, kind: str) -> pd.Series:
    """The contract, client or distributor that the reader asked for; by default the largest."""
    asked = view.lookup(f"{kind}_id", kind.capitalize())
    where: dict[str, Any] = {f"{kind}_id": asked} if asked else {}
    rows = close.read(f"{kind}_values", ["-premium"], limit=1, **where)
    if rows.empty:
        raise UsageError(f"No {kind} {asked!r} is valued in this close. Look for it on the Search page.")
    return rows.iloc[0]


def five_figures(row: pd.Series, currency: str) -> Iterator[Block]:
    yield Figure("Mean premium", row["pv_premium"] / row["duration"], note="a year, discounted")
    yield Figure("Mean ECR", row["mean_ecr"], "percent", "below 100% pays for its capital")
    yield Figure("Mean gain", row["value"] / row["duration"], note="mean premium times (1 - mean ECR)")
    yield Figure("Duration", round(row["duration"], 2), "number", "years expected to stay")
    yield Figure("Value", row["value"], note="mean gain times duration")
    first, five, ten = (headline(row[f"value_{years}y"], "money", currency) for years in (1, 5, 10))
    yield Note(f"Of that value, {first} comes in the first year, {five} within five and {ten} within ten.")


def distribution(close: Results, table: str, title: str, own: float | None = None, **where: Any) -> Chart:
    """Unit values in four bands, each bar in the band of its middle."""
    counts = np.array(close.histogram(table, "unit_value", list(_EDGES), **where))
    middles = (_EDGES[:-1] + _EDGES[1:]) / 2
    band = np.searchsorted(list(_BANDS.values()), (counts.cumsum() - counts / 2) / max(counts.sum(), 1))
    bars = [Bars(middles[band == place], counts[band == place], name) for place, name in enumerate(_BANDS)]
    marks = [] if own is None else [Mark("Here", x=float(np.clip(own, middles[0], middles[-1])))]
    return Chart(
        title,
        "Left of zero loses value. The outer bars hold all that lie beyond them.",
        UNIT_VALUE_AXIS,
        Axis(f"{table.removesuffix('_values').capitalize()}s", "count"),
        [*bars, Mark(x=0), *marks],
        stacked=True,
    )


def flows_of(close: Results, contracts: pd.DataFrame) -> Chart:
    """Too many to publish for every contract, so they are projected again from the published assumptions."""
    from lossbook.stages.renewal.bases import Bases
    from lossbook.stages.renewal.portfolio import segment_cashflows

    lines = list(contracts["line"].unique())
    bases = Bases(close.read("renewal_assumptions", line=lines), close.read("projection_curves", line=lines))
    return flows(segment_cashflows(contracts, bases))


def flows(rows: pd.DataFrame) -> Chart:
    yearly = rows.groupby("projection_year")["value"].sum()
    return Chart(
        "Yearly flows",
        "Economic profit after lapses and discounting. The line ends at the value.",
        Axis("Year ahead", "count"),
        Axis("Present value", "money"),
        [Bars(yearly.index, yearly, "In the year"), Line(yearly.index, yearly.cumsum(), "Cumulative")],
    )


def bridge(close: Results, wide: bool = False, **where: Any) -> Block:
    sums = close.totals("value_movements", sums=["previous_value", *BRIDGE, "value"], **where).iloc[0]
    if not sums["rows"]:
        return Note("There is no value from an earlier annual close to compare with.")
    return Chart(
        "What moved since the last annual close",
        "For contracts valued both times. The first two steps are their own; the rest are collective.",
        Axis("", "text"),
        Axis("Value", "money"),
        [Waterfall(["Before", *BRIDGE.values(), "Now"], list(sums[["previous_value", *BRIDGE, "value"]]))],
        wide=wide,
    )
