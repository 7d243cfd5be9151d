"""`lossbook lock`, `unlock` and `prune`."""

from typing import Annotated

import typer

from lossbook.cli.options import opened
from lossbook.close.calendar import parse_valuation_date
from lossbook.errors import UsageError

Date = Annotated[str, typer.Argument(metavar="DATE", help="The valuation date of a published close.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Whom to record. Default: your account.")]


def lock(context: typer.Context, date: Date, by: By = None) -> None:
    """Sign off a close, so that no rerun or backfill replaces it."""
    from lossbook.cli.terminal import result, say
    from lossbook.project import account_name
    from lossbook.warehouse import reporting, sign_off

    valuation_date = parse_valuation_date(date)
    signed_by = (by or "").strip() or account_name()
    with opened(context) as (_, engine), engine.begin() as connection:
        run_id = sign_off.lock(connection, valuation_date, signed_by)
        run = reporting.read(connection, "runs", run_id=run_id)
        is_stale = next(run.values)[run.columns.index("is_stale")]
    result(f"The close of {valuation_date} (run {run_id}) is locked, signed by {signed_by}.")
    if is_stale:
        say("It is stale: the annual close before it has changed since it ran.", style="yellow")


def unlock(
    context: typer.Context,
    date: Date,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why the close is reopened. It is kept.")],
    by: By = None,
) -> None:
    """Withdraw a sign-off, so that the date can be closed again."""
    from lossbook.cli.terminal import result
    from lossbook.project import account_name
    from lossbook.warehouse import sign_off

    valuation_date = parse_valuation_date(date)
    if not reason.strip():
        raise UsageError("--reason is empty. Say why the close is reopened.")
    with opened(context) as (_, engine), engine.begin() as connection:
        sign_off.unlock(connection, valuation_date, (by or "").strip() or account_name(), reason.strip())
    result(f"The close of {valuation_date} is unlocked. It stays current until another run replaces it.")


def prune(
    context: typer.Context,
    unpublished_too: Annotated[
        bool, typer.Option("--all", help="Also delete drafts, checks, and stopped and failed runs.")
    ] = False,
) -> None:
    """Delete superseded runs. Current and locked ones stay, with the calibrations that they use."""
    from lossbook.cli.terminal import result
    from lossbook.warehouse import housekeeping

    with opened(context) as (_, engine):
        run_ids = housekeeping.prune(engine, unpublished_too)
    result(f"Deleted runs: {', '.join(map(str, run_ids))}." if run_ids else "There is no run to delete.")
