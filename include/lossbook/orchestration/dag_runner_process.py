"""The other end of `dag_runner`: reads requests from standard input, and answers with lines of JSON."""

import json
import os
import runpy
import sys
from typing import Any

from lossbook.orchestration.service import collect_garbage_less_often, preload
from lossbook.resources import shipped


def main() -> None:
    # Airflow logs to standard output from the moment it is imported.
    events = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    collect_garbage_less_often()

    from airflow.listeners import hookimpl
    from airflow.sdk.listener import get_listener_manager
    from airflow.utils.db import initdb

    def send(**event: object) -> None:
        print(json.dumps(event), file=events, flush=True)

    class Reporter:
        @hookimpl
        def on_task_instance_running(self, task_instance: Any) -> None:
            send(started=task_instance.task_id, run_id=task_instance.xcom_pull("open_run"))

        @hookimpl
        def on_task_instance_failed(self, task_instance: Any, error: object) -> None:
            send(error=f"{task_instance.task_id}: {error}")

    initdb()
    preload()
    get_listener_manager().add_listener(Reporter())
    for dag_id, valuation_date in map(json.loads, sys.stdin):
        dag = runpy.run_path(str(shipped("dags") / f"{dag_id}.py"))["dag"]
        dag_run = dag.test(logical_date=None, run_conf={"valuation_date": valuation_date})
        send(state=dag_run.state)


if __name__ == "__main__":
    main()
