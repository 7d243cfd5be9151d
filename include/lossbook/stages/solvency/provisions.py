"""The best estimates, from the cash flows."""

import numpy as np
import pandas as pd

from lossbook.stages.solvency.book import Book
from lossbook.stages.solvency.flows import AMOUNTS, Flows


def best_estimates(book: Book, flows: Flows) -> pd.DataFrame:
    """The amounts of `technical_provisions` and what they lack, by line and provision."""
    lacks = {}
    for line in book.lines:
        lacks[line.name, "claims"] = line.claims_gap
        lacks[line.name, "premium"] = flows.premium_gaps.get(line.name)
    index = pd.MultiIndex.from_tuples(list(lacks), names=["line", "provision"])
    values = flows.present_values("line", "provision").reindex(index)
    plain = flows.rows.groupby(["line", "provision"])[AMOUNTS].sum().reindex(index, fill_value=0.0)
    # With no flows, a provision is nil if it lacks nothing, and otherwise unknown.
    is_complete = np.array([gap is None for gap in lacks.values()])
    values[is_complete] = values[is_complete].fillna(0.0)
    for (name, provision), gap in lacks.items():
        if gap:
            book.context.remark(
                "warning", name, f"{provision}_provision", f"The {provision} provision lacks {gap}."
            )

    gross = values["benefits"] + values["expenses"] - values["premiums"]
    return pd.DataFrame(
        {
            "benefits": values["benefits"],
            "expenses": values["expenses"],
            "future_premiums": values["premiums"],
            "discount_effect": gross - (plain["benefits"] + plain["expenses"] - plain["premiums"]),
            "gross": gross,
            "recoverables": values["recoverables"],
            "default_adjustment": values["default"].clip(upper=0),
            "net_provision": gross - values["recoverables"] - values["default"],
            "lacks": pd.Series(list(lacks.values()), index, dtype=object),
        }
    )


def gaps_of(estimates: pd.DataFrame, lines: list[str]) -> list[str]:
    return estimates.loc[estimates.index.isin(lines, level="line"), "lacks"].dropna().tolist()


def claims_by_year(book: Book, flows: Flows) -> pd.DataFrame:
    """The rows of `claims_provisions`. A year that is settled has a row of zeros."""
    keys = [
        (line.name, origin)
        for line in book.lines
        if line.claims_gap is None
        for origin in np.unique(book.year_starts(line.reserves["origin"]))
    ]
    index = pd.MultiIndex.from_tuples(keys, names=["line", "origin"])
    plain = flows.rows.groupby(["line", "origin"])[AMOUNTS].sum().reindex(index, fill_value=0.0)
    values = flows.present_values("line", "origin").reindex(index, fill_value=0.0)
    if not book.is_discounted:
        values *= np.nan
    columns = {
        "undiscounted": plain["benefits"],
        "discounted": values["benefits"],
        "ceded_undiscounted": plain["recoverables"] + plain["default"],
        "ceded_discounted": values["recoverables"] + values["default"],
    }
    return pd.DataFrame(columns).reset_index()
