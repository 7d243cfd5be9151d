"""Putting the synthetic insurer in a project, and never over a user's own."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
from sqlalchemy import Engine

from lossbook.errors import UsageError
from lossbook.inputs.model import INPUTS, Input, Kind
from lossbook.project import SETTINGS_FILE, Project
from lossbook.sample import settings_text
from lossbook.sample.book import Book
from lossbook.warehouse.load import store
from lossbook.warehouse.provenance import holds_only

FILE_NAME = "the synthetic insurer"  # in the record of loads
ELSEWHERE = "The demo leaves it alone. Name another folder: lossbook --project DIR demo"


def demo_project(folder: Path) -> Project:
    """Create the project, or open that of an earlier demo with any edits to its settings."""
    if not (folder / SETTINGS_FILE).exists():
        return Project.create(folder, settings_text())
    project = Project.open(folder)
    heading = settings_text().splitlines()[0]
    if project.settings.sources or heading not in (folder / SETTINGS_FILE).read_text(encoding="utf-8"):
        raise UsageError(f"{project.folder} is a project of your own. {ELSEWHERE}")
    return project


def load_books(engine: Engine, books: Iterable[Book]) -> None:
    """Replace an earlier demo's inputs, holding one book in memory at a time."""
    with engine.connect() as connection:
        if not holds_only(connection, FILE_NAME):
            raise UsageError(f"This project's warehouse holds data of your own. {ELSEWHERE}")
    stored = set()
    for book in books:
        for name, rows in book.inputs.items():
            store(engine, INPUTS[name], [typed_table(INPUTS[name], rows)], FILE_NAME, append=name in stored)
            stored.add(name)


def typed_table(input: Input, rows: pd.DataFrame) -> pa.Table:
    columns = {}
    for field in rows:
        values = pa.array(rows[field], from_pandas=True)
        if input.fields[field].is_date:
            values = values.cast(pa.date32())
        elif input.fields[field] is Kind.INTEGER:
            values = values.cast(pa.int32())
        columns[field] = values
    return pa.table(columns)
