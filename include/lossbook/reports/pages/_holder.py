"""Why a client or a distributor has its grade."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Columns, Heading, Note, Table, money, percent
from lossbook.reports.charts import Axis, Bars, Chart, Line, Points
from lossbook.reports.formats import Unit, headline
from lossbook.reports.page import Block, View
from lossbook.reports.pages import _value as shared
from lossbook.reports.results import Results

_MOST_BARS = 30
_MEASURES: dict[str, tuple[str, Unit]] = {
    "value": ("Value", "money"),
    "unit_value": ("Value per premium", "number"),
    "ecr": ("ECR", "percent"),
    "duration": ("Duration", "number"),
}
_PEERS = {"segment": "Its segment", "channel": "Its segment and channel"}


def explain(close: Results, view: View, kind: str, row: pd.Series) -> Iterator[Block]:
    measure = view.select("measure", {name: label for name, (label, _) in _MEASURES.items()})
    peers = view.select("peers", _PEERS, "Compare with")
    key = {f"{kind}_id": row[f"{kind}_id"]}
    contracts = close.read("contract_values", ["-premium"], **key)
    segments = close.read("segment_values", ["line", "segment", "channel"])

    yield Heading(f"{kind.capitalize()} {row[f'{kind}_id']}: grade {row['grade']} of 5")
    yield Note(_why(close, kind, row))
    yield from shared.five_figures(row, close.currency)
    yield shared.distribution(close, f"{kind}_values", f"Place among {kind}s", row["unit_value"])
    yield shared.flows_of(close, contracts)
    yield from _contract_charts(_with_peers(contracts, segments, peers), measure, _PEERS[peers])
    yield shared.bridge(close, wide=True, **key)
    other = shared.DISTRIBUTOR if kind == "client" else shared.CLIENT
    columns: Columns = [
        shared.CONTRACT,
        other,
        "line",
        "segment",
        *shared.WORTH,
        percent("segment_percentile", "Place in segment"),
        "is_flagged",
    ]
    yield Table(
        "Contracts",
        close.rows("contract_values", ["value"], **key),
        columns,
        "The least valuable first.",
        page_size=15,
    )
    yield _segments(contracts, segments)


def _why(close: Results, kind: str, row: pd.Series) -> str:
    rivals = "clients" if kind == "client" else "the distributors of its channel"
    text = (
        f"The grade ranks value, and value per premium, against {rivals}: a low grade can be profitable. "
        f"It holds {row['contracts']:,} contracts, {row['profitable_share']:.0%} with a positive value, "
        f"and a premium of {headline(row['premium'], 'money', close.currency)}. Its value is "
        f"{row['unit_value']:.2f} times that, which {1 - row['percentile']:.0%} of {kind}s exceed."
    )
    if pd.notna(row["previous_grade"]):
        before = headline(row["previous_value"], "money", close.currency)
        text += f" At the last annual close it had grade {row['previous_grade']:.0f} and a value of {before}."
    return text


def _with_peers(contracts: pd.DataFrame, segments: pd.DataFrame, peers: str) -> pd.DataFrame:
    keys = ["line", "segment", "channel"]
    means = segments.assign(value=segments["value"] / segments["contracts"])[[*keys, *_MEASURES]]
    largest = contracts.head(_MOST_BARS)
    if peers == "segment":
        keys, means = keys[:2], means[means["channel"].isna()]
    return largest.merge(means, on=keys, how="left", suffixes=("", "_of_peers"))


def _contract_charts(contracts: pd.DataFrame, measure: str, peers: str) -> Iterator[Chart]:
    label, unit = _MEASURES[measure]
    gains = contracts["value"] > 0
    parts = [("Positive value", contracts[gains], 0), ("Negative value", contracts[~gains], 1)]
    own, theirs = measure, f"{measure}_of_peers"
    yield Chart(
        "Contract by contract",
        f"Up to {_MOST_BARS} contracts, those with the most premium.",
        Axis("", "text"),
        Axis(label, unit),
        [Bars(rows["contract_id"], rows[own], name, colour=colour) for name, rows, colour in parts],
        stacked=True,
    )
    reach = [contracts[theirs].min(), contracts[theirs].max()]
    yield Chart(
        "Each contract against its peers",
        "On the line, a contract is just like the mean of its peers.",
        Axis(f"{label}: mean of {peers.lower()}", unit),
        Axis(label, unit),
        [
            Line(reach, reach, dashed=True, colour="grey"),
            *(
                Points(rows[theirs], rows[own], name, labels=rows["contract_id"], colour=colour)
                for name, rows, colour in parts
            ),
        ],
    )


def _segments(contracts: pd.DataFrame, segments: pd.DataFrame) -> Table:
    keys = ["line", "segment"]
    held = contracts.groupby(keys, dropna=False).agg(held=("value", "size"), held_value=("value", "sum"))
    whole = segments[segments["channel"].isna()]
    is_subdivided = whole["segment"].isna() & whole["line"].duplicated(keep=False)
    rows = whole[~is_subdivided].merge(held.reset_index(), on=keys, how="left").fillna({"held": 0})
    columns: Columns = [*keys, "contracts", *shared.WORTH, "held", money("held_value", "Value held")]
    return Table("All segments", rows, columns, "The whole book, and what is held of it.", page_size=15)
