"""A source's table or query as a stream of its input's fields."""

import re
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from lossbook.errors import UsageError, suggest
from lossbook.inputs.files.cells import text_of
from lossbook.inputs.model import Input, Kind
from lossbook.settings.project import Source
from lossbook.warehouse.bulk import copy_out, type_ids
from lossbook.warehouse.snapshots import reading
from lossbook.warehouse.sql import bind, quote

ROWS_PER_BATCH = 50_000

# PostgreSQL's type ids.
_INTEGERS = {20, 21, 23}
_FRACTIONS = {700, 701, 1700}
_MONEY = 790
_DATES = {1082, 1114, 1184}

_QUOTED_OR_PARAMETER = re.compile(
    r"""(?P<comment>--[^\n]*|/\*.*?\*/)|(?P<quoted>'[^']*'|"[^"]*")|(?<![:\w]):(?P<parameter>\w+)""",
    re.DOTALL,
)


@dataclass(frozen=True)
class Feed:
    """`batches` streams tables whose columns are fields, and can be called again."""

    batches: Callable[[], Generator[pa.Table, None, None]]
    cast: frozenset[str] = frozenset()  # the fields that the database has already put in their final form
    query: str = ""  # PostgreSQL only: the statement behind the batches


@dataclass(frozen=True)
class Origin:
    """Where the settings say that one input comes from."""

    input: Input
    source: Source
    folder: Path
    valuation_date: date

    @property
    def key(self) -> str:
        return f"sources.{self.input.name}"

    def feed(self, connection: sa.Connection) -> Feed:
        for field in self.source.columns:
            if field not in self.input.fields:
                raise UsageError(
                    f"`{self.key}.columns`: {self.input.name} has no field {field!r}. "
                    f"{suggest(field, self.input.fields)}"
                )
        with reading(connection, self.key):
            statement = self._table(connection) if self.source.table else self._query()
            if connection.dialect.name == "postgresql":
                return self._postgres_feed(connection, statement)
        return Feed(lambda: self._fetch(connection, statement))

    def _table(self, connection: sa.Connection) -> str:
        schema, _, name = str(self.source.table).rpartition(".")
        inspector = sa.inspect(connection)
        if not inspector.has_table(name, schema or None):
            advice = "Check the name, and the database in `url`."
            if schema and schema not in inspector.get_schema_names():
                advice = f"There is no schema {schema!r}. {suggest(schema, inspector.get_schema_names())}"
            elif known := inspector.get_table_names(schema or None) + inspector.get_view_names(
                schema or None
            ):
                advice = suggest(name, known)
            raise UsageError(f"`{self.key}`: there is no table {self.source.table!r}. {advice}")
        table = sa.table(name, schema=schema or None)
        everything = sa.select(sa.text("*")).select_from(table).where(sa.false())
        used = dict.fromkeys(self._match(list(connection.execute(everything).keys())).values())
        # Only the columns in use are fetched: the tables of a warehouse can have hundreds.
        statement = str(sa.select(*[sa.column(name) for name in used]).select_from(table).compile(connection))
        if connection.dialect.paramstyle in ("format", "pyformat"):
            statement = statement.replace("%%", "%")  # it is compiled again, which doubles them again
        return statement.replace(":", r"\:")

    def _query(self) -> str:
        path = self.folder / str(self.source.query)
        try:
            query = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError):
            raise UsageError(
                f"`{self.key}.query` must name a UTF-8 file that holds a SELECT, and {path} is not one."
            ) from None
        return _QUOTED_OR_PARAMETER.sub(self._protect, query).strip().removesuffix(";")

    def _protect(self, found: re.Match[str]) -> str:
        """SQLAlchemy would see a parameter in quotes or a comment, and miss one that a `::` follows."""
        if found["comment"] and not found[0].startswith("/*+"):  # that one is a hint to the optimiser
            return " "
        if found["parameter"] is None:
            return found[0].replace(":", r"\:")
        if found["parameter"] != "valuation_date":
            raise UsageError(f"`{self.key}.query` uses {found[0]}. The only parameter is :valuation_date.")
        return f"{found[0]} "

    def _match(self, names: list[str]) -> dict[str, str]:
        """Each field's column: the one that `columns` names, else the one of its own name in any case."""
        matched = {}
        for field in self.input.fields:
            wanted = self.source.columns.get(field, field)
            found = [name for name in names if name == wanted]
            found = found or [name for name in names if name.casefold() == wanted.casefold()]
            if len(found) > 1:
                raise UsageError(f"`{self.key}` has {len(found)} columns named {wanted!r}. Select only one.")
            if found and wanted:
                matched[field] = found[0]
            elif self.source.columns.get(field):
                raise UsageError(
                    f"`{self.key}` has no column {wanted!r} to give {field}. {suggest(wanted, names)}"
                )
        for group in self.input.needs:
            if matched.keys().isdisjoint(group):
                raise UsageError(
                    f"No column of `{self.key}` gives {' or '.join(group)}. "
                    f'Name it, as in columns = {{ {group[0]} = "..." }}. {suggest(group[0], names)}'
                )
        return matched

    def _postgres_feed(self, connection: sa.Connection, statement: str) -> Feed:
        """The fast path: the server casts what it holds in a fitting type, and COPY carries the rows."""
        inner = bind(connection, statement, {"valuation_date": self.valuation_date})
        described = type_ids(connection, inner)
        selected, cast = {}, set()
        for field, name in self._match([name for name, _ in described]).items():
            expression = _cast(quote(name), dict(described)[name], self.input.fields[field])
            selected[field] = f"{expression or f'{quote(name)}::text'} AS {quote(field)}"
            if expression:
                cast.add(field)
        query = f"SELECT {', '.join(selected.values())} FROM (\n{inner}\n) AS source"
        return Feed(lambda: self.copy(connection, query, list(selected)), frozenset(cast), query)

    def copy(
        self, connection: sa.Connection, query: str, fields: list[str]
    ) -> Generator[pa.Table, None, None]:
        with reading(connection, self.key):
            for batch in copy_out(connection, query, pa.schema(dict.fromkeys(fields, pa.string()))):
                yield pa.Table.from_batches([batch])

    def _fetch(self, connection: sa.Connection, statement: str) -> Generator[pa.Table, None, None]:
        query = sa.text(statement).execution_options(yield_per=ROWS_PER_BATCH)
        if "valuation_date" in query.compile().params:
            query = query.bindparams(sa.bindparam("valuation_date", self.valuation_date, sa.Date))
        with reading(connection, self.key), connection.execute(query) as result:
            if not result.returns_rows:
                raise UsageError(f"`{self.key}.query` must hold one SELECT.")
            names = list(result.keys())
            positions = {field: names.index(name) for field, name in self._match(names).items()}
            for rows in result.partitions(ROWS_PER_BATCH):
                columns = list(zip(*rows, strict=True))
                yield pa.table({field: _array(columns[position]) for field, position in positions.items()})


def _cast(column: str, type_id: int, kind: Kind) -> str | None:
    """SQL that does for a well-typed column what the readers' conversion would, else None."""
    if kind is Kind.TEXT:
        if type_id in _FRACTIONS:
            return rf"regexp_replace(nullif({column}::text::numeric, 'NaN')::text, '\.0+$', '')"
        return rf"nullif(btrim({column}::text, E' \t\r\n{chr(0xA0)}'), '')"
    if kind.is_date:
        return f"CASE WHEN isfinite({column}) THEN {column}::date END" if type_id in _DATES else None
    if kind is Kind.INTEGER:
        return f"{column}::integer" if type_id in _INTEGERS else None
    if type_id in _INTEGERS or type_id == _MONEY:
        return f"{column}::numeric"
    # Through text, as a direct cast keeps only six digits of a real.
    return f"nullif({column}::text::numeric, 'NaN')" if type_id in _FRACTIONS else None


def _array(values: Sequence[Any]) -> pa.Array:
    """A column of one type as it is; any other, which SQLite allows, as the cells of a workbook are."""
    types = set(map(type, values)) - {type(None)}
    if types in ({str}, {int}, {float}, {date}):
        return pa.array(values)
    return pa.array([None if value is None else text_of(value) for value in values], pa.string())
