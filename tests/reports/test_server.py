import csv
import io
import re
import signal
import socket
import subprocess
import sys

import httpx
import pytest
from fastapi import FastAPI, HTTPException, Request
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from lossbook.reports.app import create_app
from lossbook.reports.results import reading
from lossbook.warehouse.connection import postgres_engine
from tests.reports.browser import reader, serving


@pytest.fixture(scope="module")
def client(served):
    with httpx.Client(base_url=served.home, trust_env=False, timeout=60) as client:
        yield client


def records(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_date_and_line_follow_the_reader_from_page_to_page(served, synthetic):
    totals = synthetic.table("reserve_totals", "2025-12-31").query("is_selected").set_index("line")
    assert "31 March 2026" in served.open("")

    assert "31 December 2025" in served.choose("date", "2025-12-31")
    served.choose("line", "liability")
    served.tab.click("nav >> text=Reserves")
    served.tab.wait_for_url("**/reserves?*")

    assert "31 December 2025" in served.settle()
    assert f"{totals.reserve['liability']:,.0f}" in served.tab.inner_text("tfoot")


def test_a_long_table_is_paged_searched_and_sorted_by_the_server(served, synthetic):
    loads = synthetic.table("credibility_loads").query("is_selected and line == 'building'")
    served.open("credibility?line=building")
    table = served.tab.locator("section", has=served.tab.locator("h2:text-is('Contracts')"))
    assert table.locator("tbody tr").count() == 15

    table.get_by_text("Next").last.click()
    table.get_by_text(f"16 to 30 of {len(loads):,}").wait_for()
    table.get_by_role("button", name="Annual premium").click()
    table.locator("th[aria-sort=descending]").wait_for()
    largest = loads.set_index("contract_id").annual_premium
    assert largest[table.locator("td").first.inner_text()] == largest.max()
    table.locator("input").fill(loads.contract_id.iloc[7].lower())
    table.locator(".pager").wait_for(state="detached")
    assert table.locator("td:first-child").all_inner_texts() == [loads.contract_id.iloc[7]]


def test_a_download_is_whole_and_unrounded(client, synthetic):
    loads = synthetic.table("credibility_loads").query("is_selected and line == 'building'")

    rows = records(client.get("credibility?line=building&table=contracts&format=csv"))

    assert len(rows) > 15
    assert {row["contract_id"]: float(row["z"]) for row in rows} == dict(
        zip(loads.contract_id, loads.z, strict=True)
    )


@pytest.mark.parametrize(
    ("path", "help"),
    [
        ("overview?date=2020-12-31", "2026-03-31, 2025-12-31"),
        ("overview?date=yesterday", "2025-12-31"),
        ("reserves?line=liabilty", "Did you mean &#39;liability&#39;"),
        ("triangles?basis=pade", "Did you mean &#39;paid&#39;"),
        ("tables?name=reserve", "Did you mean &#39;reserves&#39;"),
        ("quality?table=all-check&format=csv", "Did you mean &#39;all-checks&#39;"),
        ("quality?table=all-checks&sort=inptu", "Did you mean &#39;input&#39;"),
        ("quality?table=all-checks&start=-1", "whole number"),
        ("quality?table=all-checks&search=%00", "not text"),
        ("overview?run_id=99", "There is no run 99"),
        ("reserve", "Did you mean &#39;reserves&#39;"),
        ("static/app.py", "The menu lists the pages"),
        ("some/where", "The menu lists the pages"),
    ],
)
def test_an_unknown_address_gets_a_helpful_404(client, path, help):
    response = client.get(path)

    assert response.status_code == 404
    assert help in response.text


def test_a_line_that_a_page_lacks_is_explained(client):
    response = client.get("lapses?line=bodily_injury")

    assert response.status_code == 200
    assert "no results for this line" in response.text


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]:1", 200), ("example.test", 400), ("localhost.example.test", 400)],
)
def test_the_host_header_is_checked(client, host, status):
    assert client.get("static/report.css", headers={"host": host}).status_code == status


def test_nothing_can_be_written(client, synthetic):
    assert client.post("overview").status_code == 405
    with reading(synthetic.engine) as close, pytest.raises(DBAPIError, match="read-only"):
        close.connection.execute(text("DELETE FROM lossbook.run_steps"))
    with synthetic.engine.connect() as connection:  # the pool gets its connection back as it was
        assert connection.scalar(text("SHOW transaction_read_only")) == "off"


def test_mounted_under_a_prefix_every_route_needs_the_login(synthetic, browser):
    def login(request: Request):
        if request.cookies.get("user") != "actuary":
            raise HTTPException(401)

    host = FastAPI()
    host.mount("/plugins/lossbook", create_app(lambda: synthetic.engine, "Mounted", login, hosts=None))
    with serving(host) as root, reader(browser, f"{root}plugins/lossbook/") as person:
        for path in ("", "reserves", "static/report.js", "runs?table=runs&format=csv"):
            assert person.tab.request.get(person.home + path).status == 401
        person.tab.context.add_cookies([{"name": "user", "value": "actuary", "url": root}])

        person.open("reserves")
        assert "By origin" in person.choose("line", "liability")
        hrefs = [link.get_attribute("href") for link in person.tab.locator("a").all()]
        assert all(href.startswith("/plugins/lossbook/") for href in hrefs)


def test_a_warehouse_that_is_gone_or_empty_gets_a_sentence(insurer):
    engines = [insurer.engine, postgres_engine(insurer.url.set(database="gone"))]
    with serving(create_app(lambda: engines.pop(0), "Empty")) as home:
        empty, gone = (httpx.get(home, trust_env=False) for _ in range(2))

    assert (empty.status_code, gone.status_code) == (404, 503)
    assert "lossbook run --as-of" in empty.text
    assert "once the database is up" in gone.text
    assert insurer.url.password not in gone.text


def test_serve_listens_on_loopback_and_stops_in_order(synthetic):
    command = [sys.executable, "-m", "lossbook", "--project", synthetic.folder, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", url)
            assert "Run history" in httpx.get(f"{url}runs", trust_env=False, timeout=60).text
        finally:
            server.send_signal(signal.SIGTERM)
        assert "Traceback" not in server.communicate()[1]


def test_a_port_in_use_names_the_remedy(synthetic):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = synthetic.command("serve", "--port", taken.getsockname()[1], code=2)

    assert "--port" in outcome.err
