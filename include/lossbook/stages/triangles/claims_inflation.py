"""A line's own inflation: the trend of its large claims at equal ages, and that of its average cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder
from lossbook.methods.arrays import Floats
from lossbook.methods.periods import first_day, month_of
from lossbook.methods.reserving.claims_inflation import Growth, mean_of_largest, yearly_growth
from lossbook.methods.straight_lines import ratio
from lossbook.stages.stage import Context
from lossbook.stages.triangles.cost_levels import CostLevels
from lossbook.stages.triangles.line_triangles import LineTriangles

YOUNGEST_LAG = 2  # earlier years mostly show the flat reserves with which claims are opened
FEWEST_LAGS = 3
ROUNDING = 0.005
LARGEST_DISAGREEMENT = 0.02
RULE = (
    "the mean trend of large claims in their third to eighth years, or else the trend of the average cost, "
    "to half a point"
)


def average_costs(triangles: LineTriangles) -> Floats:
    """Each origin's nominal ultimate over its ultimate number of claims, by the plain chain ladder."""
    cells = triangles.cells
    amounts = cells.get("incurred", cells.get("paid"))
    if amounts is None or "count" not in cells:
        return np.full(len(triangles.axes.origins), np.nan)
    return ratio(chain_ladder.ultimates(amounts), chain_ladder.ultimates(cells["count"]))


def estimate_rate(
    context: Context, line: str, triangles: LineTriangles, largest: pd.DataFrame
) -> tuple[float | None, list[dict]]:
    """The yearly rate, or None, and the trends of large claims behind it."""
    trends = list(_large_claim_trends(context, line, triangles, largest))
    mature = pd.DataFrame([each for each in trends if each["age_months"] > 12 * YOUNGEST_LAG])
    if len(mature) and mature["age_months"].nunique() >= FEWEST_LAGS:
        rate = mature["estimate"].mean()
        if (gap := np.ptp(mature.groupby("basis")["estimate"].mean())) > LARGEST_DISAGREEMENT:
            reason = f"The trends of paid and incurred large claims are {100 * gap:.1f} points apart."
            context.remark("warning", line, "inflation", reason)
    else:
        rate = yearly_growth(triangles.axes.origins / 12, average_costs(triangles)).rate
        if np.isnan(rate):
            reason = (
                "Amounts stay nominal, as inflation cannot be estimated without five origins that have "
                "amounts and claim counts. Set `inflation` to a rate, or name an `index`."
            )
            context.remark("fallback", line, "inflation", reason)
            return None, trends
        reason = (
            "Large claims give no trend without nine years of single claims, so the trend of the average "
            "cost stands in. It mixes inflation with changes in the kind of claims."
        )
        context.remark("fallback", line, "inflation", reason)
    rounded = round(rate / ROUNDING) * ROUNDING
    context.choose(line, "inflation", rounded, RULE)
    return rounded, trends


def _large_claim_trends(
    context: Context, line: str, triangles: LineTriangles, largest: pd.DataFrame
) -> Iterator[dict]:
    """Origins are compared at one age, since large claims settle later than small ones."""
    axes, sample = triangles.axes, context.line(line).inflation_sample
    for (basis, age), cells in largest.groupby(["basis", "age_months"]):
        if basis not in triangles.cells:
            continue
        origins = month_of(cells["origin"])
        first_known = axes.cell_months[~np.isnan(triangles.cells[basis])].min()
        cells = cells[(origins >= axes.first_origin) & (origins + age - 1 >= first_known)]
        if cells.empty:
            continue
        # Every origin gives the same share of its claims, so that a growing book is not taken for inflation.
        by_origin = cells.groupby("origin")
        counts = by_origin["claims"].first()
        share = min(sample / counts.iloc[-1], (by_origin.size() / counts).min())
        means = [mean_of_largest(rows["amount"].to_numpy(), share * counts[each]) for each, rows in by_origin]
        growth = yearly_growth(month_of(counts.index) / 12, np.array(means))
        if not np.isnan(growth.rate):
            yield _trend(line, "large_claims", "nominal", growth) | {"basis": basis, "age_months": age}


def check_average_cost(
    context: Context, line: str, triangles: LineTriangles, levels: CostLevels | None
) -> tuple[list[dict], list[dict]]:
    """The average costs by origin, and their trends. Restated, they should have none."""
    origins, by_money = triangles.axes.origins, {"nominal": average_costs(triangles)}
    if np.isnan(by_money["nominal"]).all():
        return [], []
    if levels:
        index = levels.index[np.searchsorted(levels.periods, origins)]
        by_money["as_if"] = by_money["nominal"] * levels.index[levels.target] / index
    basis = "incurred" if "incurred" in triangles.cells else "paid"
    trends = []
    for money, averages in by_money.items():
        growth = yearly_growth(origins / 12, averages)
        if not np.isnan(growth.rate):
            trends.append(_trend(line, "average_cost", money, growth) | {"basis": basis})
        if money == "as_if" and growth.lower * growth.upper > 0 and abs(growth.rate) > ROUNDING:
            reason = (
                f"Restated, the average cost still moves by {growth.rate:+.1%} a year ({growth.lower:+.1%} "
                f"to {growth.upper:+.1%}). Unless a few large claims explain it, review `inflation`, or "
                "`extra_inflation` on top of the index."
            )
            context.remark("warning", line, "residual_inflation", reason)
    costs = {"average_cost": by_money["nominal"], "as_if_average_cost": by_money.get("as_if", np.nan)}
    rows = pd.DataFrame({"line": line, "origin": first_day(origins), **costs})
    return rows.dropna(subset="average_cost").to_dict("records"), trends


def _trend(line: str, method: str, money: str, growth: Growth) -> dict:
    rates = {"estimate": float(growth.rate), "lower": float(growth.lower), "upper": float(growth.upper)}
    return {"line": line, "method": method, "money": money, **rates}
