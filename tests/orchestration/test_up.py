"""`lossbook up`, from its start to its stop. The last test stops it."""

import os
import re
import signal
import socket
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from tests.orchestration.support import Api, eventually, free_port, has_ended
from tests.reports.browser import CHROMIUM, chromium
from tests.support import lossbook

CLAIMS = """
    claim_id,line,occurred_on,reported_on
    A,fire,2023-01-10,2023-01-10
    B,fire,2024-01-10,2024-01-10
    C,fire,2025-01-10,2025-01-10
"""
PAYMENTS = """
    claim_id,booked_on,paid
    A,2023-01-20,100
    A,2024-01-20,25
    B,2024-01-20,200
    B,2025-01-20,50
    C,2025-01-20,440
    C,2025-02-20,220
    C,2025-03-20,220
"""
# The one factor above 1 is 375 / 300, so the reserve is a quarter of what C has been paid.
RESERVES = {"2025-01-31": 110, "2025-02-28": 165, "2025-03-31": 220}


@dataclass
class Up:
    process: subprocess.Popen
    folder: Path
    api: Api

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my project")
    (folder / "lossbook.toml").write_text('title = "Synthetic Mutual"')
    for name, rows in {"claims": CLAIMS, "claim_movements": PAYMENTS}.items():
        (folder / "rows.csv").write_text("\n".join(rows.split()))
        assert lossbook("--project", folder, "load", name, folder / "rows.csv").code == 0
    command = ["--project", folder, "up", "--port", str(free_port()), "--no-schedule"]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        [sys.executable, "-m", "lossbook", *command], stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        try:
            printed = dict(process.stdout.readline().split()[:2] for _ in range(4))
            assert printed["Reports"] == f"{printed['Airflow']}/lossbook/"
            yield Up(process, folder, Api(printed["Airflow"], printed["Password"]))
        finally:
            process.terminate()


@pytest.mark.parametrize("path", ["", "reserves", "static/report.css", "reserves?table=x&format=csv"])
def test_an_anonymous_request_for_a_report_gets_401(up, path):
    assert up.api.anonymous.get(f"/lossbook/{path}").status_code == 401


def test_the_reports_bear_the_title_of_the_settings(up):
    assert "Synthetic Mutual" in up.api.client.get("/lossbook/").text


def test_everything_listens_on_loopback_and_the_secrets_are_private(up):
    sockets = [each for process in up.family() for each in process.net_connections()]
    home = up.folder / ".lossbook/airflow"

    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert home.stat().st_mode & 0o077 == 0
    assert up.api.password not in "".join(file.read_text() for file in home.glob("*.log"))


def test_a_second_up_for_the_project_is_refused(up):
    outcome = lossbook("--project", up.folder, "up", "--port", free_port())

    assert outcome.code == 2
    assert "already running" in outcome.err


def test_a_port_in_use_gets_a_clear_message(insurer):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]

        assert f"Cannot use port {port}" in insurer.command("up", "--port", port, code=2).err


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_user_in_new_york_logs_in_backfills_three_months_and_opens_their_reports(up):
    with chromium() as browser:
        page = browser.new_page(timezone_id="America/New_York", locale="en-US")
        page.set_default_timeout(90_000)
        page.goto(f"{up.api.address}/dags/monthly_close/runs")
        page.locator("input[name=username]").fill("admin")
        page.locator("input[name=password]").fill(up.api.password)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Lossbook").first.wait_for()
        page.goto(f"{up.api.address}/dags/monthly_close/runs")

        page.get_by_role("button", name="Trigger").first.click()
        page.get_by_role("dialog").get_by_text("Backfill", exact=True).click()
        for day in ("2025/01/01", "2025/03/31"):
            page.get_by_text("Select date and time").first.click()
            page.get_by_placeholder("YYYY/MM/DD").fill(day)
            page.get_by_role("heading", name="Run Backfill").click()
            page.get_by_placeholder("YYYY/MM/DD").wait_for(state="hidden")
        page.get_by_role("spinbutton").fill("3")
        page.get_by_text("Run Backwards").click()
        page.get_by_role("button", name="Run Backfill").click()
        runs = eventually(lambda: len(found := up.api.runs("monthly_close")) == 3 and found)
        page.goto("about:blank")  # the UI's polling would cost as much as the closes
        assert [up.api.final_state(run) for run in runs] == ["success"] * 3

        page.goto(f"{up.api.address}/dags/monthly_close/runs")
        expect(page.get_by_role("row").filter(has_text="Success")).to_have_count(3, timeout=90_000)
        page.get_by_role("row").filter(has_text="Success").first.get_by_role("link").first.click()
        page.get_by_role("cell", name="2025-03-31", exact=True).first.wait_for()

        page.get_by_role("link", name="Lossbook", exact=True).first.click()
        page.frame_locator("iframe").locator("h1").wait_for()
        (report,) = page.main_frame.child_frames
        for day, reserve in RESERVES.items():
            report.goto(f"{up.api.address}/lossbook/reserves?date={day}")
            report.get_by_role("cell", name=re.compile(rf"^{reserve}(\.0+)?$")).first.wait_for()


def test_sigterm_stops_everything(up):
    postmaster = (up.folder / ".lossbook/postgres/data/postmaster.pid").read_text().split()[0]
    started = [*up.family(), psutil.Process(int(postmaster))]

    up.process.send_signal(signal.SIGTERM)
    up.process.wait(120)

    assert len(started) >= 4
    assert up.process.returncode == 128 + signal.SIGTERM
    eventually(lambda: all(map(has_ended, started)), seconds=10)
