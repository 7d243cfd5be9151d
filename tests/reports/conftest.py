import pytest

from lossbook.reports.app import create_app
from tests.reports import browser as browsing


@pytest.fixture(scope="module")
def browser():
    if browsing.CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    with browsing.chromium() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def served(synthetic, browser):
    """A reader of the synthetic insurer's server."""
    app = create_app(lambda: synthetic.engine, "Synthetic insurer")
    with browsing.serving(app) as home, browsing.reader(browser, home) as reader:
        yield reader
