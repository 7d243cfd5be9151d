"""`lossbook compare`."""

import sys
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lossbook.cli.options import opened
from lossbook.close.calendar import parse_valuation_date
from lossbook.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd
    from sqlalchemy import Connection

    from lossbook.reports.results import Results

ROWS_ON_SCREEN = 20
BAR_WIDTH = 40


def compare(
    context: typer.Context,
    first: Annotated[str, typer.Argument(metavar="A", help="A published valuation date, or a run's id.")],
    second: Annotated[str, typer.Argument(metavar="B", help="The same.")],
    format: Annotated[
        Literal["table", "csv", "json"],
        typer.Option(help="csv and json give the change in reserves by line and origin, unrounded."),
    ] = "table",
) -> None:
    """Explain the change from one close or draft to another."""
    from lossbook.cli.terminal import result
    from lossbook.reports import comparison
    from lossbook.reports.text_formats import csv_lines, json_lines

    with opened(context) as (_, engine), engine.connect() as connection:
        connection.execution_options(isolation_level="REPEATABLE READ")
        before, after = _run_named(connection, first), _run_named(connection, second)
        changes = comparison.reserve_changes(before, after)
        if format != "table":
            rows = changes.assign(origin=changes["origin"].dt.date).itertuples(index=False)
            sys.stdout.writelines((csv_lines if format == "csv" else json_lines)(list(changes), rows))
            return
        ends = [
            f"run {each.run_id} ({each.valuation_date}, {each.run['status']})" for each in (before, after)
        ]
        result(f"From {ends[0]} to {ends[1]}, in {after.currency}", style="bold")
        if changes.empty:
            result("Neither run has a reserve.")
        else:
            by_line = changes.groupby("line")[list(comparison.CAPTIONS)].sum()
            _print_waterfall(by_line.sum().rename(comparison.CAPTIONS))
            moves = (by_line["closing_reserve"] - by_line["opening_reserve"]).abs()
            _print_rows(
                "Reserves by line", by_line.loc[moves.sort_values(ascending=False).index].reset_index()
            )
        for title, rows in comparison.other_changes(before, after):
            _print_rows(title, rows)


def _run_named(connection: "Connection", name: str) -> "Results":
    from lossbook.reports.results import Results
    from lossbook.warehouse.reporting import find_run

    if name.isdecimal():
        run = Results(connection, find_run(connection, run_id=int(name)))
    else:
        run = Results(connection, find_run(connection, parse_valuation_date(name)))
    if run.run["status"] not in ("published", "superseded", "draft"):
        raise UsageError(
            f"Run {run.run_id} is {run.run['status']}, so it has no results to compare. "
            "`lossbook show runs` lists the others."
        )
    return run


def _print_waterfall(steps: "pd.Series") -> None:
    from lossbook.cli.terminal import result

    levels = steps.iloc[:-1].cumsum().tolist()
    spans = [(0, levels[0]), *pairwise(levels), (0, steps.iloc[-1])]
    lowest, highest = min(0, *levels), max(0, *levels)
    amounts = [f"{amount:z,.{0 if highest - lowest >= 10_000 else 2}f}" for amount in steps]
    width = max(map(len, amounts))
    result()
    for position, (caption, amount, span) in enumerate(zip(steps.index, amounts, spans, strict=True)):
        left, right = sorted(round(BAR_WIDTH * (end - lowest) / (highest - lowest or 1)) for end in span)
        mark = "#" if position in (0, len(steps) - 1) else "+" if span[1] > span[0] else "-"
        result(f"{caption:<17}{amount:>{width}}  {' ' * left}{mark * (right - left)}".rstrip())


def _print_rows(title: str, rows: "pd.DataFrame") -> None:
    from lossbook.cli.terminal import print_table, result

    if rows.empty:
        return
    result(f"\n{title}", style="bold")
    shown = rows.head(ROWS_ON_SCREEN).dropna(axis="columns", how="all")
    print_table(list(shown), shown.astype(object).where(shown.notna(), None).to_numpy().tolist())
    if len(rows) > len(shown):
        result(f"The {len(shown)} largest moves of {len(rows):,}.")
