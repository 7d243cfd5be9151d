"""Copies the inputs that `[sources.*]` names from users' own databases into a run's extract."""

import time
from collections import defaultdict
from contextlib import closing
from functools import partial

import pyarrow as pa
from sqlalchemy import URL, Connection, text

from lossbook.errors import LossbookError, UsageError
from lossbook.inputs.files.cells import Ambiguous, BadValue, plain
from lossbook.inputs.files.columns import Converter
from lossbook.inputs.files.options import Conventions
from lossbook.inputs.model import Kind, input_named
from lossbook.project import Project
from lossbook.warehouse.bulk import copy_in, type_ids
from lossbook.warehouse.connection import resolve_url
from lossbook.warehouse.feeds import Feed, Origin
from lossbook.warehouse.runs import Run
from lossbook.warehouse.snapshots import Dropped, Unreachable, reading, snapshot
from lossbook.warehouse.sql import cursor, quote

RETRY_PAUSES = (1.0, 5.0, 20.0)  # seconds


def copy_sources(warehouse: Connection, run: Run, project: Project) -> None:
    """Fill `raw_<input>` for each source. Call it while bare table names still mean the user's own."""
    by_url: dict[URL | None, list[Origin]] = defaultdict(list)
    # The live settings, as the run's record hides URLs.
    for name, source in project.settings.sources.items():
        origin = Origin(input_named(name), source, project.folder, run.valuation_date)
        by_url[resolve_url(source.url, f"{origin.key}.url") if source.url else None].append(origin)
    for url, origins in by_url.items():
        if url is None:
            _copy_within(warehouse, run, origins)
        else:
            _copy_with_retries(warehouse, run, url, origins)
        for origin in origins:
            warehouse.execute(text(f"ANALYZE {_raw(run, origin)}"))
            _check(warehouse, run, origin)


def _raw(run: Run, origin: Origin) -> str:
    return f"{run.staging}.raw_{origin.input.name}"


def _copy_within(warehouse: Connection, run: Run, origins: list[Origin]) -> None:
    """Sources in the warehouse itself share the run's snapshot, and well-typed rows stay in the server."""
    for origin, feed in [(origin, origin.feed(warehouse)) for origin in origins]:
        # A read-only transaction may write to a temporary table, and ends with its savepoint.
        fetched = f"pg_temp.fetched_{origin.input.name}"
        cursor(warehouse).execute(f"CREATE TABLE {fetched} AS {feed.query} WITH NO DATA")
        with reading(warehouse, origin.key):
            cursor(warehouse).execute(
                "SAVEPOINT source; SET LOCAL transaction_read_only = on; "
                f"INSERT INTO {fetched} {feed.query}; RELEASE source"
            )
        fields = [name for name, _ in type_ids(warehouse, f"TABLE {fetched}")]
        if feed.cast.issuperset(fields):
            columns = ", ".join(map(quote, fields))
            warehouse.execute(text(f"INSERT INTO {_raw(run, origin)} ({columns}) TABLE {fetched}"))
        else:
            batches = partial(origin.copy, warehouse, f"TABLE {fetched}", fields)
            _store(warehouse, run, origin, Feed(batches, feed.cast))
        warehouse.execute(text(f"DROP TABLE {fetched}"))


def _copy_with_retries(warehouse: Connection, run: Run, url: URL, origins: list[Origin]) -> None:
    """A snapshot dies with its connection, so a retry reads every source of that URL again."""
    for attempt, pause in enumerate((0.0, *RETRY_PAUSES), start=1):
        time.sleep(pause)
        try:
            with warehouse.begin_nested(), snapshot(url, origins[0].folder, origins[0].key) as connection:
                # All are opened before any is read: that finds mistakes early, and holds off a TRUNCATE.
                for origin, feed in [(origin, origin.feed(connection)) for origin in origins]:
                    _store(warehouse, run, origin, feed)
            return
        except (Dropped, Unreachable) as error:
            if attempt == 1 and isinstance(error, Unreachable):
                raise  # repeating a wrong password can lock the account
            failure = error
    raise LossbookError(f"{failure} It was tried {attempt} times. Run the close again when it is back.")


def _store(warehouse: Connection, run: Run, origin: Origin, feed: Feed) -> None:
    conventions = Conventions(run.settings.currency, run.settings.calendar.periods)
    converters = {
        field: Converter(kind, conventions)
        for field, kind in origin.input.fields.items()
        if field not in feed.cast
    }

    def copy(is_last_try: bool) -> None:
        with warehouse.begin_nested(), closing(feed.batches()) as batches:
            for batch in batches:
                copy_in(warehouse, _raw(run, origin), _converted(origin, batch, converters, is_last_try))

    try:
        copy(is_last_try=False)
    except Ambiguous:
        # A later row may settle it, and the order of the rows must not matter.
        for batch in feed.batches():
            for field in converters.keys() & set(batch.column_names):
                converters[field].learn(batch[field])
        copy(is_last_try=True)


def _converted(
    origin: Origin, batch: pa.Table, converters: dict[str, Converter], is_last_try: bool
) -> pa.Table:
    columns = {}
    for field, values in zip(batch.column_names, batch.columns, strict=True):
        try:
            columns[field] = converters[field].read(values) if field in converters else values
        except BadValue as error:
            problem = str(error)
            if isinstance(error, Ambiguous):
                if not is_last_try:
                    raise
                problem = "can be read in more than one way. Cast the column in a query."
            name = origin.source.columns.get(field, field)
            value = plain(values[error.position].as_py())
            raise UsageError(f"`{origin.key}`, column {name!r}: {value[:80]!r} {problem}") from None
    return pa.table(columns)


def _check(warehouse: Connection, run: Run, origin: Origin) -> None:
    """Refuse what the file readers refuse, and the gate would not understand."""
    raw = _raw(run, origin)
    numbers = [field for field, kind in origin.input.fields.items() if kind in (Kind.AMOUNT, Kind.NUMBER)]
    cases = " ".join(f"WHEN abs({quote(field)}) = 'Infinity' THEN '{field}'" for field in numbers)
    if numbers and (field := warehouse.scalar(text(f"SELECT min(CASE {cases} END) FROM {raw}"))):
        raise UsageError(f"`{origin.key}` has an infinite value of {field}. Correct it, or leave it out.")
    if origin.input.name == "triangles" and warehouse.scalar(
        text(f"SELECT bool_and(mod(dev, 3) = 0) FROM {raw} WHERE valued_on IS NULL")
    ):
        raise UsageError(
            f"`{origin.key}` seems to give dev in months. Count it in periods of calendar.grain, "
            "with 1 for the origin period, or give valued_on."
        )
