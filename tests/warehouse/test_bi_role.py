import pytest
from sqlalchemy import create_engine, text
from sqlalchemy.exc import DBAPIError

from lossbook.project import Project
from lossbook.warehouse.connection import open_warehouse
from tests.support import lossbook


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("bi"))
    with open_warehouse(project):
        yield project


def url_of_role(project, *options):
    return lossbook("--project", project.folder, "bi", "--format", "url", *options).out.strip()


def execute(url, statement):
    """Read-only is only the role's default, so lift it: the privileges must hold on their own."""
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    try:
        with engine.connect() as connection:
            connection.execute(text("SET default_transaction_read_only = off"))
            return connection.scalar(text(statement))
    finally:
        engine.dispose()


def test_it_reads_the_reporting_views_and_those_of_later_versions(project):
    url = url_of_role(project)
    with open_warehouse(project) as engine, engine.begin() as connection:
        connection.execute(text("CREATE VIEW reporting.later AS SELECT 7"))
    assert execute(url, "SELECT count(*) FROM reserves") == 0
    assert execute(url, "SELECT * FROM later") == 7


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT * FROM source.claims",
        "SELECT * FROM results.reserves",
        "SELECT * FROM history.reserves",
        "SELECT * FROM lossbook.runs",
        "DELETE FROM reporting.sign_offs",
        "CREATE TABLE reporting.mine (a int)",
        "CREATE TABLE public.mine (a int)",
        "CREATE TEMPORARY TABLE mine (a int)",
        "CREATE SCHEMA mine",
        "SELECT lo_create(0)",
    ],
)
def test_it_can_do_nothing_else(project, statement):
    with pytest.raises(DBAPIError, match="permission denied"):
        execute(url_of_role(project), statement)


def test_the_password_lasts_until_it_is_replaced(project):
    old = url_of_role(project)
    assert url_of_role(project) == old
    assert execute(url_of_role(project, "--new-password"), "SELECT 1") == 1
    with pytest.raises(DBAPIError, match="password"):
        execute(old, "SELECT 1")
    assert (project.private_folder / "lossbook_bi.password").stat().st_mode & 0o077 == 0


def test_it_never_takes_over_another_role(project):
    refused = lossbook("--project", project.folder, "bi", "--role", "lossbook")
    assert (refused.code, "did not make it" in refused.err) == (2, True)


def test_a_read_only_project_takes_its_password_from_the_environment(insurer, monkeypatch):
    (insurer.folder / ".lossbook").touch()  # a file in the place of the folder bars even root
    assert "LOSSBOOK_BI_PASSWORD" in insurer.command("bi", "--role", "given", code=2).err
    assert insurer.query("SELECT 1 FROM pg_roles WHERE rolname = 'given'").empty

    monkeypatch.setenv("LOSSBOOK_BI_PASSWORD", "it's a p@ss")
    insurer.command("bi", "--role", "given")
    assert execute(insurer.url.set(username="given", password="it's a p@ss"), "SELECT 1") == 1
    assert "leave out" in insurer.command("bi", "--role", "given", "--new-password", code=2).err
