"""Every page module, on the synthetic insurer. With SCREENSHOTS=FOLDER, each leaves its picture there."""

import os
from pathlib import Path

import pytest

from lossbook.reports.page import pages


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
