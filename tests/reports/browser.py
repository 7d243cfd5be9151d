"""Headless Chromium on the reports. As a command, it takes screenshots:

python -m tests.reports.browser PROJECT FOLDER [PAGE[?CHOICES]]...
"""

import re
import shutil
import socket
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from playwright.sync_api import sync_playwright

from lossbook.project import Project
from lossbook.reports.app import create_app
from lossbook.reports.page import pages
from lossbook.warehouse.connection import open_warehouse

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def serving(app):
    """The URL of an application, on a free port of the loopback address."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        finally:
            server.should_exit = True
            thread.join()


class Reader:
    """A tab that fails on any console error, dialog, or request to somewhere other than `home`."""

    def __init__(self, tab, home):
        self.tab = tab
        self.home = home
        self.faults = []
        tab.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        tab.on("pageerror", lambda error: self.faults.append(str(error)))
        tab.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        tab.on("request", self._check_request)

    def _check_request(self, request):
        if not request.url.startswith((self.home.rstrip("#"), "data:", "blob:")):
            self.faults.append(f"outside request: {request.url}")

    def open(self, path):
        response = self.tab.goto(self.home + path)
        assert response is None or response.ok, f"{path}: {self.tab.inner_text('body')}"
        return self.settle()

    def choose(self, selector, label):
        before = self.tab.url
        self.tab.select_option(f"select[name={selector}]", label=label)
        self.tab.wait_for_url(lambda url: url != before)
        return self.settle()

    def settle(self):
        """Wait until the charts are drawn, and return the page's text."""
        self.tab.wait_for_selector(f'main[data-ready="{self.tab.url}"]', state="attached")
        assert not self.faults
        assert self.tab.locator(".chart").count() == self.tab.locator(".chart:has(.main-svg)").count()
        return self.tab.inner_text("main")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # No name resolves, so neither a page nor the browser itself can reach another machine.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[offline, "--disable-gpu"])
        yield browser
        browser.close()


@contextmanager
def reader(browser, home):
    """`home` is a server's URL, or that of the single file followed by #."""
    tab = browser.new_page(viewport={"width": 1440, "height": 900})
    yield Reader(tab, home)
    tab.close()


def screenshots(engine, project, folder, paths=()):
    Path(folder).mkdir(parents=True, exist_ok=True)
    app = create_app(lambda: engine, project)
    with serving(app) as home, chromium() as browser, reader(browser, home) as person:
        for path in paths or pages():
            person.open(path)
            picture = Path(folder) / f"{re.sub(r'[^a-zA-Z0-9_]+', '-', path)}.png"
            person.tab.screenshot(path=picture, full_page=True)
            print(picture)


if __name__ == "__main__":
    opened = Project.open(sys.argv[1])
    with open_warehouse(opened) as warehouse:
        screenshots(warehouse, opened.title, sys.argv[2], sys.argv[3:])
