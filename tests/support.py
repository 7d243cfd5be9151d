"""A project that tests drive as a user would, in this process."""

import contextlib
import io
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
from sqlalchemy import text

from lossbook.cli import execute
from lossbook.inputs.model import INPUTS
from lossbook.project import Project
from lossbook.sample.load import typed_table
from lossbook.warehouse import reporting
from lossbook.warehouse.bulk import read_table
from lossbook.warehouse.connection import postgres_engine
from lossbook.warehouse.load import store

FIGURES = Path(__file__).with_name("figures")
SYNTHETIC_SCALE = 0.05


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def lossbook(*arguments):
    """Run the command line."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            execute([str(argument) for argument in arguments])
        except SystemExit as exit:
            return Outcome(exit.code, out.getvalue(), err.getvalue())


class Insurer:
    """A project with a database of its own on the test server."""

    def __init__(self, folder, url):
        self.folder = folder
        self.url = url
        self.engine = postgres_engine(url)
        self.configure("")

    def configure(self, settings):
        """Replace the settings with this TOML text."""
        warehouse = f'\n[warehouse]\nurl = "{self.url.render_as_string(hide_password=False)}"\n'
        (self.folder / "lossbook.toml").write_text(settings + warehouse)

    @property
    def project(self):
        return Project.open(self.folder)

    def command(self, *arguments, code=0):
        outcome = lossbook("--project", self.folder, *arguments)
        assert outcome.code == code, outcome.err
        return outcome

    def store(self, name, rows, append=False):
        """Store a DataFrame, or CSV text with ISO dates, as an input, bypassing the file readers."""
        if isinstance(rows, str):
            lines = "\n".join(line.strip() for line in rows.strip().splitlines())
            rows = pd.read_csv(io.StringIO(lines), dtype=str, keep_default_na=False, na_values=[""])
        store(self.engine, INPUTS[name], [typed_table(INPUTS[name], rows)], "test", append)

    def close(self, valuation_date, kind="annual", *options, code=0):
        return self.command("run", kind, "--as-of", valuation_date, *options, code=code)

    def query(self, sql):
        with self.engine.connect() as connection:
            return read_table(connection, sql).to_pandas(date_as_object=False)

    def table(self, name, as_of=None, run=None):
        """A reporting table at a date (default: the latest) or of a run."""
        with self.engine.connect() as connection:
            rows = reporting.read(connection, name, as_of and date.fromisoformat(as_of), run)
            return pd.DataFrame(list(rows.values), columns=rows.columns)

    def tables(self, as_of=None):
        """Every table of a close that has rows, without what only identifies its run."""
        tables = {}
        with self.engine.connect() as connection:
            run_id = reporting.find_run(connection, as_of and date.fromisoformat(as_of))
            for name in set(reporting.table_names(connection)) - {"runs", "sign_offs"}:
                rows = connection.execute(
                    text(f"SELECT * FROM reporting.{name} AS t WHERE run_id = {run_id} ORDER BY t")
                )
                if rows.rowcount:
                    tables[name] = pd.DataFrame(rows.all()).drop(columns="run_id")
        return tables


def assert_same_tables(first, second):
    assert first.keys() == second.keys()
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True, obj=name)


def store_triangle(insurer, scale=1):
    """Two small lines, valued at each year end from 2021 to 2024."""
    paid = {2021: [100, 150, 165, 170], 2022: [110, 176, 190], 2023: [120, 170], 2024: [130]}
    rows = [
        (line, f"{origin}-01-01", dev, amount * size * scale)
        for line, size in {"fire": 1, "motor": 3}.items()
        for origin, amounts in paid.items()
        for dev, amount in enumerate(amounts, start=1)
    ]
    insurer.store("triangles", pd.DataFrame(rows, columns=["line", "origin", "dev", "paid"]))
