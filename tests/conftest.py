import itertools
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import text

from lossbook.sample import books, settings_text
from lossbook.sample.load import load_books
from lossbook.warehouse.connection import postgres_engine
from lossbook.warehouse.embedded import embedded_server
from lossbook.warehouse.migrations import migrate
from tests.support import SYNTHETIC_SCALE, Insurer

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give one worker each file, and all the files that share the synthetic insurer's closes."""
    sharing = {item.path for item in items if "synthetic" in item.fixturenames}
    for item in items:
        item.add_marker(pytest.mark.xdist_group("synthetic" if item.path in sharing else item.path.stem))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"In CI a skip is a failure. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the public data sets in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def reference(shared_data):
    """Results of independent packages on the public data sets, by id."""
    entries = json.loads((shared_data / "reference-values.json").read_text())["entries"]
    return {entry["id"]: entry for entry in entries}


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """A function that gives the URL of a new database, migrated unless asked for a bare one."""
    numbers = itertools.count()
    with embedded_server(tmp_path_factory.mktemp("postgres")) as url:
        engine = postgres_engine(url).execution_options(isolation_level="AUTOCOMMIT")
        with engine.connect() as connection:
            for statement in (
                "ALTER SYSTEM SET fsync = off",
                "SELECT pg_reload_conf()",
                "CREATE DATABASE migrated",
            ):
                connection.execute(text(statement))
        template = postgres_engine(url.set(database="migrated"))
        migrate(template)
        template.dispose()

        def create(bare=False):
            name = f"test_{next(numbers)}"
            with engine.connect() as connection:
                connection.execute(
                    text(f"CREATE DATABASE {name} TEMPLATE {'template0' if bare else 'migrated'}")
                )
            return url.set(database=name)

        yield create
        engine.dispose()


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory, new_database):
    """The synthetic insurer at a small scale, closed at the demo's dates. Tests only read it."""
    insurer = Insurer(tmp_path_factory.mktemp("synthetic"), new_database())
    insurer.configure(settings_text())
    load_books(insurer.engine, books(SYNTHETIC_SCALE))
    insurer.close("2025-12-31")
    insurer.close("2026-03-31", "monthly")
    yield insurer
    insurer.engine.dispose()


def _insurers(tmp_path_factory, new_database):
    made = []

    def create():
        made.append(Insurer(tmp_path_factory.mktemp("project"), new_database()))
        return made[-1]

    yield create
    for each in made:
        each.engine.dispose()


new_insurer = pytest.fixture(_insurers, scope="module", name="new_insurer")


@pytest.fixture
def insurer(tmp_path_factory, new_database):
    """An empty project. For one that a module's tests share, call `new_insurer` in a module fixture."""
    for create in _insurers(tmp_path_factory, new_database):
        yield create()
