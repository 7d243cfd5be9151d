"""A DataFrame as a file, so that it is read and checked as any file is."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from lossbook.errors import UsageError

NAME = "DataFrame"


@contextmanager
def as_file(rows: pd.DataFrame) -> Iterator[Path]:
    """A temporary Parquet file. A refusal raised in the block names the frame instead of it."""
    if not isinstance(rows, pd.DataFrame):
        raise UsageError("The rows must be a pandas DataFrame. For a file, use `lossbook load INPUT FILE`.")
    levels = [level for level in rows.index.names if level is not None and level not in rows.columns]
    columns = [*((level, rows.index.get_level_values(level)) for level in levels), *rows.items()]
    table = pa.table([_typed(name, values) for name, values in columns], [str(name) for name, _ in columns])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, NAME)
        parquet.write_table(table, path)
        try:
            yield path
        except UsageError as error:
            message = str(error).replace(str(path), NAME)
            if "Add --values" in message:
                message = (
                    f"{NAME}: it is a triangle with ages across. Give one row for each cell, "
                    'as from triangle.stack().dropna().reset_index(name="paid").'
                )
            elif " --" in message:
                message += "\nThose are options of `lossbook load`. Here, rename, add or convert the columns."
            raise UsageError(message) from None


def _typed(name: object, values: pd.Series | pd.Index) -> pa.Array:
    if isinstance(values.dtype, pd.PeriodDtype):
        # Arrow would hand on a count of periods since 1970, and as text a quarter would be a financial one.
        raise UsageError(f"{NAME}: column {name!r} holds periods. Take their start_time or their end_time.")
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        raise UsageError(
            f"{NAME}: column {name!r} mixes types, such as numbers and text. Convert it, or leave it out."
        ) from None
