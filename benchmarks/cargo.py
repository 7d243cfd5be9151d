"""The whole exposure model of the synthetic cargo book, at 100,000 and at a million years."""

import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from benchmarks.harness import Figure, peak_memory_gb, timed
from lossbook.close.run import Close
from lossbook.close.stages import with_prerequisites
from lossbook.project import Project
from lossbook.sample import cargo
from lossbook.sample.load import load_books
from lossbook.warehouse.connection import open_warehouse

SETTINGS = Path(cargo.__file__).with_suffix(".toml").read_text(encoding="utf-8")
MEMORY_GB = 2


def stage_seconds(folder: Path, years: int) -> float:
    """Calibration, every scenario and every cover, with the reading and writing of tables."""
    project = Project.create(folder, f"{SETTINGS}event_simulations = {years}\n")
    with open_warehouse(project) as engine:
        load_books(engine, cargo.generate(1, 1))
        times = []
        for _ in range(2):  # the first may have to compile
            close = Close.open(engine, project, "annual", date(2025, 12, 31), is_draft=True)
            close.check()
            for name in with_prerequisites("cargo"):
                _, seconds = timed(lambda: close.run_stage(name), repeats=1)  # noqa: B023
            times.append(seconds)
    return min(times)


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        fewer, more = (stage_seconds(Path(folder, str(years)), years) for years in (100_000, 1_000_000))
    memory = peak_memory_gb()
    verdict = "met" if memory < MEMORY_GB else "**missed**"
    measure = f"A million years of the cargo model, in {memory:.2f} GB (under {MEMORY_GB}: {verdict})"
    yield Figure(measure, more, "100,000 years", fewer, at_most=12)
