"""Whole closes of a large synthetic insurer, against the time that PostgreSQL takes to export their inputs.

Full size is 7 million claims with 17 million movements, 80,000 building contracts and 3.5 million homes, and
needs 15 GB of disk. Set LOSSBOOK_BENCH_SIZE to a share of it, from 0.01 up, for a quicker look.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Engine, text

from benchmarks.harness import Figure, timed
from lossbook.inputs.model import INPUTS
from lossbook.project import Project
from lossbook.warehouse.connection import open_warehouse
from lossbook.warehouse.sql import cursor

YEAR_END, MONTH_END = "2025-12-31", "2026-03-31"
FULL_SCALE = 120
OWN_FULL_SCALES = {"building": 10, "homes": 175, "malpractice": 1, "cargo": 1}
MAX_MEMORY_GB = 4


@dataclass(frozen=True)
class Closes:
    movements: int
    floor_seconds: float
    annual_seconds: float
    monthly_seconds: float
    memory_gb: float


@dataclass(frozen=True)
class Memory:
    gigabytes: float

    def as_row(self) -> str:
        verdict = "met" if self.gigabytes < MAX_MEMORY_GB else "**missed**"
        measure = "Peak memory of either close, PostgreSQL apart"
        return f"{measure} | {self.gigabytes:.1f} GB |  |  | under {MAX_MEMORY_GB} GB: {verdict}"


def run() -> Iterator[Figure | Memory]:
    size = float(os.environ.get("LOSSBOOK_BENCH_SIZE", "1"))
    # The first closes compile the kernels, which would flatter the ratio of large to small.
    small = _closes(size / 10, repeats=2)
    large = _closes(size, repeats=1)
    of, floor = f"of {large.movements:,} movements", "COPY of the inputs"
    yield Figure(f"Monthly close {of}", large.monthly_seconds, floor, large.floor_seconds, at_most=4)
    yield Figure(f"Annual refresh {of}", large.annual_seconds, floor, large.floor_seconds, at_most=12)
    tenth = "a tenth of the rows"
    yield Figure(f"Monthly close {of}", large.monthly_seconds, tenth, small.monthly_seconds, at_most=12)
    yield Figure(f"Annual refresh {of}", large.annual_seconds, tenth, small.annual_seconds, at_most=12)
    yield Memory(large.memory_gb)


def _closes(size: float, repeats: int) -> Closes:
    with tempfile.TemporaryDirectory() as folder:
        # Apart, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(load_insurer, Path(folder), size).result()
        with open_warehouse(Project.open(Path(folder))) as engine:
            _, floor = timed(lambda: _export(engine), repeats=2)
            annual, annual_memory = min(_close(folder, "annual", YEAR_END) for _ in range(repeats))
            monthly, monthly_memory = _close(folder, "monthly", MONTH_END)
            return Closes(
                _movements_closed(engine), floor, annual, monthly, max(annual_memory, monthly_memory)
            )


def load_insurer(folder: Path, size: float) -> None:
    """A project with the synthetic insurer at this share of full size."""
    from lossbook.sample import BOOKS, SMALLEST_SCALE
    from lossbook.sample.load import demo_project, load_books

    def scale(book_name: str) -> float:
        return max(size * OWN_FULL_SCALES.get(book_name.rpartition(".")[2], FULL_SCALE), SMALLEST_SCALE)

    with open_warehouse(demo_project(folder)) as engine:
        load_books(engine, (book for module in BOOKS for book in module.generate(scale(module.__name__), 1)))


def _export(engine: Engine) -> None:
    """The floor: every input read once, written as text, and thrown away."""
    with engine.connect() as connection, Path(os.devnull).open("wb") as nowhere:
        for name in INPUTS:
            cursor(connection).copy_expert(f"COPY source.{name} TO STDOUT", nowhere)


def _close(folder: str, kind: str, valuation_date: str) -> tuple[float, float]:
    """The seconds and peak gigabytes of `lossbook run`, from the start of its process to its end."""
    command = [sys.executable, "-m", "lossbook", "--project", folder, "run", kind, "--as-of", valuation_date]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"the {kind} close failed"
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def _movements_closed(engine: Engine) -> int:
    """The size of the ledger, once it is certain that the closes took in all of it and skipped no stage."""
    with engine.connect() as connection:
        skipped = connection.scalars(text("SELECT step FROM lossbook.run_steps WHERE outcome = 'skipped'"))
        assert skipped.all() == []
        stored = connection.execute(text("SELECT count(*) FROM source.claim_movements")).scalar_one()
        latest = text("SELECT input_fingerprints FROM lossbook.runs ORDER BY run_id DESC LIMIT 1")
        assert connection.execute(latest).scalar_one()["claim_movements"]["rows"] == stored
    return stored
