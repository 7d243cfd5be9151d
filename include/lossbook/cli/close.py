"""`lossbook check` and `lossbook run`."""

from datetime import date
from typing import Annotated, Literal

import typer

from lossbook.cli.options import AsOf, opened
from lossbook.close.calendar import parse_valuation_date


def check(context: typer.Context, as_of: AsOf) -> None:
    """Extract the inputs and run the quality gate, and nothing else."""
    _close(context, "check", as_of)


def run(
    context: typer.Context,
    as_of: AsOf,
    kind: Annotated[
        Literal["annual", "monthly"],
        typer.Argument(help="annual calibrates everything; monthly reuses the latest annual calibration."),
    ] = "annual",
    draft: Annotated[
        bool, typer.Option("--draft", help="Store the results without publishing them.")
    ] = False,
    only: Annotated[
        str | None, typer.Option(metavar="STAGE", help="Draft one stage, with those that it builds on.")
    ] = None,
) -> None:
    """Close a month end, without the scheduler."""
    _close(context, kind, as_of, draft, only)


def _close(
    context: typer.Context,
    kind: Literal["annual", "monthly", "check"],
    as_of: str,
    is_draft: bool = False,
    only: str | None = None,
) -> None:
    valuation_date = parse_valuation_date(as_of)
    if valuation_date > date.today():
        typer.echo(f"Note: {valuation_date} is in the future, so its data cannot be complete.", err=True)
    from lossbook.cli.summary import print_summary
    from lossbook.cli.terminal import progress
    from lossbook.close.run import run_close

    with opened(context) as (project, engine):
        run_id = run_close(engine, project, kind, valuation_date, is_draft, only, progress)
        print_summary(engine, run_id)
