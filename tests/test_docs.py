import doctest
import importlib.util
import re
import subprocess
import tomllib

import pytest
import typer

from docs import generate
from lossbook.cli import app
from lossbook.close.order import STAGE_NAMES
from lossbook.inputs.model import INPUTS
from lossbook.settings.project import Settings
from lossbook.warehouse.reporting import table_names
from tests.manual import CHECKOUT, PAGES, blocks, calls, follow, furnish
from tests.orchestration.compose import SERVICES

# A block that holds one of these is checked below, but not run here. All the others are run.
NOT_RUN = {
    "docker compose": "needs a container engine",
    "pip install apache-superset": "needs Superset",
    "SmtpNotifier": "needs a mail server",
    "FROM dwh.": "needs the reader's own database",
    "docs.calibrate_ranges": "needs the public triangles",
    "PAGE = Page(": "is part of a module",
    "tests.reports.browser": "runs tests",
    "./lossbook test": "runs tests; tests/cli/test_demo.py runs the demo",
    "lossbook up": "is run by tests/orchestration/test_up.py",
    "sinistres.csv": "is run by tests/examples, as the worked examples are",
}
COMMANDS = typer.main.get_command(app).commands
OF_THE_LAUNCHER = ("test", "bench")


def to_run(language):
    of_the_manual = [block for block in blocks(language) if block.page.parent.parent.name != "examples"]
    return [block for block in of_the_manual if not any(mark in block.code for mark in NOT_RUN)]


@pytest.fixture(scope="module")
def reader(new_insurer):
    insurer = new_insurer()
    furnish(insurer)
    return insurer


def test_generated_pages_are_current(insurer):
    for path, page in generate.pages(insurer.engine).items():
        assert path.read_text(encoding="utf-8") == page, "run: .venv/bin/python -m docs.generate"


def test_links_lead_somewhere():
    broken, count = [], 0
    for page in PAGES:
        for file, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            count += 1
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert (broken, count > 0) == ([], True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("block", to_run("sh"), ids=str)
def test_commands_succeed(reader, block, monkeypatch):
    monkeypatch.chdir(reader.folder)
    follow(reader, block)


@pytest.mark.parametrize("block", to_run("sql"), ids=str)
def test_queries_return_rows(reader, block):
    assert not reader.query(block.code.strip().removesuffix(";")).empty


@pytest.mark.parametrize("block", blocks("toml"), ids=str)
def test_settings_are_valid(block):
    assert Settings.model_validate(tomllib.loads(block.code)).sources.keys() <= INPUTS.keys()


def test_python_runs_and_gives_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in to_run("python"):
        exec(compile(block.code, str(block), "exec"), {})
    pages = {block.page for block in blocks("pycon")}
    assert pages
    for page in pages:
        assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize("block", blocks("sh"), ids=str)
def test_shell_code_parses_and_names_what_exists(block):
    assert subprocess.run(["bash", "-n", "-c", block.code]).returncode == 0
    for name, *arguments in calls(block.code):
        if name not in OF_THE_LAUNCHER:
            COMMANDS[name].make_context(name, arguments)
    for module in re.findall(r"\.venv/bin/python -m (\S+)", block.code):
        assert importlib.util.find_spec(module)
    for file in re.findall(r"\b(?:tests|bi)/\S+\.py", block.code):
        assert (CHECKOUT / file).exists()
    assert set(re.findall(r"(?:--scale|run --rm) ([a-z][\w-]*)", block.code)) <= SERVICES.keys()
    profiles = {profile for service in SERVICES.values() for profile in service.get("profiles", ())}
    assert set(re.findall(r"--profile (\S+)", block.code)) <= profiles


def test_commands_in_the_prose_exist_with_their_options_and_subjects(insurer):
    with insurer.engine.connect() as connection:
        subjects = {"show": table_names(connection), "load": INPUTS}
    prose = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    shown = re.findall(r"`(?:\./)?lossbook\s+(?:--project \S+ )?([a-z]+)([^`]*)`", prose)
    assert shown
    for name, rest in (call for call in shown if call[0] not in OF_THE_LAUNCHER):
        flags = {flag for each in COMMANDS[name].params for flag in (*each.opts, *each.secondary_opts)}
        assert set(re.findall(r"\s(--[a-z-]+)", rest)) <= flags | {"--help"}, f"lossbook {name}{rest}"
        assert set(re.findall(r"--only\s([a-z_]+)", rest)) <= set(STAGE_NAMES)
        if name in subjects and (subject := re.match(r"\s([a-z_]+)", rest)):
            assert subject[1] in subjects[name]
