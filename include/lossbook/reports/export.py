"""Writing a close to a file."""

import tempfile
from datetime import date
from pathlib import Path

from sqlalchemy import Engine

from lossbook.errors import UsageError
from lossbook.reports.html_file import html_file
from lossbook.reports.results import reading
from lossbook.reports.workbook import write_workbook


def export_close(
    engine: Engine, project: str, path: Path, valuation_date: date | None = None, run_id: int | None = None
) -> None:
    """Write the report (.html) or the workbook (.xlsx). An older file stays until the new one is whole."""
    suffix = path.suffix.lower()
    if suffix not in (".html", ".xlsx"):
        raise UsageError(f"Cannot tell what to write to {path}. End its name in .html or .xlsx.")
    try:
        with (
            reading(engine, valuation_date, run_id) as close,
            tempfile.TemporaryDirectory(dir=path.parent, prefix=".lossbook-") as folder,
        ):
            draft = Path(folder) / path.name
            if suffix == ".html":
                draft.write_text(html_file(close, project), encoding="utf-8", newline="\n")
            else:
                write_workbook(close, project, draft)
            draft.replace(path)
    except OSError as error:
        raise UsageError(f"Cannot write {path}: {error.strerror}. Check its folder, and close it.") from error
