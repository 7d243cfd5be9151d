"""A loss run, with a row for each claim at each valuation, as a list of claims or as a triangle."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from lossbook.errors import UsageError
from lossbook.inputs.model import Input, Kind
from lossbook.methods.periods import Periods, first_day, month_of


def with_valuations(claims: Input) -> Input:
    """The input `claims` as a loss run gives it."""
    fields = claims.fields | {"valued_on": Kind.LAST_DAY}
    return replace(claims, fields=fields, needs=(*claims.needs, ("claim_id",), ("valued_on",)))


def latest_rows(blocks: Iterable[pa.Table], notes: list[str]) -> pa.Table:
    """Each claim as its latest valuation describes it."""
    rows = pa.concat_tables(blocks)
    keys = rows.select(["claim_id", "valued_on"]).to_pandas(date_as_object=False)
    if keys.isna().any(axis=None):
        raise UsageError("a loss run needs claim_id and valued_on in every row. Fill them in.")
    if not (repeats := keys[keys.duplicated()]).empty:
        claim_id, valued_on = repeats.iloc[0]
        raise UsageError(
            f"claim {claim_id!r} is listed more than once at {valued_on:%Y-%m-%d}. Map a column that tells "
            "claims apart to claim_id, or sum the rows with `load triangles --loss-run`."
        )
    latest = keys.sort_values("valued_on").drop_duplicates("claim_id", keep="last").index.sort_values()
    notes.append(
        f"Kept the latest row of each of {len(latest):,} claims. For their history, load claim_snapshots too."
    )
    return rows.take(latest.to_numpy()).drop_columns("valued_on")


def sum_by_origin(frames: Iterable[pd.DataFrame], periods: Periods, notes: list[str]) -> pd.DataFrame:
    """The cells of a triangle. It needs no identifier, and so cannot follow a claim that drops out."""
    key = ["line", "origin", "valued_on"]
    parts = []
    for claims in frames:
        if "valued_on" not in claims or "premium" in claims:
            raise UsageError("a loss run needs valued_on, and cannot give premium. Correct the --map.")
        is_dated = claims["origin"].notna()
        claims.loc[is_dated, "origin"] = first_day(periods.start(month_of(claims["origin"][is_dated])))
        amounts = [measure for measure in ("paid", "incurred", "claim_count") if measure in claims]
        parts.append(claims.assign(rows=1).groupby(key, dropna=False)[[*amounts, "rows"]].sum(min_count=1))
    # Rounded, so that a sum does not depend on the order of the rows.
    cells = pd.concat(parts).groupby(key, dropna=False).sum(min_count=1).round(6).reset_index()
    notes.append(f"Summed the claims into {len(cells):,} cells, by origin period and valuation date.")
    if dropped := -int(cells.groupby(["line", "origin"])["rows"].diff().clip(upper=0).sum()):
        notes.append(
            f"Warning: at least {dropped:,} claims drop out of a later valuation, and their amounts with "
            "them. Load the file as claim_snapshots to carry them forward."
        )
    return cells
