"""The `airflow` command, with what each service needs done first. `up` and the containers both start it.

python -m lossbook.orchestration.service scheduler
"""

import gc
import importlib
import json
import os
import sys
from pathlib import Path

USER = "admin"


def create_metadata_database() -> None:
    from sqlalchemy import make_url

    from lossbook.warehouse.databases import ensure_database

    ensure_database(make_url(os.environ["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"]))


def write_login(password: str) -> None:
    """Left to itself, Airflow would make up a password and write it to its log."""
    from airflow.configuration import AIRFLOW_HOME

    file = Path(AIRFLOW_HOME) / "simple_auth_manager_passwords.json.generated"
    file.touch(mode=0o600)
    file.write_text(json.dumps({USER: password}))


def preload() -> None:
    """Import now what tasks need. Each task is forked from this process, and so starts seconds sooner."""
    from lossbook.close.order import STAGE_NAMES

    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    for module in (
        "airflow.providers.standard.decorators.python",
        "great_expectations",
        "lossbook.orchestration.steps",
        *(f"lossbook.stages.{name}" for name in STAGE_NAMES),
    ):
        importlib.import_module(module)
    gc.freeze()  # or every full collection would walk through them, and in a fork copy their pages


def collect_garbage_less_often() -> None:
    """With Python's default, much of Airflow's start goes to searching modules for garbage."""
    gc.set_threshold(100_000)


def main() -> None:
    collect_garbage_less_often()
    is_local = os.environ.get("AIRFLOW__CORE__EXECUTOR", "LocalExecutor") == "LocalExecutor"
    match sys.argv[1:]:
        case ["db", "migrate", *_]:
            create_metadata_database()
        case ["api-server", *_] if "LOSSBOOK_ADMIN_PASSWORD" in os.environ:
            write_login(os.environ.pop("LOSSBOOK_ADMIN_PASSWORD"))
        case ["celery", "worker", *_]:
            preload()
        case ["scheduler", *_] if is_local:
            preload()
    importlib.import_module("airflow.__main__").main()


if __name__ == "__main__":
    main()
