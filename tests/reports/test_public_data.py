"""Every page in a browser, on real data: a fund with no development, and 779 triangles with nothing else."""

import pandas as pd
import pytest

from lossbook.reports.app import create_app
from lossbook.reports.page import pages
from lossbook.reports.render import Rendering, path_of
from lossbook.reports.results import reading
from tests.reports.browser import reader, serving


def wisconsin(insurer, data):
    for name, file, fields in (
        ("premiums", "lgpif_policies.csv", ["period_start=Year", "premium=Premium", "segment=EntityType"]),
        ("claims", "lgpif_claims.csv", ["occurred_on=Year", "incurred=Claim"]),
    ):
        maps = [f"--map={field}" for field in ("contract_id=PolicyNum", *fields)]
        insurer.command("load", name, data / file, *maps, "--set=line=property")
    insurer.close("2010-12-31")


def schedule_p(insurer, data):
    cells = pd.read_csv(data / "schedule_p_1988_1997.csv.gz").query("development_year <= 1997")
    triangles = {
        "line": cells["line"] + " " + cells["group_code"].astype(str),
        "origin": cells["accident_year"].astype(str) + "-01-01",
        "dev": cells["dev"],
        "paid": cells["paid"].astype(float),
    }
    insurer.store("triangles", pd.DataFrame(triangles))
    insurer.close("1997-12-31")


@pytest.mark.parametrize(
    ("load", "line", "filled", "empty"),
    [(wisconsin, "property", "credibility", "reserves"), (schedule_p, "wkcomp 86", "reserves", "thresholds")],
)
def test_every_page_opens(insurer, shared_data, browser, load, line, filled, empty):
    load(insurer, shared_data)

    # A page with no results draws nothing, so it needs no browser.
    with reading(insurer.engine) as close:
        without = [name for name, page in pages().items() if not page.has_results(close)]
        texts = {name: Rendering(close, name, {}, path_of).html() for name in without}
    with serving(create_app(lambda: insurer.engine, "Public")) as home, reader(browser, home) as person:
        texts |= {name: person.open(name) for name in pages() if name not in without}
        person.open("")
        person.choose("line", line)

    assert "has no results" not in texts[filled]
    assert "has no results" in texts[empty]
    assert "needs" in texts[empty]
