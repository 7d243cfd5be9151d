"""Paid, incurred and count triangles of every line, nominal and as-if, and the cost levels behind them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.periods import first_day, last_day, month_of
from lossbook.methods.reserving.latest_movement import latest_movement
from lossbook.methods.triangles import Axes
from lossbook.settings.triangles import TriangleSettings
from lossbook.stages.stage import Context, Stage, Tables
from lossbook.stages.triangles import claims_inflation, from_claims, from_supplied
from lossbook.stages.triangles.cost_levels import CostLevels, cost_levels, index_or_inflation
from lossbook.stages.triangles.delays import delay_curves
from lossbook.stages.triangles.line_triangles import LineTriangles

SOURCE_RULE = "a ledger of movements or snapshots, else supplied triangles, else the plain list"


def run(context: Context) -> Tables:
    ledgers, counts, supplied, largest = (
        _by_line(context.frames[name])
        for name in ("ledger_cells", "count_cells", "supplied_triangles", "largest_claim_cells")
    )
    starts = context.frames["line_starts"]

    cells, level_tables, average_costs = [], [], []
    records: dict[str, list[dict]] = defaultdict(list)
    for line, first_month in zip(starts["line"], month_of(starts["first_date"]), strict=True):
        triangles, estimate = None, None
        if len(counts[line]) or len(supplied[line]):
            source = _choose_source(context, line, ledgers[line], counts[line], supplied[line])
            triangles = _build(context, line, source, ledgers[line], counts[line], supplied[line])
            if (
                context.line(line).inflation == "estimate"
                and index_or_inflation(context, line) == "inflation"
            ):
                estimate, trends = claims_inflation.estimate_rate(context, line, triangles, largest[line])
                records["inflation_trends"] += trends
        if levels := cost_levels(context, line, first_month, estimate):
            level_tables.append(levels.table(line))
        if triangles is None:
            continue
        method = _as_if_method(context, line, source, levels)
        as_if = levels.restate(triangles, method) if levels and method else {}
        for money, by_basis in (("nominal", triangles.cells), ("as_if", as_if)):
            cells += [
                _known_cells(line, basis, money, triangles.axes, each) for basis, each in by_basis.items()
            ]
        costs, trends = claims_inflation.check_average_cost(context, line, triangles, levels)
        average_costs += costs
        records["inflation_trends"] += trends
        records["triangle_sources"] += _source_rows(line, source, triangles, method)
        records["actual_vs_expected"] += _movement_rows(line, triangles)

    tables = {name: pd.DataFrame(rows) for name, rows in records.items()}
    if cells:
        tables["triangles"] = pd.DataFrame(
            {name: np.concatenate([each[name] for each in cells]) for name in cells[0]}
        )
    if level_tables:
        tables["cost_levels"] = pd.concat(level_tables, ignore_index=True)
    tables["claim_delays"] = delay_curves(context.frames["claim_waits"])
    tables["claim_statistics"] = _claim_statistics(context, average_costs)
    return tables


def _claim_statistics(context: Context, average_costs: list[dict]) -> pd.DataFrame:
    keys, statistics = ["line", "origin"], context.frames["claim_sizes"]
    if average_costs:
        statistics = statistics.merge(pd.DataFrame(average_costs), on=keys, how="outer")
    return statistics.merge(context.frames["origin_premiums"], on=keys, how="left")


def _by_line(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    none = frame.iloc[:0]
    return defaultdict(lambda: none, iter(frame.groupby("line")))


def _choose_source(
    context: Context, line: str, ledger: pd.DataFrame, counts: pd.DataFrame, supplied: pd.DataFrame
) -> str:
    is_listed = (ledger["shape"] == "claims").to_numpy()
    if is_listed.any():
        reason = (
            f"{'The' if is_listed.all() else 'Some'} claims come from a list with no history, so their "
            "amounts are today's and not those known at the valuation date."
        )
        context.remark("hindsight", line, "claims", reason)
    has_history = not is_listed.all()
    has = {"ledger": has_history, "triangles": len(supplied) > 0, "list": len(counts) > 0 and not has_history}
    automatic = next(source for source in has if has[source])
    source = context.choose(line, "triangle_source", automatic, SOURCE_RULE)
    if not has[source]:
        reason = f"The line has no source {source!r} at this date, so {automatic!r} is used."
        context.remark("fallback", line, "triangle_source", reason)
        return automatic
    return source


def _build(
    context: Context,
    line: str,
    source: str,
    ledger: pd.DataFrame,
    counts: pd.DataFrame,
    supplied: pd.DataFrame,
) -> LineTriangles:
    if source == "triangles":
        first, latest = month_of(supplied["origin"]).min(), month_of(supplied["valued_on"]).max()
    else:
        first, latest = month_of(counts["occurred_on"]).min(), month_of(context.valuation_date)
    periods = context.settings.calendar.periods
    if first_origin := context.line(line).first_origin:
        first = max(first, month_of(first_origin))
    axes = Axes(periods, int(periods.start(first)), int(latest))

    if len(axes.origins) == 0:
        triangles = LineTriangles(axes, {})
    elif source == "triangles":
        triangles = from_supplied.build(context, line, axes, supplied)
    else:
        triangles = from_claims.build(context, line, axes, ledger, counts)
    if not triangles.cells:
        context.remark("skip", line, "first_origin", f"The line has no origin from {first_origin} on.")
    return triangles


def _as_if_method(context: Context, line: str, source: str, levels: CostLevels | None) -> str | None:
    if levels is None:
        return None
    method = context.line(line).as_if_method
    if method == "prospective" and source == "list":
        reason = "A plain list does not date its payments, so it is restated retrospectively."
        context.remark("fallback", line, "as_if_method", reason)
        return "retrospective"
    return method


def _known_cells(line: str, basis: str, money: str, axes: Axes, triangle: Floats) -> dict[str, np.ndarray]:
    rows, columns = np.nonzero(~np.isnan(triangle))
    labels = {"line": line, "basis": basis, "money": money}
    return {name: np.full(len(rows), label, dtype=object) for name, label in labels.items()} | {
        "origin": first_day(axes.origins[rows]),
        "age_months": axes.ages[columns],
        "amount": triangle[rows, columns],
        "is_projected": np.zeros(len(rows), dtype=bool),
    }


def _source_rows(line: str, source: str, triangles: LineTriangles, method: str | None) -> Iterator[dict]:
    axes = triangles.axes
    first_diagonals = {
        basis: axes.cell_months[~np.isnan(each)].min() for basis, each in triangles.cells.items()
    }
    # A line with no origin left keeps one row, which shows the audit that it was not overlooked.
    for basis, first_diagonal in (first_diagonals or {"count": axes.latest_month}).items():
        earned = triangles.earned.get(basis)
        yield {
            "line": line,
            "basis": basis,
            "source": source,
            "first_origin": first_day(axes.first_origin).item(),
            "first_diagonal": last_day(first_diagonal).item(),
            "latest_diagonal": last_day(axes.latest_month).item(),
            "as_if_method": None if basis == "count" else method,
            "earned_share": earned.share if earned else np.nan,
            "earned_error_share": earned.error_share if earned else np.nan,
        }


def _movement_rows(line: str, triangles: LineTriangles) -> Iterator[dict]:
    axes = triangles.axes
    for basis, history in triangles.histories.items():
        if (movement := latest_movement(axes, history)) is None:
            continue
        labels = {
            "line": line,
            "basis": basis,
            "opening_date": last_day(axes.latest_month - movement.months).item(),
        }
        figures = (first_day(axes.origins).tolist(), movement.actual, movement.expected, movement.std_error)
        for origin, actual, expected, std_error in zip(*figures, strict=True):
            if not np.isnan(actual):
                yield labels | {
                    "origin": origin,
                    "actual": actual,
                    "expected": expected,
                    "std_error": std_error,
                }


STAGE = Stage(
    run=run,
    settings=TriangleSettings,
    needs={"claims or triangles": ("count_cells", "supplied_triangles")},
    reads=(
        "ledger_cells",
        "index_values",
        "line_starts",
        "largest_claim_cells",
        "claim_waits",
        "claim_sizes",
        "origin_premiums",
    ),
    writes=(
        "triangles",
        "triangle_sources",
        "cost_levels",
        "inflation_trends",
        "actual_vs_expected",
        "claim_delays",
        "claim_statistics",
    ),
)
