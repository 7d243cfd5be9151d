"""`lossbook up`."""

from contextlib import suppress
from typing import Annotated

import typer


def up(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 8080,
    schedule: Annotated[
        bool, typer.Option(help="With --no-schedule, only runs that you trigger or backfill start.")
    ] = True,
) -> None:
    """Start Airflow and the reports on this machine, until Ctrl-C."""
    from lossbook.cli.options import opened
    from lossbook.cli.terminal import progress, result, say
    from lossbook.orchestration import REPORTS_PATH
    from lossbook.orchestration.local import local_airflow

    with opened(context) as (project, _), local_airflow(project, port, schedule, progress) as airflow:
        result(f"Airflow   {airflow.address}")
        result(f"Reports   {airflow.address}{REPORTS_PATH}/  (log in to Airflow first)")
        result(f"User      {airflow.user}")
        result(f"Password  {airflow.password}")
        say(f"Logs are in {airflow.processes.log_folder}. Press Ctrl-C to stop.")
        with suppress(KeyboardInterrupt):
            airflow.processes.wait_until(lambda: False)
        say("Stopping.")
