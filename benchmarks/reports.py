"""The reports of a synthetic book of 779 lines and 100,000 contracts."""

import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import Engine

from benchmarks.harness import Figure, timed
from lossbook.close.run import run_close
from lossbook.project import Project
from lossbook.reports.export import export_close
from lossbook.reports.page import pages
from lossbook.reports.render import Rendering, path_of
from lossbook.reports.results import reading
from lossbook.sample.book import Book
from lossbook.sample.load import load_books
from lossbook.warehouse.connection import open_warehouse

LINES, CONTRACTS = 779, 100_000
BOOK = f"{LINES} lines and {CONTRACTS:,} contracts"
YEARS = pd.date_range("2016-01-01", "2025-01-01", freq="YS")


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        project = Project.create(Path(folder))
        with open_warehouse(project) as engine:
            load_books(engine, [Book(_inputs(np.random.default_rng(1)), {})])
            run_close(engine, project, "annual", date(2025, 12, 31))

            seconds = {name: timed(partial(_page, engine, name))[1] for name in pages()}
            slowest = max(seconds, key=seconds.__getitem__)
            yield Figure(f"The slowest report page ({slowest}), {BOOK}", seconds[slowest])
            rows, searching = timed(partial(_search, engine, "c-054321"))
            assert "C-054321" in rows
            yield Figure(f"Finding one of {CONTRACTS:,} contracts on a page", searching)
            for name in ("report.html", "close.xlsx"):
                path = Path(folder, name)
                _, writing = timed(partial(export_close, engine, "Benchmark", path), repeats=1)
                yield Figure(f"Writing {name} ({path.stat().st_size / 1e6:.1f} MB), {BOOK}", writing)


def _page(engine: Engine, name: str) -> str:
    with reading(engine) as close:
        return Rendering(close, name, {}, path_of).html()


def _search(engine: Engine, phrase: str) -> str:
    with reading(engine) as close:
        rendering = Rendering(close, "credibility", {}, path_of)
        return rendering.table_html(rendering.table("contracts"), phrase)


def _inputs(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """One line has the contracts and their claims; the others are paid triangles."""
    names = [f"line {number}" for number in range(1, LINES)]
    cells = pd.MultiIndex.from_product([names, YEARS, range(1, 11)], names=["line", "origin", "dev"])
    increments = random.gamma(20, 5000 / cells.get_level_values("dev") ** 2)
    paid = pd.Series(increments, cells).groupby(["line", "origin"]).cumsum().round()

    ids = np.array([f"C-{number:06}" for number in range(CONTRACTS)])
    years = pd.MultiIndex.from_product([ids, YEARS[-4:]], names=["contract_id", "period_start"])
    premiums = years.to_frame(index=False).assign(line="property", premium=400.0)
    counts = random.poisson(np.repeat(random.gamma(2, 0.05, CONTRACTS), 4))
    claims = premiums.loc[premiums.index.repeat(counts), ["contract_id", "line", "period_start"]]
    claims["occurred_on"] = claims.pop("period_start") + pd.Timedelta(days=100)
    claims["incurred"] = random.lognormal(7.5, 1, len(claims)).round()
    return {"triangles": paid.rename("paid").reset_index(), "premiums": premiums, "claims": claims}
