"""Triangles from a line's own claims: movements, snapshots, or a plain list."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.periods import last_day, month_of
from lossbook.methods.reserving.earned_part import earned_part
from lossbook.methods.triangles import Axes, accumulate, cut, interpolate
from lossbook.stages.stage import Context
from lossbook.stages.triangles.line_triangles import LineTriangles, hide_before, name_month_ends

OLDER_CLAIMS = 0.02  # a share of the line's claims that a few late reports do not reach


def build(
    context: Context, line: str, axes: Axes, ledger: pd.DataFrame, counts: pd.DataFrame
) -> LineTriangles:
    """`ledger` and `counts` are the line's monthly cells."""
    snapshot_months = np.unique(month_of(ledger.loc[ledger["shape"] == "claim_snapshots", "booked_on"]))
    interpolated = np.array([], dtype=np.int64)
    if len(snapshot_months):
        if (ledger["shape"] == "claim_snapshots").all():
            interpolated = _cuts_between_period_ends(axes, snapshot_months)
        _remark_on_snapshots(context, line, axes, snapshot_months, interpolated)

    sources = {basis: ledger for basis in ("paid", "incurred") if ledger[f"knows_{basis}"].any()}
    _warn_of_partly_known_bases(context, line, ledger, list(sources))
    is_list = (ledger["shape"] == "claims").all()
    if context.line(line).cover_basis == "claims_made":
        reason = (
            "The cover is claims-made, so origins are periods of report, and nothing is reserved for claims "
            "yet to be made, even under an extended reporting period."
        )
        context.remark("note", line, "cover_basis", reason)
    undated = _undated_bases(context, line, counts, "incurred" in sources) if is_list else set()

    months = np.arange(axes.first_origin, axes.latest_month + 1)
    history_from = context.line(line).history_from
    first_known = max(min(snapshot_months, default=months[0]), month_of(history_from or "0001-01-01"))
    if (ledger["shape"] == "claim_movements").any():
        _warn_of_a_late_ledger(context, line, axes, ledger, counts, int(first_known))
    cells, earned, histories = {}, {}, {}
    for basis, changes in (sources | {"count": counts}).items():
        known_from = axes.latest_month if basis in undated else int(first_known)
        # Counts come from report dates, which do not wait for a snapshot.
        gaps = interpolated[:0] if basis == "count" else interpolated
        history = _history(axes, changes, basis, gaps)
        cells[basis] = hide_before(axes, cut(axes, history), known_from)
        is_valued = np.isin(months, snapshot_months) | (basis == "count") | (len(snapshot_months) == 0)
        histories[basis] = np.where(is_valued & (months >= known_from), history, np.nan)
        if axes.ages[0] < axes.periods.months:
            months_in = (month_of(changes["occurred_on"]) - axes.first_origin) % axes.periods.months
            early = cut(axes, _history(axes, changes[months_in < axes.ages[0]], basis, gaps))
            earned[basis] = earned_part(cells[basis], hide_before(axes, early, known_from))
    return LineTriangles(axes, cells, earned, histories)


def _history(axes: Axes, changes: pd.DataFrame, basis: str, gaps: Integers) -> Floats:
    occurred, booked = month_of(changes["occurred_on"]), month_of(changes["booked_on"])
    history = accumulate(axes, occurred, booked, changes[basis].to_numpy(float))
    if len(gaps):
        # Only period ends and the latest month are kept, so that the cuts between them are interpolated.
        months = np.arange(axes.first_origin, axes.latest_month + 1)
        is_anchor = (axes.periods.start(months + 1) == months + 1) | (months == axes.latest_month)
        has_begun = months >= axes.origins[:, None]
        smooth = interpolate(axes, np.where(is_anchor & has_begun, history, np.nan))
        history[:, gaps - axes.first_origin] = smooth[:, gaps - axes.first_origin]
    return history


def _cuts_between_period_ends(axes: Axes, snapshot_months: Integers) -> Integers:
    """The cuts with no snapshot of their own, but one at the end of their period, if the latest cut has one.

    Carried forward, these would be months older than the latest diagonal, and so overstate every factor.
    """
    if axes.latest_month not in snapshot_months:
        return axes.diagonals[:0]
    period_ends = axes.origins + axes.periods.months - 1
    return axes.diagonals[~np.isin(axes.diagonals, snapshot_months) & np.isin(period_ends, snapshot_months)]


def _remark_on_snapshots(
    context: Context, line: str, axes: Axes, snapshot_months: Integers, interpolated: Integers
) -> None:
    first, last = snapshot_months[[0, -1]]
    if first > axes.diagonals[0]:
        reason = f"Cells before the first snapshot, of {last_day(first)}, are unknown."
        context.remark("note", line, "snapshots", reason)
    if last < axes.latest_month:
        reason = (
            f"The latest snapshot is of {last_day(last)}. Its amounts are carried forward as if nothing had "
            "moved since, which understates the latest diagonal and the factors. Load a newer one."
        )
        context.remark("warning", line, "stale_snapshots", reason)
    cuts = axes.diagonals[(axes.diagonals > first) & (axes.diagonals < last)]
    if len(carried := np.setdiff1d(cuts, [*snapshot_months, *interpolated])):
        reason = (
            f"There is no snapshot at {name_month_ends(carried)}, so the one before is carried forward. "
            "If claims moved meanwhile, the factors are distorted: load more snapshots or use a longer grain."
        )
        context.remark("warning", line, "sparse_snapshots", reason)
    if len(shown := interpolated[interpolated > first]):
        reason = f"There is no snapshot at {name_month_ends(shown)}, so those diagonals are interpolated."
        context.remark("warning", line, "interpolation", reason)


def _warn_of_a_late_ledger(
    context: Context, line: str, axes: Axes, ledger: pd.DataFrame, counts: pd.DataFrame, first_known: int
) -> None:
    """Before a ledger starts its cells are zeros, and the step from those would pass for development."""
    first_booking = month_of(ledger["booked_on"]).min()
    occurred, claims = month_of(counts["occurred_on"]), counts["count"].to_numpy()
    is_kept = occurred >= axes.first_origin
    older = claims[is_kept & (occurred < first_booking - 12)].sum()
    empty_diagonals = ((first_known <= axes.diagonals) & (axes.diagonals < first_booking)).sum()
    # A young line may well pay nothing in its first period.
    if empty_diagonals > 1 and older > OLDER_CLAIMS * claims[is_kept].sum():
        reason = (
            f"The first booking is in the month to {last_day(first_booking)}, but {older:,} claims are over "
            "a year older. If the ledger starts there, the factors are overstated: set `history_from` if it "
            "opens with their balances, and otherwise `first_origin`."
        )
        context.remark("warning", line, "late_ledger", reason)


def _warn_of_partly_known_bases(context: Context, line: str, ledger: pd.DataFrame, bases: list[str]) -> None:
    consequences = {"paid": "they count as unpaid", "incurred": "their paid amounts stand in"}
    for basis in bases:
        knows = ledger.groupby("shape")[f"knows_{basis}"].any()
        for shape in knows.index[~knows]:
            reason = f"The claims known from {shape} have no {basis} amounts, so {consequences[basis]}."
            context.remark("warning", line, basis, reason)


def _undated_bases(context: Context, line: str, counts: pd.DataFrame, knows_incurred: bool) -> set[str]:
    """The bases of a plain list that have a latest diagonal and no history."""
    has_reports, has_closings = counts["has_report_dates"].any(), counts["has_closing_dates"].any()
    if not has_reports and not has_closings:
        reason = "The list has no report or closing dates, so only the latest diagonal is known."
        context.remark("note", line, "dates", reason)
    elif undated := counts["undated"].sum():
        reason = (
            f"{undated:,} of {counts['count'].sum():,} claims have no report or closing date, and count as "
            "reported and paid when they occurred. This understates development."
        )
        context.remark("warning", line, "dates", reason)
    # Where paid is a claim's only amount it is its cost, which arises at the report.
    is_dated = {
        "paid": has_closings or (has_reports and not knows_incurred),
        "incurred": has_reports,
        "count": has_reports,
    }
    return {basis for basis, dated in is_dated.items() if not dated}
