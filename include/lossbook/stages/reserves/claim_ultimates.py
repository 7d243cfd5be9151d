"""Each claim's ultimate: a closed claim stays as it is; an open one takes its origin's factor."""

import numpy as np
import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.stages.stage import Context, Tables


def claim_ultimates(context: Context, patterns: pd.DataFrame, reserves: pd.DataFrame) -> Tables:
    """`patterns` holds the factor to ultimate by line, basis, money and age."""
    sources = context.frames["triangle_sources"]
    listed = set(sources.loc[sources["source"] == "list", "line"])
    rows_of = patterns.groupby(["line", "basis", "money"]).indices

    developed = []
    for (line, basis), origins in context.frames["claims_by_origin"].groupby(["line", "basis"]):
        if (line, basis, "nominal") not in rows_of:
            continue
        ages = month_of(context.valuation_date) - month_of(origins["origin"]) + 1
        factors = {}
        for money, column in (("nominal", "to_ultimate"), ("as_if", "as_if_to_ultimate")):
            pattern = patterns.iloc[rows_of.get((line, basis, money), rows_of[line, basis, "nominal"])]
            # Supplied triangles may be older than the claims, whose ages then fall between the triangle's.
            at_ages = np.interp(ages, pattern["age_months"], pattern["to_ultimate"])
            # The triangle of a plain list grows by new claims alone, which says nothing of the open ones.
            factors[column] = np.ones_like(at_ages) if line in listed else at_ages
        developed.append(origins.assign(**factors))
    if not developed:
        return {}

    totals = pd.concat(developed, ignore_index=True)
    totals["claim_ultimate"] = totals.pop("closed_amount") + totals.pop("open_amount") * totals["to_ultimate"]
    keys = ["line", "basis", "origin"]
    totals = totals.merge(
        reserves.query("method == 'chain_ladder'")[[*keys, "ultimate"]], on=keys, how="left"
    )
    totals["gap"] = totals["ultimate"] - totals["claim_ultimate"]
    return {"claim_ultimate_totals": totals}
