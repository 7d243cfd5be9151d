"""Lossbook from Python: load data, run a close and read its tables, as the command line does.

`project` is a project's folder, with the same default as `--project`. A date is a `date` or ISO text.
"""

import tempfile
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd

from lossbook.close.calendar import parse_valuation_date
from lossbook.close.run import run_close
from lossbook.errors import LockedError, LossbookError, QualityError, UsageError
from lossbook.inputs.files.account import account
from lossbook.inputs.files.options import Conventions, Options
from lossbook.inputs.files.reader import Reader
from lossbook.inputs.model import input_named
from lossbook.project import Project
from lossbook.warehouse import reporting
from lossbook.warehouse.connection import open_warehouse
from lossbook.warehouse.load import store

__all__ = ["LockedError", "LossbookError", "QualityError", "UsageError", "init", "load", "run", "table"]

Folder = Path | str | None


def init(project: Path | str) -> None:
    """Create a project's folder and its `lossbook.toml`."""
    Project.create(Path(project))


def load(input: str, rows: pd.DataFrame, *, append: bool = False, project: Folder = None) -> list[str]:
    """Replace an input with a frame whose columns are its fields, or add to it. The index is ignored.

    The frame is checked as a file would be. Return what was read, summed and left out, in sentences.
    """
    opened, wanted = Project.open(project), input_named(input)
    opened.refuse_to_load_a_source(input)
    conventions = Conventions(opened.settings.currency, opened.settings.calendar.periods)
    with tempfile.TemporaryDirectory() as folder, open_warehouse(opened) as engine:
        path = Path(folder, "DataFrame.parquet")
        rows.rename(columns=str).to_parquet(path, index=False)
        reader = Reader(path, wanted, Options(conventions))
        store(engine, wanted, reader.blocks(), path.stem, append)
        return list(account(reader))


def run(
    as_of: date | str,
    kind: Literal["annual", "monthly"] = "annual",
    *,
    draft: bool = False,
    project: Folder = None,
) -> int:
    """Close a month end, and return the run's id. Raise QualityError if the gate stops it."""
    if kind not in ("annual", "monthly"):
        raise UsageError(f"{kind!r} is not a kind of close. Choose annual or monthly.")
    opened = Project.open(project)
    with open_warehouse(opened) as engine:
        return run_close(engine, opened, kind, _valuation_date(as_of), draft)


def table(
    name: str, as_of: date | str | None = None, *, run: int | None = None, project: Folder = None
) -> pd.DataFrame:
    """A reporting table at a valuation date, by default the latest, or of one run such as a draft."""
    valuation_date = None if as_of is None else _valuation_date(as_of)
    with open_warehouse(Project.open(project)) as engine, engine.connect() as connection:
        rows = reporting.read(connection, name, valuation_date, run)
        return pd.DataFrame(list(rows.values), columns=rows.columns)


def _valuation_date(day: date | str) -> date:
    return parse_valuation_date(day if isinstance(day, str) else f"{day:%Y-%m-%d}")
