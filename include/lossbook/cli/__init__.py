"""The command line. A command imports what it needs when it runs, so that `--help` stays quick."""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from lossbook import __version__
from lossbook.cli import bi, close, compare, demo, init, load, reports, show, sign_off, up
from lossbook.errors import LossbookError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (
    init.init,
    demo.demo,
    load.load,
    close.check,
    close.run,
    show.show,
    reports.export,
    reports.serve,
    compare.compare,
    sign_off.lock,
    sign_off.unlock,
    sign_off.prune,
    up.up,
    bi.bi,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lossbook {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    project: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The project's folder. Default: LOSSBOOK_PROJECT, here, or ./demo."),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Lossbook runs a non-life insurer's actuarial close. Start with `lossbook demo`."""
    context.obj = project


def execute(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 failed, 2 wrong call, settings or file, 3 stopped by the gate."""
    try:
        app(arguments, prog_name="lossbook")
    except LossbookError as error:
        from lossbook.cli.terminal import say

        say(str(error), style="red")
        sys.exit(error.exit_code)


def main() -> None:
    # Leave in order when asked to stop, so that the run is marked failed and the embedded server stops.
    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) is signal.SIG_DFL:
            signal.signal(stop, lambda number, _: sys.exit(128 + number))
    execute()
