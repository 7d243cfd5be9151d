"""Every page module, on the synthetic insurer. With SCREENSHOTS=FOLDER, each leaves its picture there."""

import os
from pathlib import Path

import openpyxl
import pytest

from lossbook.reports import html_file, render, workbook
from lossbook.reports.page import pages
from tests.reports.browser import reader


@pytest.mark.parametrize("name", pages())
def test_page_opens_with_results_and_its_tables_download(served, name):
    served.faults.clear()
    text = served.open(f"{name}?date=2025-12-31")
    if folder := os.environ.get("SCREENSHOTS"):
        served.tab.screenshot(path=Path(folder) / f"{name}.png", full_page=True)

    assert text.startswith(pages()[name].title)
    assert "has no results" not in text
    assert served.tab.locator(".card, .figure").count()
    assert not {"nan", "NaN", "NaT", "<NA>"} & set(text.split())
    downloads = [link.get_attribute("href") for link in served.tab.locator("a.csv").all()]
    assert len(set(downloads)) == len(downloads), "two tables share a title"
    for href in downloads:
        response = served.tab.request.get(served.home + href.lstrip("/"))
        assert response.headers["content-type"].startswith("text/csv"), response.text()


def test_the_single_file_opens_every_page_offline(synthetic, browser, tmp_path, monkeypatch):
    """Writing it also builds each page under its other choices."""
    for module in (render, html_file):
        monkeypatch.setattr(module, "LINES_IN_FILE", 2)
    monkeypatch.setattr(html_file, "VIEWS_PER_PAGE", 6)
    report = tmp_path / "report.html"
    synthetic.command("export", report)

    with reader(browser, f"{report.as_uri()}#") as person:
        for name, page in pages().items():
            if page.in_file:
                assert person.open(name).startswith(page.title)
        person.open("credibility")
        table = person.tab.locator("section", has=person.tab.locator("h2:text-is('Contracts')"))
        table.get_by_role("button", name="Next").click()
        sixteenth = table.locator("tbody tr:visible td").first.inner_text()
        assert sixteenth == table.locator("tbody tr").nth(15).locator("td").first.inner_text()
        table.locator("input").fill(sixteenth.lower())
        table.get_by_text("1 to 1 of 1").wait_for()


def test_every_sheet_that_a_page_offers_is_written(synthetic, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 20_000)  # the long tables would only add time
    synthetic.command("export", tmp_path / "close.xlsx", "--as-of", "2025-12-31")

    sheets = openpyxl.load_workbook(tmp_path / "close.xlsx", read_only=True)
    assert {"Contents", "Headlines", "Reserves by line", "Contract loads"} <= set(sheets.sheetnames)
    sheets.close()
