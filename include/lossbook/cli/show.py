"""`lossbook show`."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lossbook.cli.options import AsOfOrLatest, opened
from lossbook.close.calendar import parse_valuation_date

if TYPE_CHECKING:
    from lossbook.warehouse.reporting import Rows

ROWS_ON_SCREEN = 100
TOO_WIDE_FOR_A_SCREEN = ("settings", "input_fingerprints")


def show(
    context: typer.Context,
    table: Annotated[str | None, typer.Argument(help="A reporting table. Leave it out to list them.")] = None,
    as_of: AsOfOrLatest = None,
    run: Annotated[
        int | None, typer.Option(metavar="ID", help="A run, such as a draft or a stopped one.")
    ] = None,
    format: Annotated[
        Literal["table", "csv", "json"], typer.Option(help="csv and json are complete and unrounded.")
    ] = "table",
) -> None:
    """Print a reporting table."""
    from lossbook.reports.text_formats import csv_lines, json_lines
    from lossbook.warehouse import reporting

    valuation_date = parse_valuation_date(as_of) if as_of else None
    with opened(context) as (_, engine), engine.connect() as connection:
        if table is None:
            print("\n".join(reporting.table_names(connection)))
        elif format == "table":
            _print_for_reading(table, reporting.read(connection, table, valuation_date, run, ROWS_ON_SCREEN))
        else:
            rows = reporting.read(connection, table, valuation_date, run)
            sys.stdout.writelines((csv_lines if format == "csv" else json_lines)(rows.columns, rows.values))


def _print_for_reading(table: str, rows: "Rows") -> None:
    from lossbook.cli.terminal import print_table, result

    records = [dict(zip(rows.columns, row, strict=True)) for row in rows.values]
    if not records:
        result(f"{table} has no rows. If a stage was skipped, `lossbook show decisions` says why.")
        return
    hidden = TOO_WIDE_FOR_A_SCREEN if table == "runs" else ("valuation_date", "run_id")
    if table != "runs":
        result(f"{table} at {records[0]['valuation_date']}, run {records[0]['run_id']}", style="bold")
    filled = [name for name in rows.columns if any(record[name] is not None for record in records)]
    columns = [name for name in filled if name not in hidden]
    print_table(columns, [[record[name] for name in columns] for record in records])
    if rows.count > len(records):
        result(f"The first {len(records)} of {rows.count:,} rows. Add --format csv for all of them.")
