"""Hashes of rows, taken in SQL: for an input's fingerprint, and to clear millions of keys of repeats."""

from collections.abc import Iterable

import numpy as np
from sqlalchemy import Connection, text

from lossbook.warehouse.sql import quote

# By PostgreSQL's type id. Its hash of a record takes any type, but half as long again.
_COLUMN_HASHES = {
    25: "hashtextextended({column}, {seed})",
    1082: "hashint4extended({column} - DATE '2000-01-01', {seed})",
    # PostgreSQL's hash of a numeric leaves out its sign.
    1700: "hashint8extended(hash_numeric_extended({column}, 0), {seed} + ({column} < 0)::int)",
}
_ANY_HASH = "hash_record_extended(ROW({column}), {seed})"
_KEY_PARTS = 64  # a power of two


def row_hash(columns: Iterable[tuple[str, int]]) -> str:
    """SQL for a 64-bit hash of these columns, each given by its name and type id."""
    hashes = [
        _COLUMN_HASHES.get(type_id, _ANY_HASH).format(column=quote(name), seed=2 * position)
        for position, (name, type_id) in enumerate(columns, 1)
    ]
    return " # ".join(f"coalesce({each}, 0)" for each in hashes)


def may_repeat(connection: Connection, rows: str, key: Iterable[tuple[str, int]]) -> bool:
    """Whether two of `rows`, a table with any WHERE, share their key's hash. If none do, no key repeats.

    NumPy sorts integers twenty times as fast as PostgreSQL. They come in parts, by their last bits.
    """
    parts = text(f"""
        SELECT string_agg(int8send(hash), '')
        FROM (SELECT {row_hash(key)} AS hash FROM {rows} OFFSET 0) AS keys  -- so that it is hashed once
        GROUP BY hash & {_KEY_PARTS - 1}
    """)
    for part in connection.scalars(parts):
        hashes = np.sort(np.frombuffer(part, np.int64))
        if (hashes[1:] == hashes[:-1]).any():
            return True
    return False
