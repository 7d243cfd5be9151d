"""How soon the command line answers, against a Python that only imports pandas."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator

import pandas as pd

from benchmarks.harness import Figure, timed
from lossbook import api

PAID = {2021: [100, 150, 165, 170], 2022: [110, 176, 190], 2023: [120, 170], 2024: [130]}


def run() -> Iterator[Figure]:
    _, pandas = _python("-c", "import pandas")
    usage, seconds = _python("-m", "lossbook", "--help")
    assert "demo" in usage
    yield Figure("`lossbook --help`", seconds, "importing pandas", pandas, at_most=3)

    cells = [
        ("fire", origin, dev, paid) for origin, row in PAID.items() for dev, paid in enumerate(row, start=1)
    ]
    with tempfile.TemporaryDirectory() as folder:
        api.init(folder)
        api.load("triangles", pd.DataFrame(cells, columns=["line", "origin", "dev", "paid"]), project=folder)
        api.run("2024-12-31", project=folder)
        table, seconds = _python("-m", "lossbook", "--project", folder, "show", "reserve_totals")
    assert "fire" in table
    measure = "`lossbook show`, starting and stopping the database"
    yield Figure(measure, seconds, "importing pandas", pandas, at_most=6)


def _python(*arguments: str) -> tuple[str, float]:
    command = [sys.executable, *arguments]
    return timed(lambda: subprocess.check_output(command, text=True), repeats=5)
