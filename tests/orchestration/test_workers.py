"""The DAGs on CeleryExecutor with Redis and two workers that share no folder."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.orchestration.processes import Processes
from lossbook.sample import motor
from tests.orchestration.compose import Compose
from tests.orchestration.support import Api, eventually
from tests.support import Insurer, assert_same_tables

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")

WORKERS = ("worker-a", "worker-b")
BY_CONNECTION = '[calendar]\nyear_end_month = 3\n[warehouse]\nurl = "airflow:warehouse"'
BY_VARIABLE = BY_CONNECTION.replace("airflow:warehouse", "env:LOSSBOOK_WAREHOUSE")


@dataclass
class Cluster:
    insurer: Insurer
    compose: Compose
    api: Api
    folder: Path

    def latest_run(self):
        return self.insurer.table("runs").iloc[0]

    def logs(self, task_id):
        return "".join(file.read_text() for file in self.folder.glob(f"*/logs/*/*/task_id={task_id}/*.log"))

    @contextmanager
    def blocking(self, table):
        """Hold up any task that writes to a table."""
        with self.insurer.engine.begin() as connection:
            connection.execute(text(f"LOCK {table} IN SHARE MODE"))
            yield

    def blocked_sessions(self, count):
        """Wait until so many tasks are held up."""
        query = """
            SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()
        """
        return eventually(lambda: len(pids := self.insurer.query(query)["pid"]) == count and pids.tolist())


@pytest.fixture(scope="module")
def cluster(new_insurer, tmp_path_factory):
    insurer = new_insurer()
    insurer.configure("[calendar]\nyear_end_month = 3")
    for number, book in enumerate(motor.generate(scale=0.03, seed=1)):
        for name in ("claims", "claim_movements"):
            insurer.store(name, book.inputs[name], append=number > 0)

    folder = tmp_path_factory.mktemp("compose")
    settings = {
        "LOSSBOOK_NOTIFIER": "tests.orchestration.notifier:on_failure",
        "NOTICES": str(folder / "notices"),
        "AIRFLOW__SCHEDULER__SCHEDULER_IDLE_SLEEP_TIME": "0.5",
        "AIRFLOW__CELERY__SYNC_PARALLELISM": "1",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin,outsider:",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with Processes(folder) as processes:
        compose = Compose(processes, insurer.url, TASKS_PER_WORKER="1", LOST_WORKER_SECONDS="20")
        compose.start("redis", "redis", "")
        compose.start("migrate", "migrate", "")
        processes.finish("migrate")
        for service in ("api-server", "dag-processor", "scheduler"):
            compose.start(service, service, BY_CONNECTION, **settings)
        compose.start("worker", WORKERS[0], BY_CONNECTION, **settings)
        compose.start("worker", WORKERS[1], BY_VARIABLE, **settings)
        for name in processes.running:
            processes.wait_until(lambda name=name: compose.is_healthy(name), seconds=300)

        api = Api(compose.address, compose.variables["AIRFLOW_PASSWORD"])
        url = insurer.url
        login = {"host": url.host, "port": url.port, "login": url.username, "password": url.password}
        api.call(
            "POST",
            "connections",
            connection_id="warehouse",
            conn_type="postgres",
            schema=url.database,
            **login,
        )
        yield Cluster(insurer, compose, api, folder)
        for name in list(processes.running):
            processes.stop(name, grace_seconds=0)


@pytest.fixture(scope="module")
def scheduled_run(cluster):
    """The latest month's run, in whose fan-out one worker is killed and the other loses its connection."""
    with cluster.blocking("results.thresholds"):
        cluster.api.call("PATCH", "dags/monthly_close", is_paused=False)
        sessions = cluster.blocked_sessions(2)
        cluster.compose.processes.stop(WORKERS[1], grace_seconds=0)
        with cluster.insurer.engine.connect() as connection:
            for session in sessions:
                connection.execute(text("SELECT pg_terminate_backend(:pid, 5000)"), {"pid": session})
    (run,) = cluster.api.runs("monthly_close")
    assert cluster.api.final_state(run) == "success"
    return run, cluster.latest_run()


def test_both_workers_take_a_batch_and_a_killed_worker_and_a_lost_connection_are_retried(
    cluster, scheduled_run
):
    run, record = scheduled_run
    batches = cluster.api.tasks(run, "thresholds")

    assert [task["try_number"] for task in batches] == [2, 2]
    assert [task["rendered_map_index"] for task in batches] == [
        f"{record['valuation_date']}, batch {number} of 2" for number in (1, 2)
    ]
    for worker in WORKERS:
        assert list(cluster.folder.glob(f"{worker}/logs/*/*/task_id=thresholds/*/attempt=1.log"))
    assert not (cluster.folder / "notices").exists()


def test_the_scheduled_run_closes_last_month_with_the_tables_of_the_terminal(cluster, scheduled_run):
    run, record = scheduled_run
    due = pd.Timestamp(cluster.api.call("GET", run)["run_after"])
    day = str((due - pd.Timedelta(days=1)).date())
    from_workers = cluster.insurer.tables(day)

    cluster.insurer.close(day, "monthly")

    assert pd.Timestamp.now("UTC") - due < pd.Timedelta(days=32)
    assert set(from_workers["thresholds"]["line"]) == {"motor_damage", "bodily_injury"}
    assert cluster.latest_run()["run_id"] > record["run_id"]
    assert_same_tables(from_workers, cluster.insurer.tables(day))
    (event,) = cluster.api.call("GET", "assets/events")["asset_events"]
    assert event["name"] == "lossbook_reporting"
    assert event["extra"] == {"valuation_date": day, "run_id": record["run_id"], "kind": "monthly"}


def test_a_quality_stop_fails_at_once_with_its_reasons_and_notifies(cluster, scheduled_run):
    run = cluster.api.trigger("monthly_close", valuation_date="2001-01-31")

    assert cluster.api.final_state(run) == "failed"
    (gate,) = cluster.api.tasks(run, "quality_gate")
    assert (gate["state"], gate["try_number"], gate["rendered_map_index"]) == ("failed", 1, "2001-01-31")
    record = cluster.latest_run()
    assert record["status"] == "stopped"
    reason = "No row is dated on or before 2001-01-31"
    assert reason in cluster.logs("quality_gate")
    assert reason in (cluster.folder / "notices").read_text()


def test_a_dag_run_that_fails_with_no_error_of_ours_marks_the_run_failed(cluster, scheduled_run):
    with cluster.blocking("results.data_quality"):
        run = cluster.api.trigger("monthly_close", valuation_date="2025-01-31")
        cluster.blocked_sessions(1)
        cluster.api.call("PATCH", f"{run}/taskInstances/triangles", new_state="failed")

    assert cluster.api.final_state(run) == "failed"
    record = cluster.latest_run()
    assert (record["status"], str(record["valuation_date"])) == ("failed", "2025-01-31")
    assert cluster.insurer.query("SELECT 1 FROM pg_namespace WHERE nspname ~ 'staging'").empty


def test_a_manual_run_in_the_slot_of_a_scheduled_one_is_refused(cluster, scheduled_run):
    run = cluster.api.trigger("monthly_close", logical_date="2025-07-01T12:00:00Z")

    assert cluster.api.final_state(run) == "failed"
    assert cluster.api.tasks(run, "open_run")[0]["try_number"] == 1
    assert "Delete this run" in cluster.logs("open_run")


def test_the_annual_schedule_follows_the_financial_year(cluster):
    period = {"from_date": "2023-01-01T00:00:00Z", "to_date": "2024-12-31T00:00:00Z"}

    planned = cluster.api.call("POST", "backfills/dry_run", dag_id="annual_refresh", **period)["backfills"]

    assert [run["logical_date"][:10] for run in planned] == ["2023-04-01", "2024-04-01"]


def test_the_reports_read_an_airflow_connection_and_need_the_right_to_see_the_close(cluster, scheduled_run):
    passwords = json.loads(next((cluster.folder / "api-server").glob("*passwords*")).read_text())

    assert "bodily_injury" in cluster.api.client.get("/lossbook/").raise_for_status().text
    assert cluster.api.log_in("outsider", passwords["outsider"]).get("/lossbook/").status_code == 403


def test_no_secret_reaches_a_log(cluster, scheduled_run):
    logs = "".join(file.read_text() for file in cluster.folder.rglob("*.log"))

    assert "Opened run" in logs
    assert cluster.insurer.url.password not in logs
    assert cluster.api.password not in logs
