"""Storing an input in the warehouse."""

from collections.abc import Iterable

import pyarrow as pa
from sqlalchemy import Engine, text

from lossbook.inputs.model import Input
from lossbook.warehouse.bulk import copy_in

# Paid and incurred triangles come in separate files. Rows that both give an amount stay apart, for the gate.
_JOIN_CELLS = """
    WITH cells AS (
        SELECT
            line, origin, valued_on, max(paid) AS paid, max(incurred) AS incurred,
            max(claim_count) AS claim_count, max(premium) AS premium, max(currency) AS currency
        FROM source.triangles
        WHERE num_nulls(line, origin, valued_on) = 0
        GROUP BY line, origin, valued_on
        HAVING count(*) > 1
            AND greatest(count(paid), count(incurred), count(claim_count)) <= 1
            AND greatest(count(DISTINCT premium), count(DISTINCT currency)) <= 1
    ), parts AS (
        DELETE FROM source.triangles
        WHERE (line, origin, valued_on) IN (SELECT line, origin, valued_on FROM cells)
        RETURNING 1
    ), joined AS (
        INSERT INTO source.triangles (line, origin, valued_on, paid, incurred, claim_count, premium, currency)
        TABLE cells
    )
    SELECT (SELECT count(*) FROM parts) - (SELECT count(*) FROM cells)
"""


def store(
    engine: Engine, input: Input, batches: Iterable[pa.Table], file_name: str, append: bool = False
) -> int:
    """Replace an input, or add to it, in one transaction. Return the number of rows stored."""
    table = f"source.{input.name}"
    row_count = 0
    with engine.begin() as connection:
        if not append:
            connection.execute(text(f"TRUNCATE {table}"))
            connection.execute(text("DELETE FROM lossbook.loads WHERE input = :input"), {"input": input.name})
        for batch in batches:
            copy_in(connection, table, batch)
            row_count += batch.num_rows
        joined = connection.scalar(text(_JOIN_CELLS)) if append and input.name == "triangles" else 0
        connection.execute(
            text("INSERT INTO lossbook.loads (input, file_name, row_count) VALUES (:input, :file, :rows)"),
            {"input": input.name, "file": file_name, "rows": row_count - joined},
        )
        connection.execute(text(f"ANALYZE {table}"))
    return row_count


def times_loaded(engine: Engine, input: Input, file_name: str, row_count: int) -> int:
    """How many of the loads that make up an input had this name and length."""
    query = "SELECT count(*) FROM lossbook.loads WHERE (input, file_name, row_count) = (:input, :file, :rows)"
    with engine.connect() as connection:
        named = {"input": input.name, "file": file_name, "rows": row_count}
        return connection.execute(text(query), named).scalar_one()
