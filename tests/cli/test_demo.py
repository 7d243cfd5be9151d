import os
import subprocess
import sys
from pathlib import Path

import pytest

from lossbook.cli.demo import CLOSES
from lossbook.project import Project
from lossbook.sample import faults, settings_text
from lossbook.sample.load import load_books
from lossbook.warehouse.embedded import embedded_server
from tests.support import SYNTHETIC_SCALE, Insurer, assert_same_tables, lossbook

CHECKOUT = Path(__file__).resolve().parents[2]
ONE_CLAIM = "line,occurred_on,paid\nfire,2024-03-01,100"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo, run by a wheel that is installed outside the checkout. Only its dependencies are ours."""
    folder = tmp_path_factory.mktemp("first contact")
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "build", "--wheel", "--out-dir", folder, CHECKOUT], check=True)
    (wheel,) = folder.glob("*.whl")
    install = ["pip", "install", "--no-deps", "--python", sys.executable, "--target", folder / "site", wheel]
    subprocess.run([*uv, *install], check=True)
    environment = {
        **os.environ,
        "PYTHONPATH": str(folder / "site"),
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{folder}/another-airflow.db",
    }
    command = [folder / "site/bin/lossbook", "demo", "--scale", str(SYNTHETIC_SCALE)]
    finished = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return folder, finished


def test_the_installed_demo_runs_its_own_dags_quietly_and_leaves_nothing_running(demo):
    folder, finished = demo

    assert "2026-03-31: published" in finished.stdout
    assert f"Report: {folder}/demo/report.html" in finished.stdout
    assert "bodily_injury" in (folder / "demo/report.html").read_text()
    assert "quality_gate" in finished.stderr
    assert "[info" not in finished.stdout + finished.stderr
    assert f"{folder}/site/lossbook/shipped/dags" in (folder / "demo/.lossbook/dag-runs.log").read_text()
    assert not (folder / "another-airflow.db").exists()
    assert not (folder / "demo/.lossbook/postgres/data/postmaster.pid").exists()


def test_the_dags_and_the_terminal_give_the_same_tables(demo, synthetic, tmp_path):
    project = Project.open(demo[0] / "demo")
    with embedded_server(project.private_folder / "postgres") as url:
        insurer = Insurer(tmp_path, url)
        assert insurer.table("runs")["started_by"].str.contains("Airflow").all()
        for _, day in CLOSES:
            assert_same_tables(insurer.tables(str(day)), synthetic.tables(str(day)))
        insurer.engine.dispose()


def test_a_second_demo_replaces_the_data_of_the_first(insurer):
    counts = []
    for _ in range(2):
        load_books(insurer.engine, faults.generate(1, 1))
        counts += insurer.query("SELECT count(*) FROM source.claims")["count"].tolist()
    assert counts == [3, 3]


def test_a_project_of_the_users_own_is_left_alone(insurer):
    settings = (insurer.folder / "lossbook.toml").read_text()

    assert "a project of your own" in insurer.command("demo", code=2).err
    assert (insurer.folder / "lossbook.toml").read_text() == settings


def test_a_demo_project_that_now_holds_the_users_data_is_left_alone(insurer):
    insurer.configure(settings_text())
    insurer.store("claims", ONE_CLAIM)

    assert "data of your own" in insurer.command("demo", code=2).err
    assert insurer.query("SELECT line FROM source.claims")["line"].tolist() == ["fire"]


@pytest.mark.parametrize("scale", ["0", "-1", "nan", "inf"])
def test_a_wrong_scale_creates_nothing(tmp_path, scale):
    outcome = lossbook("--project", tmp_path / "demo", "demo", "--scale", scale)

    assert outcome.code == 2
    assert not (tmp_path / "demo").exists()
