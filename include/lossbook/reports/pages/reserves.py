"""Reserves with their errors: of the book, or of one line by origin and method."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Attention, Column, Columns, Figure, Table, code, money, percent, to
from lossbook.reports.charts import Axis, Bars, Chart
from lossbook.reports.formats import headline, in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages._reserving import by_line_chart, by_origin_chart, selected_totals, unit_of
from lossbook.reports.results import Results
from lossbook.reports.summary import LARGE_MOVE

AMOUNTS = ["latest", "ultimate", "reserve"]
MOST_MOVES = 3
LEAST_MOVE = 0.001  # of the book's reserve: a small line moves by a tenth with any one claim


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line_or_all("reserve_totals")
    totals = selected_totals(close, line)
    yield from headlines(close, line)
    if line is not None:
        yield from _of_line(close, view, line)
    elif len(totals):
        yield Figure("Ultimate cost", totals["ultimate"].sum(), note="all origins, in nominal money")
        yield by_line_chart(close, totals)
        yield by_origin_chart(close, None)
        yield _lines_table(totals)


def _of_line(close: Results, view: View, line: str) -> Iterator[Block]:
    estimates = close.read("reserve_totals", ["-is_selected", "-basis", "method"], line=line)
    estimates["name"] = [f"{in_words(each.method)}, {each.basis}" for each in estimates.itertuples()]
    keys = estimates["method"] + "." + estimates["basis"]
    chosen = view.select("estimate", dict(zip(keys, estimates["name"], strict=True)), "By origin")
    total = estimates[keys == chosen].iloc[0]
    unit = unit_of(total["basis"])
    # A selection may mix methods, and has then no rows under its own name.
    which = {"is_selected": True} if total["is_selected"] else total[["basis", "method"]].to_dict()
    origins = close.read("reserves", ["origin"], line=line, **which)
    if total["is_selected"]:
        ladder = close.read("reserves", ["origin"], line=line, basis=total["basis"], method="chain_ladder")
        origins["std_error"] = ladder["std_error"].to_numpy()
    origins["origin"] = close.periods(origins["origin"])

    yield Chart(
        f"Reserve by origin: {total['name']}",
        "Whiskers are one standard error. Most of the reserve and of its error should lie in recent origins.",
        Axis("Origin period", "text"),
        Axis("Reserve" if unit == "money" else "Claims to come", unit),
        [Bars(origins["origin"], origins["reserve"], **_one_error(origins))],
    )
    in_money = estimates[estimates["basis"] != "count"]
    if len(in_money):
        yield Chart(
            "Estimates compared",
            "Whiskers are one standard error. If paid and incurred are far apart, ask why.",
            Axis("Reserve", "money"),
            Axis("", "text"),
            [
                Bars(rows["reserve"], rows["name"], name, colour=colour, **_one_error(rows))
                for name, colour, rows in (
                    ("Selected", 0, in_money[in_money["is_selected"]]),
                    ("Others", 4, in_money[~in_money["is_selected"]]),
                )
            ],
            stacked=True,
        )
        columns: Columns = [code("method"), code("basis"), *map(money, AMOUNTS), *_errors(in_money)]
        note = "Each reserve is the ultimate less paid." if _is_reserve_over_paid(in_money) else ""
        yield Table("Estimates", _with_cv(in_money), [*columns, Column("is_selected", "Selected")], note)
    amounts = [Column(name, unit=unit) for name in AMOUNTS]
    if _is_reserve_over_paid(origins):
        amounts[:1] = [money("paid"), money("latest", "Incurred")]
    yield Table(
        "By origin",
        _with_cv(_with_paid(origins)),
        [
            "origin",
            code("method"),
            *amounts,
            Column("std_error", "Standard error", unit),
            percent("cv", "Error / reserve"),
            *([Column("reason", "Why this method")] if total["is_selected"] else []),
        ],
        f"{total['name']}. Errors are the chain ladder's, and the origins' do not add up to the total's.",
        total=_with_cv(_with_paid(estimates)).loc[total.name].to_dict() | {"origin": "Total"},
    )


def _with_paid(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(paid=rows["ultimate"] - rows["reserve"])


def _is_reserve_over_paid(rows: pd.DataFrame) -> bool:
    """Whether these incurred rows hold case reserves, so that a row adds up only with paid beside it."""
    return not np.allclose(_with_paid(rows)["paid"], rows["latest"], equal_nan=True)


def _one_error(rows: pd.DataFrame) -> dict[str, pd.Series]:
    return {"lower": rows["reserve"] - rows["std_error"], "upper": rows["reserve"] + rows["std_error"]}


def _with_cv(rows: pd.DataFrame) -> pd.DataFrame:
    """The ratio is left empty where the reserve is next to nothing beside its error."""
    cv = rows["std_error"] / rows["reserve"].where(rows["reserve"] > 0)
    return rows.assign(cv=cv.where(cv < 10))


def _errors(totals: pd.DataFrame) -> list[Column]:
    columns = [money("std_error", "Standard error"), percent("cv", "Error / reserve")]
    if totals["one_year_std_error"].notna().any():
        columns.append(money("one_year_std_error", "One-year error"))
    return columns


def _lines_table(totals: pd.DataFrame) -> Table:
    columns: Columns = [
        Column("line", link="reserves"),
        code("method"),
        code("basis"),
        money("ultimate"),
        money("reserve"),
        *([money("previous", "Previous close")] if totals["previous"].notna().any() else []),
        *_errors(totals),
        money("lower", "5% point"),
        money("upper", "95% point"),
        code("range_method", "Range"),
    ]
    note = "Undiscounted and gross. Errors are the chain ladder's. Neither they nor ranges add across lines."
    total = totals[["ultimate", "reserve"]].sum().to_dict() | {"line": "Total"}
    return Table("Reserves by line", _with_cv(totals), columns, note, total, frozen_columns=1)


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    totals = selected_totals(close, line)
    if totals.empty:
        return
    if line is None:
        lines = len(close.distinct("triangle_sources", "line"))
        covered = f"; {len(totals):,} of {lines:,} lines" if len(totals) < lines else ""
        yield Figure("Claims reserve", totals["reserve"].sum(), note=f"gross, undiscounted{covered}")
        return
    total = totals.iloc[0]
    yield Figure("Claims reserve", total["reserve"], note=f"{in_words(total['method'])}, {total['basis']}")
    if pd.notna(total["range_method"]):
        note = f"{in_words(total['range_method'])} range"
        yield Figure("5% point of the reserve", total["lower"], note=note)
        yield Figure("95% point of the reserve", total["upper"], note=note)
    if pd.notna(total["std_error"]):
        yield Figure("Standard error", total["std_error"], note="of the chain ladder, to ultimate")


def attention(close: Results, line: str | None) -> Iterator[Attention]:
    """Lines whose reserve has moved, which the book's total can hide. One line's own move is a headline's."""
    if line is not None:
        return
    totals = selected_totals(close)
    totals["move"] = totals["reserve"] - totals["previous"]
    least = (LARGE_MOVE * totals["previous"].abs()).clip(lower=LEAST_MOVE * totals["reserve"].abs().sum())
    moved = totals[totals["move"].abs() > least]
    moved = moved.sort_values("move", key=abs, ascending=False)
    for each in moved.head(MOST_MOVES).itertuples():
        before, now = (headline(amount, "money", close.currency) for amount in (each.previous, each.reserve))
        text = f"The reserve went from {before} to {now}."
        yield Attention("large move", text, (each.line,), to("reserves", line=each.line))
    if len(others := moved.iloc[MOST_MOVES:]):
        text = f"The reserve moved by more than {LARGE_MOVE:.0%} in further lines."
        yield Attention("large move", text, tuple(others["line"]), to("reserves"))


PAGE = Page(
    title="Reserves",
    group="Reserving",
    order=110,
    build=build,
    stage="reserves",
    rests_on=("triangles",),
    tables=("reserve_totals", "reserves", "reserve_ranges"),
    headlines=headlines,
    attention=attention,
    sheets=lambda close: [_lines_table(selected_totals(close))],
)
