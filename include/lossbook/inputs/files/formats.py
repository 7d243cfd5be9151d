"""Opens a file by what it holds, whatever its name says."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lossbook.errors import UsageError
from lossbook.inputs.files.cells import FindHeader, Grid
from lossbook.inputs.files.delimited import open_delimited
from lossbook.inputs.files.options import MAX_BYTES, MAX_COLUMNS, Options
from lossbook.inputs.files.parquet import open_parquet
from lossbook.inputs.files.workbook import open_workbook


def open_grid(path: Path, options: Options, find_header: FindHeader) -> Grid:
    if not path.is_file():
        raise UsageError("it is not a file." if path.exists() else "there is no such file. Check the path.")
    if path.stat().st_size > MAX_BYTES:
        raise UsageError(f"it is over the limit of {MAX_BYTES:,} bytes. Load it in parts with --append.")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise UsageError("it is an old or a password-protected workbook. Save it as plain xlsx, or as CSV.")
    if signature == b"PK\x03\x04":
        grid = open_workbook(path, options.sheet, find_header)
    elif options.sheet is not None:
        raise UsageError("it is not a workbook, so leave out --sheet.")
    elif signature == b"PAR1":
        grid = open_parquet(path)
    else:
        grid = open_delimited(path, options.encoding, find_header)
    if not grid.header:
        raise UsageError("it is empty. Check the export.")
    if len(grid.header) > MAX_COLUMNS:
        raise UsageError(f"it is over the limit of {MAX_COLUMNS:,} columns. Export only those needed.")
    return grid


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turn whatever is wrong with a file into a refusal that starts with its name."""
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    except UnicodeError:
        raise UsageError(
            f"{path}: its text cannot be decoded. Save it as UTF-8, or give --encoding."
        ) from None
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise UsageError(f"{path}: it is damaged or cut short. Copy or export it again.") from None
    except OSError as error:
        raise UsageError(f"{path}: it cannot be read: {error.strerror or error}.") from None
