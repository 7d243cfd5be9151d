"""A book small enough to work by hand, whose lines are named like markup and formulas."""

import csv
import io
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from sqlalchemy import text

from lossbook.reports import html_file, render, summary, workbook
from lossbook.reports.app import create_app
from lossbook.reports.page import pages
from lossbook.reports.pages._reserving import by_line_chart, selected_totals
from lossbook.reports.results import reading
from lossbook.stages.reserves import STAGE as RESERVES
from tests.reports.browser import reader, serving
from tests.support import store_triangle

NAMES = [
    "</script><script>alert(1)</script>",
    "=1+1",
    '<b>R&amp;D</b> "é" %{x} #:a',
    "<r>http://x</r>",
    "007",
]
# At 2022 the factor is 1.5 and the reserve 100. At 2023 the factors are 1.5 and 1.1, and the reserve 30 + 52.
PAID = {2021: [100, 150, 165], 2022: [200, 300], 2023: [80]}


def triangles(names):
    cells = [
        (name, f"{year}-01-01", f"{year + lag}-12-31", float(paid))
        for name in names
        for year, amounts in PAID.items()
        for lag, paid in enumerate(amounts)
    ]
    return pd.DataFrame(cells, columns=["line", "origin", "valued_on", "paid"])


@pytest.fixture(scope="module")
def book(new_insurer):
    insurer = new_insurer()
    insurer.store("triangles", triangles(NAMES))
    insurer.close("2022-12-31")
    insurer.close("2023-12-31")
    with insurer.engine.begin() as connection:
        connection.execute(
            text("""
                INSERT INTO results.decisions (run_id, stage, line, subject, kind, reason)
                VALUES (2, 'triangles', '007', 'index', 'placeholder', 'The index is made up.')
            """)
        )
    return insurer


@pytest.fixture(scope="module", params=["served", "file"])
def person(request, book, browser):
    if request.param == "file":
        report = Path(book.command("export", book.folder / "report.html").out.strip())
        with reader(browser, f"{report.as_uri()}#") as person:
            yield person
    else:
        with serving(create_app(lambda: book.engine, "<i>")) as home, reader(browser, home) as person:
            yield person


@pytest.fixture(scope="module")
def sheets(book):
    book.command("export", book.folder / "close.xlsx")
    return openpyxl.load_workbook(book.folder / "close.xlsx")


def test_headlines_carry_their_change_and_a_large_one_needs_attention(book):
    with reading(book.engine) as close:
        reserve = summary.headlines(close)[0]
        moves = [item.text for item in summary.attention(close, "=1+1") if item.kind == "large move"]
        first = summary.headlines(close.previous)[0]

    assert (reserve.label, reserve.value, reserve.previous) == ("Claims reserve", pytest.approx(410), 500)
    assert moves[0].startswith("Claims reserve went from EUR 100 to EUR 82")
    assert first.previous is None


def test_the_summary_imports_no_web_or_chart_package():
    program = """
import sys
from lossbook.reports import page, summary
page.pages()
sys.exit(", ".join({"plotly", "fastapi", "jinja2", "xlsxwriter", "scipy"} & set(sys.modules)) or None)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr == ""


def test_names_are_shown_as_typed_in_tables_charts_and_selectors(person):
    person.open("reserves")

    assert sorted(person.tab.locator(".table tbody td:first-child").all_inner_texts()) == sorted(NAMES)
    labels = person.tab.locator(".chart").first.locator(".ytick text").all_text_contents()
    assert sorted(labels) == sorted(NAMES)
    for name in NAMES:
        assert "EUR 82" in person.choose("line", name)
        assert person.tab.locator("select[name=line] option:checked").text_content() == name


def test_a_download_keeps_a_formula_as_text(person):
    person.open("reserves")
    with person.tab.expect_download() as download:
        person.tab.locator(".csv").first.click()

    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))
    assert {row["line"] for row in rows} == {*NAMES, "'=1+1"} - {"=1+1"}
    assert [float(row["reserve"]) for row in rows] == pytest.approx([82] * 5)


def test_a_skipped_stage_says_what_it_needs(person):
    assert "needs contracts with their start and end dates" in person.open("lapses")
    assert "needs contracts with their start and end dates" in person.open("overview")


def test_a_placeholder_marks_what_rests_on_it_and_nothing_else(person):
    for path, is_marked in (
        ("reserves?line=007", True),
        ("reserves", True),
        ("reserves?line=%3D1%2B1", False),
    ):
        assert ("The index is made up." in person.open(path)) == is_marked
        unmarked = person.tab.locator(".figure, .card:has(.chart, .table)").filter(has_not_text="placeholder")
        assert (unmarked.count() == 0) == is_marked
    person.open("overview")
    assert person.tab.locator(".figure:has(.placeholder) h2").all_inner_texts() == ["Claims reserve"]
    assert (
        person.tab.locator(".card:has(.chart) .placeholder").count() == person.tab.locator(".chart").count()
    )


def test_the_file_says_what_it_leaves_out(book, browser, monkeypatch):
    for module in (render, html_file):
        monkeypatch.setattr(module, "LINES_IN_FILE", 2)
    monkeypatch.setattr(html_file, "VIEWS_PER_PAGE", 3)
    report = book.folder / "small.html"
    book.command("export", report)

    with reader(browser, f"{report.as_uri()}#") as person:
        about = person.open("about")
        person.open("reserves")
        assert (
            person.tab.locator("select[name=line] option").last.inner_text() == "3 more are not in this file"
        )
        assert person.tab.locator("tbody a[href]").count() == 2
    assert "Reserves: all but the 2 largest of 5 lines" in about
    assert "beyond the first 3 views" in about


def test_the_workbook_lays_out_triangles_with_real_numbers(sheets):
    sheet = sheets["Paid triangles"]
    rows = list(sheet.iter_rows(min_row=4, values_only=True))

    assert rows[0] == ("Line", "Origin", "12", "24", "36")
    assert [row[1:] for row in rows if row[0] == "007"] == [
        ("2021", 100, 150, 165),
        ("2022", 200, 300, None),
        ("2023", 80, None, None),
    ]
    assert (sheet.freeze_panes, sheet["C5"].number_format) == ("C5", "#,##0")
    assert sheets["reserves"]["A5"].value == datetime(2023, 12, 31)


def test_the_workbook_keeps_text_as_text_and_marks_placeholders(sheets):
    lines = [row[0] for row in sheets["Reserves by line"].iter_rows(min_row=5)]

    assert {cell.value for cell in lines} == {*NAMES, "Total"}
    assert not any(cell.data_type == "f" for sheet in sheets for row in sheet.iter_rows() for cell in row)
    marked = ["Reserves by line", *(name for name in RESERVES.writes if name in sheets)]
    assert all("placeholder" in sheets[name]["A2"].value for name in marked)
    assert "placeholder" not in sheets["data_quality"]["A2"].value


def test_the_contents_account_for_every_sheet_and_table(sheets, book):
    contents = {row[0].value: row for row in sheets["Contents"].iter_rows(min_row=5)}

    linked = [row[0].hyperlink.location for row in contents.values() if row[0].hyperlink]
    assert linked == [f"'{name}'!A1" for name in sheets.sheetnames[1:]]
    for name, table in book.tables().items():
        assert contents[name][1].value == len(table)
        assert len(table) == (sheets[name].max_row - 4 if name in sheets else 0)


def test_a_table_too_long_for_a_sheet_is_pointed_to(book, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 200)
    book.command("export", book.folder / "short.xlsx")
    sheets = openpyxl.load_workbook(book.folder / "short.xlsx")

    count, note = next(row[1:] for row in sheets["Contents"].values if row[0] == "triangles")
    assert "triangles" not in sheets
    assert len(book.command(*note.split("lossbook ")[1].split()).out.splitlines()) == count + 1


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["kept.pdf"], ".html or .xlsx"),
        (["no/such/kept.html"], "Check its folder"),
        (["kept.html", "--as-of", "2020-12-31"], "2023-12-31"),
    ],
)
def test_a_wrong_export_names_the_remedy_and_loses_nothing(book, tmp_path, monkeypatch, arguments, remedy):
    monkeypatch.chdir(tmp_path)
    Path("kept.html").write_text("last month's")

    assert remedy in book.command("export", *arguments, code=2).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["last month's"]


def test_a_selected_method_other_than_the_chain_ladder_is_shown_by_origin(insurer):
    insurer.configure('[defaults]\nreserve_method = "cape_cod"')
    insurer.store("triangles", triangles(["fire"]).assign(premium=250.0))
    insurer.close("2023-12-31")

    with reading(insurer.engine) as close:
        blocks = list(render.Rendering(close, "reserves", {"line": "fire"}, render.path_of).blocks())
        totals = selected_totals(close)
        (bars,) = by_line_chart(close, totals.assign(reserve=totals["upper"] + 1)).layers

    by_origin = blocks[-1]
    assert by_origin.rows["reserve"].sum() == pytest.approx(by_origin.total["reserve"])
    assert totals["method"].tolist() == ["cape_cod"]
    assert totals["upper"].notna().all()
    assert bars.upper.isna().all(), "a reserve outside the range must get no whiskers"


def test_provisions_show_a_change_only_between_complete_figures_on_one_basis(insurer):
    insurer.configure("[defaults]\nsolvency_line = 7")
    store_triangle(insurer)
    figures = pd.DataFrame({"valued_on": "2022-12-31", "item": "unearned_premium", "line": ["fire", "motor"]})
    insurer.store("solvency_figures", figures.assign(amount=0.0))
    insurer.store("yield_curves", "date,maturity,rate\n2023-12-31,150,0.02")

    def change():
        with reading(insurer.engine) as close:
            table = render.Rendering(close, "solvency", {}, render.path_of).table("provisions-by-line")
        return table.total.get("change")

    insurer.close("2022-12-31")
    insurer.close("2023-12-31")
    assert change() is None, "2022 is undiscounted"

    insurer.close("2024-12-31")
    before, now = (insurer.table("technical_provisions", f"{year}-12-31") for year in (2023, 2024))
    assert change() == pytest.approx(now["net_provision"].sum() - before["net_provision"].sum())

    with insurer.engine.begin() as connection:
        connection.execute(text("UPDATE results.technical_provisions SET lacks = 'it' WHERE run_id = 2"))
    assert pd.isna(change())


def test_every_page_of_a_stopped_run_opens_and_says_so(insurer):
    insurer.close("2023-12-31", code=3)

    with reading(insurer.engine, run_id=1) as close:
        shown = {name: render.Rendering(close, name, {}, render.path_of).html() for name in pages()}

    assert all("not the published close" in html for html in shown.values())
    assert "Stopped" in shown["overview"]
    assert "There is no data to close" in shown["quality"]
