"""Value by segment: its level, its yearly flows, and how it answers to the assumptions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from lossbook.methods.contract_value import Basis, blocks, present_value, project
from lossbook.methods.grades import value_class
from lossbook.stages.renewal.bases import Bases
from lossbook.stages.renewal.valuation import roll_up
from lossbook.stages.stage import Context

SHOCK = 0.01
SHOCKED = ("frequency_trend", "cost_trend", "price_trend", "discount_rate", "lapse_rate")
_BOOKED_YEARS = 5
_BOOKED_TOLERANCE = 0.03
_SEGMENT_COLUMNS = [
    "line",
    "segment",
    "channel",
    "contracts",
    "premium",
    "ecr",
    "duration",
    "value",
    "unit_value",
    "profitable_share",
    "has_placeholder",
]


def segment_values(context: Context, values: pd.DataFrame) -> pd.DataFrame:
    """Each line and segment, whole and by channel. An empty segment or channel stands for all."""
    parts = [
        roll_up(values.dropna(subset=keys), keys)
        for keys in (["line"], ["line", "segment"], ["line", "channel"], ["line", "segment", "channel"])
    ]
    table = pd.concat(parts, ignore_index=True)[_SEGMENT_COLUMNS].assign(booked_ecr=np.nan)
    for row in table[table["channel"].isna()].itertuples():
        segment = None if pd.isna(row.segment) else row.segment
        booked = context.line(row.line, segment).booked_ecr
        if not booked or (segment and booked == context.line(row.line).booked_ecr):
            continue
        mean = table.loc[row.Index, "booked_ecr"] = np.mean(booked[-_BOOKED_YEARS:])
        if abs(row.ecr - mean) > _BOOKED_TOLERANCE:
            reason = f"The ECR is {row.ecr:.1%}; the booked mean is {mean:.1%}, the last {booked[-1]:.1%}."
            context.remark("warning", row.line, "booked_ecr", reason, segment)
    return table


def segment_cashflows(values: pd.DataFrame, bases: Bases) -> pd.DataFrame:
    parts = []
    for rows, contracts, basis in bases.each(values):
        sums = np.zeros((3, basis.horizon))
        for block in blocks(contracts):
            flows = project(block, basis)
            sums += np.sum(
                [flows.premium * flows.in_force, flows.expected_claims * flows.in_force, flows.value], axis=1
            )
        table = pd.DataFrame(sums.T, columns=["premium", "expected_claims", "value"])
        parts.append(table.assign(projection_year=table.index + 1, **rows[["line", "segment"]].iloc[0]))
    return pd.concat(parts).groupby(["line", "segment", "projection_year"], dropna=False).sum().reset_index()


def sensitivities(values: pd.DataFrame, bases: Bases) -> pd.DataFrame:
    """One assumption at a time, a point up and a point down."""
    parts = []
    shocks = pd.DataFrame(product(SHOCKED, (-SHOCK, SHOCK)), columns=["subject", "shock"])
    for rows, contracts, basis in bases.each(values):
        # Shocks by contracts.
        value = np.array([present_value(contracts, _shocked(basis, *each)) for each in shocks.to_numpy()])
        classes = value_class(value / contracts.premium)
        moved = pd.DataFrame(
            {
                "number": shocks.index.repeat(len(rows)),
                "value_class": classes.ravel(),
                "class_change": (classes - rows["value_class"].to_numpy()).ravel(),
                "contracts": 1,
                "value": value.ravel(),
                "value_change": (value - rows["value"].to_numpy()).ravel(),
            }
        )
        sums = moved.groupby(["number", "value_class", "class_change"], as_index=False).sum()
        sums = sums.join(shocks, on="number").drop(columns="number")
        parts.append(sums.assign(**rows[["line", "segment"]].iloc[0]))
    keys = ["line", "segment", "subject", "shock", "value_class", "class_change"]
    return pd.concat(parts).groupby(keys, dropna=False).sum().reset_index()


def _shocked(basis: Basis, assumption: str, shock: float) -> Basis:
    if assumption == "lapse_rate":
        return replace(basis, retention=(basis.retention - shock).clip(0, 1))
    return replace(basis, **{assumption: getattr(basis, assumption) + shock})
