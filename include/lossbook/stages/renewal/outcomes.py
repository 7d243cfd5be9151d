"""Grades beside loss ratios: those that helped to make them, and those of the year that followed."""

import pandas as pd

from lossbook.stages.renewal.holders import with_grades
from lossbook.stages.renewal.movements import months_since
from lossbook.stages.renewal.record import Record
from lossbook.stages.stage import Context

_PERIODS = {"recent": "of the last three years", "following_year": "in the year after grading"}


def grade_outcomes(context: Context, graded: pd.DataFrame, records: dict[str, Record]) -> pd.DataFrame:
    books = {"recent": graded.assign(earned_premium=graded["recent_premium"], actual=graded["recent_claims"])}
    if (following := _following_year(context, records)) is not None:
        books["following_year"] = following
    parts = []
    for period, book in books.items():
        for holder in ("client", "distributor"):
            table = _by_grade(book, holder)
            falling = [
                "loss_ratio",
                *(["flagged_share", "flagged_premium_share"] if period == "recent" else []),
            ]
            if (table[falling].diff() > 0).any(axis=None):
                reason = (
                    f"Loss ratios or flags {_PERIODS[period]} do not fall with every step of {holder} grade."
                )
                context.remark("warning" if holder == "client" else "note", None, "grade_outcomes", reason)
            parts.append(table.assign(outcome_period=period, holder=holder))
    return pd.concat(parts, ignore_index=True)


def _following_year(context: Context, records: dict[str, Record]) -> pd.DataFrame | None:
    """Last year's graded contracts, lapsed ones included, with what they have earned and cost since."""
    before = context.previous["contract_values"]
    before = before[before["line"].isin(records)]
    if before.empty or months_since(context, before) != 12:
        reason = "Grades are tested on the following year only in a close twelve months after an annual one."
        context.remark("note", None, "grade_outcomes", reason)
        return None
    parts = [
        rows.assign(
            earned_premium=records[line].premium(rows["contract_id"], 1),
            actual=records[line].cost(rows["contract_id"], "capped", 12),
        )
        for line, rows in before.groupby("line")
    ]
    return with_grades(
        pd.concat(parts), context.previous["client_values"], context.previous["distributor_values"]
    )


def _by_grade(book: pd.DataFrame, holder: str) -> pd.DataFrame:
    book = book.assign(grade=book[f"{holder}_grade"], flagged_premium=book["premium"] * book["is_flagged"])
    by_grade = book.groupby("grade")
    table = by_grade[["premium", "earned_premium", "actual"]].sum()
    return table.assign(
        holders=by_grade[f"{holder}_id"].nunique(),
        contracts=by_grade.size(),
        premium_share=table["premium"] / book["premium"].sum(),
        loss_ratio=table["actual"] / table["earned_premium"].where(table["earned_premium"] > 0),
        flagged_share=by_grade["is_flagged"].mean(),
        flagged_premium_share=by_grade["flagged_premium"].sum() / table["premium"],
    ).reset_index()
