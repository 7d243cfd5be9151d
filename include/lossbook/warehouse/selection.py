"""Filtered, searched and summed rows of a reporting table, so that a page never loads more than it shows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from sqlalchemy import Connection, text

from lossbook.warehouse.bulk import read_table
from lossbook.warehouse.reporting import Rows
from lossbook.warehouse.sql import bind, quote


@dataclass(frozen=True)
class Selection:
    table: str
    run_id: int | None  # None for the current run of every date; of the table `runs`, every run
    where: Mapping[str, Any] = field(default_factory=dict)  # None matches NULL, and a list any of its values
    columns: Sequence[str] = ()  # none for all
    order: Sequence[str] = ()  # "-amount" is descending
    search: str = ""  # part of any text among the columns, in either case


@dataclass(frozen=True)
class Description:
    purpose: str
    types: dict[str, str]  # PostgreSQL's, by column, in order
    meanings: dict[str, str]


def describe(connection: Connection) -> dict[str, Description]:
    """Every reporting table, by name."""
    columns = text("""
        SELECT c.relname, obj_description(c.oid, 'pg_class'), a.attname, a.atttypid::regtype::text,
            col_description(c.oid, a.attnum)
        FROM pg_class AS c
        JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attnum > 0
        WHERE c.relnamespace = 'reporting'::regnamespace AND c.relkind = 'v'
        ORDER BY c.relname, a.attnum
    """)
    tables: dict[str, Description] = {}
    for table, purpose, column, type_name, meaning in connection.execute(columns):
        described = tables.setdefault(table, Description(purpose or "", {}, {}))
        described.types[column] = type_name
        described.meanings[column] = meaning or ""
    return tables


def count(connection: Connection, selection: Selection) -> int:
    source, parameters = _source(connection, selection)
    return connection.execute(text(f"SELECT count(*) FROM {source}"), parameters).scalar_one()


def rows(connection: Connection, selection: Selection, limit: int | None = None, offset: int = 0) -> Rows:
    """A window of the rows. Their count is that of the whole selection."""
    query, parameters = _ordered(connection, selection)
    window = text(f"{query} LIMIT :limit OFFSET :offset").execution_options(yield_per=10_000)
    result = connection.execute(window, parameters | {"limit": limit, "offset": offset})
    return Rows(list(result.keys()), count(connection, selection), iter(result))


def frame(connection: Connection, selection: Selection, limit: int | None = None) -> pd.DataFrame:
    query, parameters = _ordered(connection, selection)
    return _frame(connection, f"{query} LIMIT :limit", parameters | {"limit": limit})


def totals(
    connection: Connection, selection: Selection, by: Sequence[str], sums: Sequence[str]
) -> pd.DataFrame:
    """The columns `by`, the number of `rows` and each of the `sums`, for each group."""
    source, parameters = _source(connection, selection)
    keys = ", ".join(map(quote, by))
    measures = ["count(*) AS rows", *(f"sum({quote(name)}::numeric) AS {quote(name)}" for name in sums)]
    grouping = f"GROUP BY {keys} ORDER BY {keys}" if by else ""
    query = f"SELECT {', '.join([*map(quote, by), *measures])} FROM {source} {grouping}"
    return _frame(connection, query, parameters)


def histogram(connection: Connection, selection: Selection, column: str, edges: Sequence[float]) -> list[int]:
    """Rows from each edge up to the next. The first and last bins also take what lies beyond them."""
    source, parameters = _source(connection, selection)
    query = f"""
        SELECT width_bucket({quote(column)}::float8, CAST(:inner_edges AS float8[])), count(*)
        FROM {source} GROUP BY 1
    """
    inner_edges = [float(edge) for edge in edges[1:-1]]
    counts: dict[int, int] = dict(
        connection.execute(text(query), parameters | {"inner_edges": inner_edges}).all()
    )
    return [counts.get(position, 0) for position in range(len(edges) - 1)]


def _frame(connection: Connection, query: str, parameters: Mapping[str, Any]) -> pd.DataFrame:
    return read_table(connection, bind(connection, query, parameters)).to_pandas(date_as_object=False)


def _ordered(connection: Connection, selection: Selection) -> tuple[str, dict[str, Any]]:
    source, parameters = _source(connection, selection)
    keys = [
        f"{quote(name[1:])} DESC NULLS LAST" if name.startswith("-") else quote(name)
        for name in selection.order
    ]
    columns = ", ".join(map(quote, selection.columns)) or "*"
    # The whole row breaks ties, so that no row is on two pages.
    return f"SELECT {columns} FROM {source} ORDER BY {', '.join([*keys, 't'])}", parameters


def _source(connection: Connection, selection: Selection) -> tuple[str, dict[str, Any]]:
    is_of_one_run = selection.run_id is not None and selection.table != "runs"
    where = dict(selection.where) | ({} if selection.run_id is None else {"run_id": selection.run_id})
    conditions, parameters = ["true"], {}
    for position, (column, wanted) in enumerate(where.items()):
        values = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        known = tuple(
            value.item() if hasattr(value, "item") else value for value in values if pd.notna(value)
        )
        matches = [f"{quote(column)} IN :value_{position}"] if known else ["false"]
        if len(known) < len(values):
            matches.append(f"{quote(column)} IS NULL")
        conditions.append(f"({' OR '.join(matches)})")
        parameters[f"value_{position}"] = known
    search = {}
    if selection.search:
        types = describe(connection)[selection.table].types
        texts = [name for name in selection.columns or types if types[name] in ("text", "jsonb", "date")]
        matches = [f"{quote(name)}::text ~ :search" for name in texts]
        conditions.append(f"({' OR '.join(matches) or 'false'})")
        search = {"search": _either_case(selection.search)}
    schema = "history" if is_of_one_run else "reporting"
    return f"{schema}.{quote(selection.table)} AS t WHERE {' AND '.join(conditions)}", parameters | search


def _either_case(phrase: str) -> str:
    """A regular expression for the phrase as typed. ILIKE knows only ASCII's cases under the C locale."""
    pattern = ""
    for letter in phrase:
        if letter == " ":  # a page shows chain_ladder as "Chain ladder"
            pattern += "[ _]"
            continue
        cases = {case for case in (letter, letter.lower(), letter.upper()) if len(case) == 1}
        pattern += f"[{''.join(sorted(cases))}]" if len(cases) > 1 else re.escape(letter)
    return pattern
