"""`lossbook demo`."""

import os
import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

CLOSES = (("annual_refresh", date(2025, 12, 31)), ("monthly_close", date(2026, 3, 31)))


def demo(
    context: typer.Context,
    scale: Annotated[float, typer.Option(metavar="X", help="Multiplies the contracts and claims.")] = 1.0,
) -> None:
    """Make a project with a synthetic insurer (./demo unless --project is given) and run the DAGs on it."""
    from lossbook.cli.options import opened
    from lossbook.cli.summary import print_summary
    from lossbook.cli.terminal import progress, result, say
    from lossbook.orchestration.dag_runner import dag_runner
    from lossbook.reports.export import export_close
    from lossbook.sample import books
    from lossbook.sample.load import demo_project, load_books

    insurer = books(scale)
    context.obj = demo_project(context.obj or Path("demo")).folder
    # Airflow starts while the books are generated.
    with opened(context) as (project, engine), dag_runner(project, engine) as airflow:
        say(f"A synthetic insurer, in {project.folder}", style="bold")
        with progress("generate and load"):
            load_books(engine, insurer)
        for dag_id, valuation_date in CLOSES:
            say(f"{dag_id} at {valuation_date}", style="bold")
            run_id = airflow.run(dag_id, valuation_date, progress)
        report = project.folder / "report.html"
        with progress("report"):
            export_close(engine, project.title, report, run_id=run_id)
        print_summary(engine, run_id)
    result(f"Report: {report}", style="bold")

    is_default = project.folder == Path("demo").resolve() and "LOSSBOOK_PROJECT" not in os.environ
    program = "./lossbook" if Path("lossbook").is_file() else "lossbook"  # a checkout has none on the path
    command = program if is_default else f"{program} --project {shlex.quote(str(project.folder))}"
    result(f"Next: `{command} serve` for every page, or `{command} up --no-schedule` for Airflow's UI.")
