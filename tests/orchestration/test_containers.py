"""What can be checked of the container files with no Docker engine. `test_workers` runs their commands."""

import re

import pytest

from tests.orchestration.compose import CHECKOUT, SERVICES

COMPOSE = (CHECKOUT / "docker-compose.yml").read_text()
DOCKERFILE = (CHECKOUT / "Dockerfile").read_text()


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_pinned_checked_and_on_loopback(name):
    service = SERVICES[name]
    image = service.get("image") or re.search(rf"FROM (\S+) AS {service['build']['target']}\n", DOCKERFILE)[1]

    assert re.search(r":\d+\.\d+", image)
    assert "healthcheck" in service or service["restart"] == "no"
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_no_secret_has_a_default_and_the_manual_generates_each():
    required = set(re.findall(r"\$\{(\w+):\?", COMPOSE))
    secrets = set(re.findall(r"\$\{(\w*(?:PASSWORD|SECRET|KEY)\w*)", COMPOSE))
    manual = (CHECKOUT / "docs/airflow.md").read_text()

    assert secrets == required - {"LOSSBOOK_PROJECT"}
    assert not secrets & set(re.findall(r"\$\{(\w+):?-", COMPOSE))
    assert [name for name in required if name not in manual] == []


def test_the_image_is_given_what_the_wheel_ships():
    shipped = re.findall(r'"(\w+)" = "lossbook/shipped/', (CHECKOUT / "pyproject.toml").read_text())
    let_in = (CHECKOUT / ".dockerignore").read_text().split()

    assert "dags" in shipped
    for folder in shipped:
        assert f"COPY {folder} /src/{folder}\n" in DOCKERFILE
        assert f"!{folder}" in let_in
