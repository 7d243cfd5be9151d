"""Driving a real Airflow, as a user of its REST API would."""

import socket
import time

import httpx
import psutil


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=300):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s"
        time.sleep(1)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Api:
    def __init__(self, address, password):
        self.address = address
        self.password = password
        self.anonymous = httpx.Client(base_url=address, trust_env=False, timeout=60)
        self.client = self.log_in("admin", password)
        eventually(lambda: self.call("GET", "dags")["total_entries"] == 2)

    def log_in(self, user, password):
        answer = self.anonymous.post("/auth/token", json={"username": user, "password": password})
        headers = {"Authorization": f"Bearer {answer.raise_for_status().json()['access_token']}"}
        return httpx.Client(base_url=self.address, headers=headers, trust_env=False, timeout=60)

    def call(self, method, path, **body):
        answer = self.client.request(method, f"/api/v2/{path}", json=body or None)
        assert answer.is_success, answer.text
        return answer.json()

    def runs(self, dag_id):
        """The paths of a DAG's runs."""
        runs = self.call("GET", f"dags/{dag_id}/dagRuns")["dag_runs"]
        return [f"dags/{dag_id}/dagRuns/{run['dag_run_id']}" for run in runs]

    def trigger(self, dag_id, logical_date=None, **conf):
        run = self.call("POST", f"dags/{dag_id}/dagRuns", logical_date=logical_date, conf=conf)
        return f"dags/{dag_id}/dagRuns/{run['dag_run_id']}"

    def final_state(self, run):
        return eventually(lambda: {self.call("GET", run)["state"]} & {"success", "failed"}).pop()

    def tasks(self, run, task_id):
        tasks = self.call("GET", f"{run}/taskInstances?task_id={task_id}")["task_instances"]
        return sorted(tasks, key=lambda task: task["map_index"])
