import doctest
import re
from pathlib import Path

import typer

from docs import generate
from lossbook.cli import app

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *(CHECKOUT / "docs").rglob("*.md")]


def test_generated_pages_are_current(insurer):
    for path, page in generate.pages(insurer.engine).items():
        assert path.read_text(encoding="utf-8") == page, "run: .venv/bin/python -m docs.generate"


def test_links_lead_somewhere():
    links = [
        (page, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


def test_the_python_examples_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(CHECKOUT / "docs" / "python.md"), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_every_command_in_the_docs_exists_with_its_options():
    commands = typer.main.get_command(app).commands
    flags = {
        name: {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
        for name, command in commands.items()
    }
    shown = [
        call
        for page in PAGES
        for call in re.findall(
            r"(?:^|`|\./)lossbook (?:--project \S+ )?([a-z]+)([^`#|\n]*)",
            page.read_text(encoding="utf-8").replace("\\\n", ""),
            re.M,
        )
        if call[0] not in ("test", "bench")
    ]
    assert shown
    for name, rest in shown:
        assert set(re.findall(r" (--[a-z-]+)", rest)) <= flags[name] | {"--help"}, f"lossbook {name}{rest}"
