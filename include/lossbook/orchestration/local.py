"""A project's own Airflow, on this machine and on loopback."""

import base64
import fcntl
import json
import secrets
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from lossbook.close.run import Progress
from lossbook.errors import UsageError
from lossbook.orchestration.environment import airflow_environment
from lossbook.orchestration.health import is_healthy
from lossbook.orchestration.processes import Processes
from lossbook.orchestration.service import USER
from lossbook.project import Project
from lossbook.warehouse.embedded import HOST, embedded_server

SERVICE = (sys.executable, "-P", "-m", "lossbook.orchestration.service")
PATIENCE_SECONDS = 300


@dataclass(frozen=True)
class LocalAirflow:
    address: str
    user: str
    password: str
    processes: Processes


@contextmanager
def local_airflow(project: Project, port: int, schedule: bool, progress: Progress) -> Iterator[LocalAirflow]:
    """Start the API server, the DAG processor and the scheduler, and stop them when the block ends."""
    home = project.private_folder / "airflow"
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    address = f"http://{HOST}:{port}"
    with ExitStack() as stack:
        stack.enter_context(_only_one(home))
        _require_free(port)
        kept = _kept_secrets(home)
        server = stack.enter_context(embedded_server(project.private_folder / "postgres"))
        settings = {
            "database.sql_alchemy_conn": server.set(database="airflow").render_as_string(hide_password=False),
            "database.sql_alchemy_conn_async": "",  # it needs a second driver, and nothing here uses it
            "api.host": HOST,
            "api.port": str(port),
            "api.base_url": address,
            "api.secret_key": kept["secret_key"],
            "api_auth.jwt_secret": kept["jwt_secret"],
            "core.fernet_key": kept["fernet_key"],
            "core.simple_auth_manager_users": f"{USER}:admin",
            "core.parallelism": "4",
            "core.mp_start_method": "fork" if sys.platform == "linux" else "spawn",
            "dag_processor.parsing_processes": "1",
            "scheduler.use_job_schedule": str(schedule),
            "scheduler.scheduler_idle_sleep_time": "0.5",
            "workers.execution_api_timeout": "30",  # the API server shares its cores with the tasks
        }
        environment = airflow_environment(project, home, settings)
        # Tasks call the API server, and a company's proxy cannot reach it.
        bypassed = environment.get("no_proxy") or environment.get("NO_PROXY")
        environment["no_proxy"] = environment["NO_PROXY"] = f"{bypassed},{HOST}" if bypassed else HOST

        processes = stack.enter_context(Processes(home))
        with progress("Airflow's database"):
            processes.start("migration", [*SERVICE, "db", "migrate"], environment)
            processes.finish("migration")
        with progress("Airflow's services"):
            login = {"LOSSBOOK_ADMIN_PASSWORD": kept["password"]}
            processes.start("api-server", [*SERVICE, "api-server"], environment | login)
            processes.start("dag-processor", [*SERVICE, "dag-processor"], environment)
            # Its log server would listen on every interface, and the API server can read the files itself.
            processes.start("scheduler", [*SERVICE, "scheduler", "--skip-serve-logs"], environment)
            processes.wait_until(lambda: is_healthy(address, "scheduler", "dag_processor"), PATIENCE_SECONDS)
        yield LocalAirflow(address, USER, kept["password"], processes)


@contextmanager
def _only_one(home: Path) -> Iterator[None]:
    with (home / "up.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(
                "`lossbook up` is already running for this project. Use it or stop it."
            ) from None
        yield


def _require_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise UsageError(
                f"Cannot use port {port}: {error.strerror}. Choose another with --port."
            ) from None


def _kept_secrets(home: Path) -> dict[str, str]:
    """Made at the first start and kept: saved connections are encrypted with one of them."""
    file = home / "secrets.json"
    if not file.exists():
        made = {
            "password": secrets.token_urlsafe(15),
            "secret_key": secrets.token_urlsafe(32),
            "jwt_secret": secrets.token_urlsafe(64),
            "fernet_key": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        }
        pending = file.with_suffix(".new")
        pending.touch(mode=0o600)
        pending.write_text(json.dumps(made))
        pending.replace(file)
    return json.loads(file.read_text())
