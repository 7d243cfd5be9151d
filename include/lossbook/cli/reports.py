"""`lossbook export` and `lossbook serve`."""

import socket
from pathlib import Path
from typing import Annotated

import typer

from lossbook.cli.options import AsOfOrLatest, opened
from lossbook.close.calendar import parse_valuation_date
from lossbook.errors import UsageError


def export(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Ends in .html for the report, or .xlsx for the workbook.")],
    as_of: AsOfOrLatest = None,
    run: Annotated[int | None, typer.Option(metavar="ID", help="A run, such as a draft.")] = None,
) -> None:
    """Write a close as one HTML file that opens offline, or as an Excel workbook."""
    from lossbook.cli.terminal import progress, result
    from lossbook.reports.export import export_close

    valuation_date = parse_valuation_date(as_of) if as_of else None
    with opened(context) as (project, engine), progress("export"):
        export_close(engine, project.title, file, valuation_date, run)
    result(str(file.resolve()))


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    host: Annotated[str, typer.Option(help="The address to listen on. There is no login.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further name that browsers may use for it.")
    ] = None,
) -> None:
    """Show the reports in a browser, read-only."""
    import uvicorn

    from lossbook.cli.terminal import result, say
    from lossbook.reports.app import LOOPBACK, create_app

    name = f"[{host}]" if ":" in host else host
    with opened(context) as (project, engine), _listen(host, port) as listener:
        hosts = [each.lower() for each in (*LOOPBACK, name, *(allow_host or ()))]
        app = create_app(lambda: engine, project.title, hosts=hosts)
        if name not in LOOPBACK:
            say("There is no login: anyone who can reach this address can read every figure.", "yellow")
        result(f"http://{name}:{listener.getsockname()[1]}/")
        say("Press Ctrl+C to stop.", "dim")
        uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False)).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise UsageError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port or --host."
        ) from None
