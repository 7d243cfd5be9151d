"""Lossbook from Python: load data, run a close and read its tables, as the command line does.

`project` is a project's folder, with the same default as `--project`. A date is a `date` or ISO text.
"""

import warnings
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa

from lossbook.close.calendar import parse_valuation_date
from lossbook.close.run import run_close
from lossbook.errors import LockedError, LossbookError, QualityError, UsageError
from lossbook.inputs.files.account import account
from lossbook.inputs.files.frames import as_file
from lossbook.inputs.files.options import Conventions, Options
from lossbook.inputs.files.reader import Reader
from lossbook.inputs.model import input_named
from lossbook.project import Project
from lossbook.warehouse import reporting
from lossbook.warehouse.bulk import schema_of
from lossbook.warehouse.connection import open_warehouse
from lossbook.warehouse.load import store
from lossbook.warehouse.sql import quote

__all__ = ["LockedError", "LossbookError", "QualityError", "UsageError", "init", "load", "run", "table"]

Folder = Path | str | None

# Left to pandas, an empty amount would be an object, and a date would never equal "2024-01-01".
_DTYPES = {pa.float64(): "float64", pa.date32(): "datetime64[s]"}


def init(project: Path | str) -> None:
    """Create a project's folder and its `lossbook.toml`."""
    Project.create(Path(project))


def load(input: str, rows: pd.DataFrame, *, append: bool = False, project: Folder = None) -> list[str]:
    """Replace an input with a frame whose columns are its fields, or add to it. A named index is a column.

    The frame is checked as a file would be. Return what was read, summed and left out, in sentences. Those
    that are warnings are issued as Python warnings too.
    """
    opened, wanted = Project.open(project), input_named(input)
    opened.refuse_to_load_a_source(input)
    conventions = Conventions(opened.settings.currency, opened.settings.calendar.periods)
    with as_file(rows) as path, open_warehouse(opened) as engine:
        reader = Reader(path, wanted, Options(conventions))
        store(engine, wanted, reader.blocks(), path.stem, append)
    sentences = account(reader)
    for sentence in sentences:
        if sentence.startswith("Warning: "):
            warnings.warn(sentence.removeprefix("Warning: "), stacklevel=2)
    return sentences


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
    run_id = None if run is None else int(run)  # one taken from a frame is NumPy's, which the driver refuses
    with open_warehouse(Project.open(project)) as engine, engine.connect() as connection:
        rows = reporting.read(connection, name, valuation_date, run_id)
        frame = pd.DataFrame(list(rows.values), columns=rows.columns)
        fields = schema_of(connection, f"TABLE reporting.{quote(name)}")
    return frame.astype({field.name: _DTYPES[field.type] for field in fields if field.type in _DTYPES})


def _valuation_date(day: date | str) -> date:
    return parse_valuation_date(f"{day:%Y-%m-%d}" if isinstance(day, date) else str(day))
