"""Net reserves of the synthetic malpractice book: their time, and the coverage of their intervals."""

import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, timed
from lossbook.close.order import STAGE_NAMES
from lossbook.close.run import Close
from lossbook.project import Project
from lossbook.warehouse.connection import open_warehouse
from tests.cessions import against_truth, load_books
from tests.support import Insurer

BOOKS = 30


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, open_warehouse(Project.create(Path(folder))) as engine:
        insurer = Insurer(Path(folder), engine.url)
        load_books(insurer, 1, simulations=10_000)
        yield Figure("Net reserves of one malpractice book", min(_close(insurer) for _ in range(2)))

        truth = load_books(insurer, BOOKS, simulations=1_000)
        seconds = _close(insurer)
        years, totals = (rows.query("is_selected") for rows in against_truth(insurer, truth))
        yield Figure(
            f"{BOOKS} books: the 95% interval holds {years['is_covered'].mean():.0%} of years and "
            f"{totals['is_covered'].mean():.0%} of totals; estimated over true is "
            f"{totals['ceded'].sum() / totals['true'].sum():.2f}",
            seconds,
        )
        insurer.engine.dispose()


def _close(insurer: Insurer) -> float:
    """Publish a close, and return the seconds of its net_reserves stage."""
    close = Close.open(insurer.engine, insurer.project, "annual", date(2025, 12, 31))
    close.check()
    seconds = {name: timed(partial(close.run_stage, name), repeats=1)[1] for name in STAGE_NAMES}
    close.publish()
    return seconds["net_reserves"]
