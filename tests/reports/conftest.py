import pytest

from lossbook.reports.app import create_app
from lossbook.sample import synthetic_insurer
from tests.reports import browser as browsing
from tests.support import Insurer

SCALE = 0.05


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory, new_database):
    """The synthetic insurer at a small scale, with an annual close and a monthly one."""
    insurer = Insurer(tmp_path_factory.mktemp("synthetic"), new_database())
    sample = synthetic_insurer(SCALE)
    insurer.configure(sample.settings)
    for name, rows in sample.inputs.items():
        insurer.store(name, rows)
    insurer.close("2025-12-31")
    insurer.close("2026-03-31", "monthly")
    yield insurer
    insurer.engine.dispose()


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
