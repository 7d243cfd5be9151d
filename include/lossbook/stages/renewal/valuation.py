"""Each contract's ECR and value."""

import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.contract_value import Basis, Contracts, costs, value_contracts
from lossbook.methods.grades import value_class
from lossbook.methods.straight_lines import ratio
from lossbook.stages.renewal.bases import CELL, Bases


def contract_values(book: pd.DataFrame, bases: Bases) -> pd.DataFrame:
    parts = []
    for rows, contracts, basis in bases.each(book):
        figures = _first_year(contracts, basis) | vars(value_contracts(contracts, basis))
        parts.append(pd.DataFrame(figures, rows.index))
    values = _with_ratios(book.drop(columns=["expected_claims", "renewal_date"]).join(pd.concat(parts)))
    segments = values["unit_value"].groupby([values["line"], values["segment"].fillna("")])
    return values.assign(
        value_class=value_class(values["unit_value"].to_numpy()),
        segment_percentile=segments.rank(pct=True),
        has_placeholder=book[CELL].merge(bases.assumptions, on=CELL, how="left")["placeholders"].notna(),
    )


def _first_year(contracts: Contracts, basis: Basis) -> dict[str, Floats]:
    premium = contracts.premium * (1 + basis.first_year_uplift)
    found = costs(premium, contracts.claims, basis)
    parts = {name: part for name, part in vars(found).items() if name not in ("claims", "combined")}
    sums = {"loss_ratio": found.claims, "combined_ratio": found.combined, "ecr": found.total}
    return parts | {name: amount / premium for name, amount in sums.items()}


def _with_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    unit_value = rows["value"] / rows["premium"]
    return rows.assign(
        mean_ecr=1 - ratio(rows["value"], rows["pv_premium"]),
        unit_value=unit_value,
        percentile=unit_value.rank(pct=True),
    )


def roll_up(values: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sums over groups of contracts, whose ECR and duration are weighted by premium."""
    premium = values["premium"]
    rows = values.assign(
        contracts=1,
        ecr=values["ecr"] * premium,
        duration=values["duration"] * premium,
        flagged_share=values["is_flagged"],
        flagged_premium_share=values["is_flagged"] * premium,
        profitable_share=values["value"] > 0,
    )
    amounts = ["contracts", "premium", "pv_premium", "value", "value_1y", "value_5y", "value_10y"]
    by_premium, by_count = ["ecr", "duration", "flagged_premium_share"], ["flagged_share", "profitable_share"]
    summed = [*amounts, "recent_premium", "recent_claims", "has_placeholder", *by_premium, *by_count]
    sums = rows.groupby(keys, dropna=False)[summed].sum().reset_index()
    sums[by_premium] = sums[by_premium].div(sums["premium"], axis="index")
    sums[by_count] = sums[by_count].div(sums["contracts"], axis="index")
    return _with_ratios(sums.assign(has_placeholder=sums["has_placeholder"] > 0))
