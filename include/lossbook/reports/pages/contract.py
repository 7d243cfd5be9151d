"""Why a contract is worth what it is, and what to ask at its renewal."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Columns, Heading, Note, Table, percent, ratio
from lossbook.reports.charts import Axis, Chart, Waterfall
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages import _value
from lossbook.reports.pages.renewals import INCREASES
from lossbook.reports.results import Results

PARTS = {
    "expected_claims": "Claims",
    "atypical_cost": "Atypical",
    "climatic_cost": "Set aside",
    "expenses": "Expenses",
    "commission": "Commission",
    "reinsurance_cost": "Reinsurance",
    "interest": "Interest",
    "tax": "Tax",
    "risk_cost": "Capital",
}
RENEWAL: Columns = [
    _value.CLIENT,
    "client_grade",
    _value.DISTRIBUTOR,
    "distributor_grade",
    "renewal_date",
    *INCREASES,
]
FACTS: Columns = [
    "line",
    "product",
    "segment",
    "completed_years",
    ratio("z", "Z"),
    *_value.WORTH,
    percent("percentile", "Place in book"),
    percent("segment_percentile", "Place in segment"),
    "payback_year",
]


def build(close: Results, view: View) -> Iterator[Block]:
    row = _value.chosen(close, view, "contract")
    key = {"contract_id": row["contract_id"]}
    contract, renewal = close.read("contract_values", **key), close.read("renewals", **key)
    segment = {"line": row["line"]} | ({"segment": row["segment"]} if pd.notna(row["segment"]) else {})

    yield Heading(f"Contract {row['contract_id']}")
    yield Note(renewal["reason"].item())
    yield from _value.five_figures(row, close.currency)
    yield Table("Today", contract, FACTS)
    yield Table("At renewal", renewal, RENEWAL, "Break-even increases are at today's cost level.")
    yield _ecr(row)
    yield _value.flows_of(close, contract)
    yield _value.distribution(close, "contract_values", "Place in its segment", row["unit_value"], **segment)
    yield _value.bridge(close, **key)


def _ecr(row: pd.Series) -> Chart:
    parts = row[list(PARTS)].astype(float)
    parts["interest"] *= -1
    shares = parts / parts.sum() * row["ecr"]
    return Chart(
        "The coming year's ECR",
        "Under 100% of its premium, the contract pays for its claims, its costs and its capital.",
        Axis("", "text"),
        Axis("Share of premium", "percent"),
        [Waterfall([*PARTS.values(), "ECR"], [*shares, row["ecr"]])],
    )


PAGE = Page(
    "Contract",
    _value.GROUP,
    363,
    build,
    "renewal",
    _value.RESTS_ON,
    ("contract_values",),
    in_file=False,
    in_menu=False,
)
