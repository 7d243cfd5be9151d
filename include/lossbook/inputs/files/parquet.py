"""The cells of a Parquet file, with the types that they have there."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from lossbook.errors import UsageError
from lossbook.inputs.files.cells import Grid, block_of

_BLOCK_ROWS = 100_000


def open_parquet(path: Path) -> Grid:
    def blocks() -> Iterator[pa.Table]:
        first_row = 1
        try:
            with parquet.ParquetFile(path) as file:
                for batch in file.iter_batches(_BLOCK_ROWS):
                    yield block_of(batch.columns, first_row)
                    first_row += batch.num_rows
        except pa.ArrowException as error:
            raise _damaged(error) from None

    try:
        header = [name.strip() for name in parquet.read_schema(path).names]
    except pa.ArrowException as error:
        raise _damaged(error) from None
    return Grid("Parquet", [], header, blocks)


def _damaged(error: Exception) -> UsageError:
    return UsageError(f"it is not a readable Parquet file ({error}). Export it again.")
