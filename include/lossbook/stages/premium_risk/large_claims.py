"""Whether a line's large claims are modelled apart, and their ultimate number and cost in each year."""

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import month_of
from lossbook.methods.treaties.terms import Programme
from lossbook.methods.triangles import Axes, accumulate, cut
from lossbook.stages.premium_risk.years import year_of
from lossbook.stages.stage import Context
from lossbook.stages.triangles.line_triangles import hide_before

MIN_LARGE_CLAIMS, MIN_LARGE_CLAIMS_A_YEAR = 30, 2
SPLIT_RULE = (
    "30 large claims and 2 a year in the line's own ledger or list, with a heavy tail, a threshold set by "
    "the user or an excess of loss treaty"
)


def choose_large_claims(
    context: Context, line: str, origins: pd.DataFrame, used: pd.Index, programme: Programme
) -> tuple[float | None, pd.DataFrame]:
    """The threshold and the claims above it; None and no claims for a line that is not split."""
    claims, thresholds = context.frames["large_claim_costs"], context.frames["thresholds"]
    found = thresholds[(thresholds["line"] == line) & (thresholds["purpose"] == "large_loss")]
    large, count, is_worthwhile = claims.iloc[:0], 0, False
    if len(found):
        tail = found.iloc[0]
        large = claims[claims["line"] == line]
        count = year_of(context, large["origin"]).isin(used).sum()
        has_layer = any(cover.form == "excess_of_loss" for cover in programme.covers)
        is_worthwhile = found["is_heavy_tailed"].eq(True).any() or tail["chosen_by"] == "user" or has_layer
    is_enough = count >= max(MIN_LARGE_CLAIMS, MIN_LARGE_CLAIMS_A_YEAR * len(used))
    automatic = bool(is_worthwhile and is_enough and origins["source"].iloc[0] != "triangles")
    if not context.choose(line, "capital_split", automatic, SPLIT_RULE):
        return None, claims.iloc[:0]
    if count < 10:
        raise NoFit(
            f"`capital_split` needs 10 large claims or more, and there are {count}; lower `threshold`"
        )
    return float(found["threshold"].iloc[0]), large


def large_by_year(
    context: Context, line: str, origins: pd.DataFrame, claims: pd.DataFrame, ultimates: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """The ultimate number and cost of large claims. Those still to emerge cost what the known ones do."""
    years = ultimates.index
    if claims.empty:
        return pd.Series(0.0, years), pd.Series(0.0, years)
    triangle = large_triangle(context, line, origins, "count")
    factors = chain_ladder.volume_weighted_factors(chain_ladder.links_of(triangle))
    projected = pd.Series(chain_ladder.project(triangle, factors).ultimate)
    counts = projected.groupby(year_of(context, origins["origin"])).sum()[years]
    known = claims.groupby(year_of(context, claims["origin"]))["ultimate"].agg(["size", "sum"])
    known = known.reindex(years, fill_value=0)
    emerging = counts - known["size"]
    each = (known["sum"] / known["size"]).where(emerging < 0, claims["ultimate"].mean())
    # The claims and the year are projected apart. Their gap must not eat into what small claims have cost,
    # or it would pass for a swing in the attritional cost.
    small = context.frames["small_claim_totals"]
    small = small[small["line"] == line]
    to_date = small.groupby(year_of(context, small["origin"]))["to_date"].sum()
    room = (ultimates - known["sum"] - to_date.reindex(years, fill_value=0)).clip(lower=0)
    return counts, known["sum"] + np.minimum(emerging * each, room)


def large_triangle(context: Context, line: str, origins: pd.DataFrame, column: str) -> np.ndarray:
    """The cumulative `count`, `paid` or `incurred` of large claims, unknown where the line's triangle is."""
    first = origins.iloc[0]
    axes = Axes(
        context.settings.calendar.periods,
        int(month_of(first["origin"])),
        int(month_of(first["latest_diagonal"])),
    )
    cells = context.frames["large_claim_cells"]
    cells = cells[cells["line"] == line]
    changes = month_of(cells["origin"]), month_of(cells["booked_on"]), cells[column].to_numpy(float)
    return hide_before(axes, cut(axes, accumulate(axes, *changes)), int(month_of(first["first_diagonal"])))
