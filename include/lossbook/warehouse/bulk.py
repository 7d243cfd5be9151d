"""Arrow tables to and from PostgreSQL through COPY."""

import io
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pyarrow.csv
from sqlalchemy import Connection

from lossbook.warehouse.sql import cursor, quote

ROWS_PER_COPY = 100_000
BYTES_PER_BATCH = 16 << 20

# By PostgreSQL's type id. Any other type travels as text.
ARROW_TYPES = {
    16: pa.bool_(),
    20: pa.int64(),
    21: pa.int64(),
    23: pa.int64(),
    700: pa.float64(),
    701: pa.float64(),
    1700: pa.float64(),
    1082: pa.date32(),
}


def type_ids(connection: Connection, query: str) -> list[tuple[str, int]]:
    """The name and PostgreSQL's type id of each column of a query, which is neither planned nor run."""
    described = cursor(connection)
    described.execute(f"SELECT * FROM (\n{query}\n) AS query WHERE false")
    return [(column.name, column.type_code) for column in described.description]


def schema_of(connection: Connection, query: str) -> pa.Schema:
    return pa.schema((name, ARROW_TYPES.get(id, pa.string())) for name, id in type_ids(connection, query))


def copy_in(connection: Connection, table: str, rows: pa.Table) -> None:
    """Append rows to a table. Arrow quotes all text, so that an empty string stays distinct from NULL."""
    columns = ", ".join(quote(name) for name in rows.column_names)
    statement = f"COPY {table} ({columns}) FROM STDIN (FORMAT csv)"
    # Arrow writes the next part while PostgreSQL reads this one.
    with ThreadPoolExecutor(1) as writer:
        upcoming = writer.submit(_as_csv, rows.slice(0, ROWS_PER_COPY))
        for start in range(0, rows.num_rows, ROWS_PER_COPY):
            text = upcoming.result()
            upcoming = writer.submit(_as_csv, rows.slice(start + ROWS_PER_COPY, ROWS_PER_COPY))
            cursor(connection).copy_expert(statement, text, size=1 << 20)


def _as_csv(rows: pa.Table) -> io.BytesIO:
    text = io.BytesIO()
    pyarrow.csv.write_csv(rows, text, pyarrow.csv.WriteOptions(include_header=False))
    text.seek(0)
    return text


def copy_out(connection: Connection, query: str, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    """The rows of a query in batches, spooled through a temporary file."""
    with tempfile.TemporaryFile() as spool:
        cursor(connection).copy_expert(f"COPY (\n{query}\n) TO STDOUT (FORMAT csv, HEADER)", spool)
        spool.seek(0)
        yield from pyarrow.csv.open_csv(
            spool,
            read_options=pyarrow.csv.ReadOptions(block_size=BYTES_PER_BATCH),
            parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
            # Without these, the policy "007" would become 7, and the line "NA" would become NULL.
            convert_options=pyarrow.csv.ConvertOptions(
                column_types=schema,
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
                true_values=["t"],
                false_values=["f"],
            ),
        )


def read_table(connection: Connection, query: str) -> pa.Table:
    schema = schema_of(connection, query)
    return pa.Table.from_batches(copy_out(connection, query, schema), schema)
