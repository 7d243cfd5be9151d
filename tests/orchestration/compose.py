"""The services of docker-compose.yml as plain processes: its commands and settings, on loopback."""

import base64
import os
import re
import secrets
import shlex
import subprocess
import sys
from pathlib import Path

import yaml

from tests.orchestration.support import free_port

CHECKOUT = Path(__file__).resolve().parents[2]
SERVICES = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]


class Compose:
    def __init__(self, processes, warehouse, **variables):
        self.processes = processes
        self.started = {}
        port, redis_port = free_port(), free_port()
        self.address = f"http://127.0.0.1:{port}"
        self.variables = {
            "AIRFLOW_PORT": str(port),
            "POSTGRES_PASSWORD": warehouse.password,
            "AIRFLOW_FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
            **dict.fromkeys(
                ["REDIS_PASSWORD", "AIRFLOW_PASSWORD", "AIRFLOW_SECRET_KEY", "AIRFLOW_JWT_SECRET"],
                secrets.token_hex(32),
            ),
            **variables,
        }
        # What the containers' network and image provide.
        self.outside_containers = {
            "postgres:5432/lossbook": f"127.0.0.1:{warehouse.port}/{warehouse.database}",
            "postgres:5432/airflow": f"127.0.0.1:{warehouse.port}/{warehouse.database}_airflow",
            "api-server:8080": f"127.0.0.1:{port}",
            "--port 8080": f"--port {port}",
            "redis:6379": f"127.0.0.1:{redis_port}",
            " 6379": f" {redis_port}",
            "0.0.0.0": "127.0.0.1",
            "/src/": f"{CHECKOUT}/",
            "docker-entrypoint.sh redis-server": "redis-server --save ''",
        }

    def resolve(self, text):
        def value(found):
            if found[0] == "$$":
                return "$"
            return self.variables.get(found[1], found[2]) if found[2] else self.variables[found[1]]

        text = re.sub(r"\$\$|\$\{(\w+)(?::-([^}]*)|:\?[^}]*)?\}", value, text)
        pattern = "|".join(map(re.escape, self.outside_containers))
        return re.sub(pattern, lambda found: self.outside_containers[found[0]], text)

    def start(self, service, name, project, **further_settings):
        """Each process has a folder of its own, with its own copy of the project."""
        folder = self.processes.log_folder / name
        folder.mkdir()
        (folder / "lossbook.toml").write_text(project)
        environment = {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "PYTHONPATH": f"{CHECKOUT / 'include'}:{CHECKOUT}",
            "HOSTNAME": name,
            "TMPDIR": str(folder),
            **{key: self.resolve(value) for key, value in SERVICES[service]["environment"].items()},
            "AIRFLOW_HOME": str(folder),
            "LOSSBOOK_PROJECT": str(folder),
            **further_settings,
        }
        command = SERVICES[service]["command"]
        if isinstance(command, str):
            command = shlex.split(self.resolve(command))
        else:
            command = [self.resolve(word) for word in command]
        self.processes.start(name, command, environment)
        self.started[name] = service, environment

    def is_healthy(self, name):
        service, environment = self.started[name]
        check = self.resolve(SERVICES[service]["healthcheck"]["test"])
        return subprocess.run(check, shell=True, env=environment, capture_output=True).returncode == 0
