import csv
import io
import json
import subprocess
import sys

import pytest

from tests.support import lossbook, store_triangle

AWKWARD_LINES = ["=1+1", "[red]x[/red]", "'; DROP SCHEMA results; --", "\x1b[2J", "NA", "007"]


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    cells = [("2022-01-01", 1, 100), ("2022-01-01", 2, 400 / 3), ("2023-01-01", 1, 100)]
    rows = [f"{line},{origin},{dev},{paid}" for line in AWKWARD_LINES for origin, dev, paid in cells]
    insurer.store("triangles", "\n".join(["line,origin,dev,paid", *rows]))
    insurer.close("2023-12")
    return insurer


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--as-of", "2023-12-30"], "Use 2023-11-30 or 2023-12-31"),
        (["run", "--as-of", "31/12/2023"], "is not a date"),
        (["run", "--as-of", "2023-12-31", "--only", "reserve"], "Did you mean 'reserves'"),
        (["run", "weekly", "--as-of", "2023-12-31"], "annual"),
        (["show", "decision"], "Did you mean 'decisions'"),
        (["show", "decisions", "--as-of", "2020-12-31"], "The latest are at 2023-12-31"),
        (["show", "decisions", "--run", "99"], "no run 99"),
        (["show", "decisions", "--run", "1", "--as-of", "2020-12-31"], "valued at 2023-12-31"),
        (["init"], "is a project already"),
    ],
)
def test_a_wrong_call_exits_2_with_the_remedy(closed, arguments, message):
    outcome = closed.command(*arguments, code=2)
    assert message in outcome.err
    assert outcome.out == ""


def test_json_is_exact_and_unrounded(closed):
    rows = json.loads(closed.command("show", "reserve_totals", "--format", "json").out)
    assert {row["line"] for row in rows} == set(AWKWARD_LINES)
    assert [row["reserve"] for row in rows if row["is_selected"]] == pytest.approx([100 / 3] * 6, rel=1e-12)


def test_csv_keeps_a_formula_from_running(closed):
    rows = csv.DictReader(io.StringIO(closed.command("show", "reserve_totals", "--format", "csv").out))
    assert {row["line"] for row in rows} == {"'=1+1", *AWKWARD_LINES[1:]}


def test_text_on_the_screen_is_neither_markup_nor_a_terminal_command(closed):
    shown = closed.command("show", "reserve_totals").out
    assert "[red]x[/red]" in shown
    assert "\x1b" not in shown


@pytest.mark.parametrize("url", ["me:s3cret", "postgresql://me:p@s3cret@localhost/db", "wrong"])
def test_a_password_reaches_no_message(closed, tmp_path, url):
    if url == "wrong":
        url = closed.url.set(password="s3cret").render_as_string(hide_password=False)
    (tmp_path / "lossbook.toml").write_text(f'[warehouse]\nurl = "{url}"')
    outcome = lossbook("--project", tmp_path, "show")
    assert "warehouse.url" in outcome.err
    assert "s3cret" not in outcome.err


def test_a_password_reaches_no_run_record(closed):
    assert closed.url.password not in closed.command("show", "runs", "--format", "json").out


def test_an_unset_variable_is_named(tmp_path):
    (tmp_path / "lossbook.toml").write_text('[warehouse]\nurl = "env:LOSSBOOK_NOT_SET"')
    outcome = lossbook("--project", tmp_path, "show")
    assert (outcome.code, "LOSSBOOK_NOT_SET" in outcome.err) == (2, True)


def test_the_command_line_starts_without_its_heavy_packages():
    heavy = "{'pandas', 'numpy', 'sqlalchemy', 'pyarrow', 'pydantic'}"
    script = f"import sys, lossbook.cli; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_a_date_in_the_future_is_pointed_out(insurer):
    store_triangle(insurer)
    assert "in the future" in insurer.command("check", "--as-of", "2124-12-31").err
    assert "in the future" not in insurer.command("check", "--as-of", "2024-12-31").err
