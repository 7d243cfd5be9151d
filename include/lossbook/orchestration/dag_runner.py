"""Running the real DAGs with no scheduler, in a process that keeps Airflow's logs and globals to itself."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import IO, Any

from sqlalchemy import Engine

from lossbook.close.run import Close, Progress
from lossbook.errors import LossbookError
from lossbook.orchestration.environment import airflow_environment
from lossbook.project import Project


@dataclass
class DagRunner:
    requests: IO[str]
    events: IO[str]
    log_file: Path
    run_id: int | None = None  # of the latest run that a DAG has opened

    def run(self, dag_id: str, valuation_date: date, progress: Progress) -> int:
        """Run a DAG to its end, and return the id of the run that it published."""
        with suppress(BrokenPipeError):  # reported below, as the events end
            print(json.dumps([dag_id, valuation_date.isoformat()]), file=self.requests, flush=True)
        errors, current = [], None
        with ExitStack() as step:
            step.enter_context(progress("start Airflow"))
            for event in map(json.loads, self.events):
                if "started" in event:
                    self.run_id = event["run_id"]
                    if event["started"] != current:  # a stage's batches are one step
                        current = event["started"]
                        step.close()
                        step.enter_context(progress(current))
                elif "error" in event:
                    errors.append(event["error"])
                elif event["state"] == "success" and self.run_id is not None:
                    return self.run_id
                else:
                    break
        raise LossbookError("\n".join([f"{dag_id} failed. Airflow's log is {self.log_file}.", *errors]))


@contextmanager
def dag_runner(project: Project, engine: Engine) -> Iterator[DagRunner]:
    """Start Airflow in the background, on a database that lasts as long as the block."""
    log_file = project.private_folder / "dag-runs.log"
    log_file.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="lossbook-airflow-") as home, log_file.open("w") as log:
        # Someone is waiting at a terminal, so a failure is shown at once.
        environment = airflow_environment(project, Path(home), {}) | {"LOSSBOOK_RETRIES": "0"}
        process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", "lossbook.orchestration.dag_runner_process"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        )
        runner = DagRunner(process.stdin, process.stdout, log_file)
        try:
            yield runner
        finally:
            process.kill()
            process.communicate()
            if runner.run_id is not None:  # a run that has ended is left as it is
                Close.resume(engine, project, runner.run_id).fail("Its DAG run was interrupted.")
