"""What the quality gate needs to know about a staged input, counted in SQL."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, text

from lossbook.inputs.gate import Measure
from lossbook.inputs.model import Input
from lossbook.warehouse.bulk import type_ids
from lossbook.warehouse.hashing import may_repeat, row_hash
from lossbook.warehouse.runs import Run
from lossbook.warehouse.sql import SQL

MAX_ROWS_KEPT_WHEN_STOPPED = 10_000
# Staged beside the fields of an input, and worked out from them.
WORKING_COLUMNS = ("fault", "gross_amount", "net_paid", "net_incurred")
MIN_USUAL_BOOKINGS = 50  # a month; with fewer, a quiet month means nothing


@dataclass(frozen=True)
class Tally:
    """The staged rows of an input that share a fault, or that have none."""

    check_name: str | None
    reason: str | None
    rows: int
    amount: float
    digest: int


def tally(connection: Connection, input: Input) -> list[Tally]:
    staged = type_ids(connection, f"TABLE checked_{input.name}")
    fields = [(name, type_id) for name, type_id in staged if name not in WORKING_COLUMNS]
    rows = connection.execute(
        text(f"""
            SELECT fault, count(*), sum(gross_amount)::float, sum({row_hash(fields)})
            FROM checked_{input.name}
            GROUP BY fault ORDER BY count(*) DESC, fault
        """)
    )
    tallies = []
    for fault, count, amount, digest in rows:
        check_name, reason = fault.split(": ", 1) if fault else (None, None)
        tallies.append(Tally(check_name, reason, count, amount, int(digest)))
    return tallies


def fingerprint(tallies: list[Tally]) -> dict[str, Any]:
    digest = sum(each.digest for each in tallies) % 2**64
    return {"rows": sum(each.rows for each in tallies), "digest": f"{digest:016x}"}


def is_expected(connection: Connection, run: Run, input: Input) -> bool:
    """Whether the user supplies this input, so that finding no row of it is an empty extract."""
    if input.may_start_late and connection.scalar(text(f"SELECT EXISTS (SELECT FROM raw_{input.name})")):
        return False
    loaded = text(
        "SELECT EXISTS (SELECT FROM lossbook.loads WHERE input = :name) "
        f"OR EXISTS (SELECT FROM raw_{input.name})"
    )
    return not input.is_reference and (
        input.name in run.settings.sources or bool(connection.scalar(loaded, {"name": input.name}))
    )


def measure(
    connection: Connection, run: Run, input: Input, tallies: list[Tally], previous_rows: int
) -> list[Measure]:
    rows = sum(each.rows for each in tallies)
    empty = (
        f"No row is dated on or before {run.valuation_date}. Check the date and the extract, "
        f'or declare `allow_empty = ["{input.name}"]` under [quality].'
    )
    measures = [
        Measure(input.name, "row_count", rows, empty, rows),
        _repeated_keys(connection, input, rows),
        *(_row_check(input, check_name, tallies, rows) for check_name in input.row_checks),
        _quarantined_share(run, input, tallies, rows),
    ]
    if not input.is_reference:
        measures.append(_volume_drop(input, rows, previous_rows))
    if input.name not in run.settings.sources:
        measures.append(_loaded_rows(connection, input, rows))
    return measures


def _repeated_keys(connection: Connection, input: Input, rows: int) -> Measure:
    key = ", ".join(input.key)
    keyed = f"""
        checked_{input.name}
        WHERE num_nonnulls({key}) > 0 AND (fault IS NULL OR fault NOT LIKE 'required_values%')
    """
    if not may_repeat(connection, keyed, type_ids(connection, f"SELECT {key} FROM checked_{input.name}")):
        return Measure(input.name, "unique_key", 0, "", rows)
    found = connection.execute(
        text(f"""
            SELECT concat_ws(', ', {key}) AS example, sum(count(*)) OVER ()::bigint AS rows
            FROM {keyed}
            GROUP BY {key} HAVING count(*) > 1
            ORDER BY {key} LIMIT 1
        """)
    ).first()
    if found is None:
        return Measure(input.name, "unique_key", 0, "", rows)
    detail = (
        f"{found.rows:,} rows share their key ({key}) with another, such as {found.example}. "
        "Remove the repeats, or do not map a column that is not an identifier."
    )
    return Measure(input.name, "unique_key", found.rows, detail, rows, found.rows)


def _row_check(input: Input, check_name: str, tallies: list[Tally], rows: int) -> Measure:
    failing = [each for each in tallies if each.check_name == check_name]
    failed = sum(each.rows for each in failing)
    detail = " ".join(f"{each.rows:,} of {rows:,} rows: {each.reason}." for each in failing)
    return Measure(input.name, check_name, failed, detail, rows, failed, sum(each.amount for each in failing))


def _quarantined_share(run: Run, input: Input, tallies: list[Tally], rows: int) -> Measure:
    failed = sum(each.rows for each in tallies if each.check_name)
    failed_amount = sum(each.amount for each in tallies if each.check_name)
    row_share = failed / rows if failed else 0.0
    amount_share = failed_amount / sum(each.amount for each in tallies) if failed_amount else 0.0
    detail = (
        f"{row_share:.2%} of rows and {amount_share:.2%} of the amount would be quarantined, "
        f"over the limit of {run.settings.quality.max_quarantined_share:.2%}. "
        "Correct them, or raise quality.max_quarantined_share."
    )
    return Measure(
        input.name, "quarantined_share", max(row_share, amount_share), detail, rows, failed, failed_amount
    )


def _volume_drop(input: Input, rows: int, previous_rows: int) -> Measure:
    # An extract holds all history up to its date, so it should only ever grow.
    drop = max(1 - rows / previous_rows, 0.0) if previous_rows else 0.0
    detail = (
        f"It has {rows:,} rows, against {previous_rows:,} at the previous close. "
        "Load the whole history (--append adds to it), or raise quality.max_volume_drop."
    )
    return Measure(input.name, "volume_drop", drop, detail, rows)


def _loaded_rows(connection: Connection, input: Input, rows: int) -> Measure:
    loaded, stored = connection.execute(
        text(f"""
            SELECT coalesce(sum(row_count), 0)::bigint, (SELECT count(*) FROM raw_{input.name})
            FROM lossbook.loads WHERE input = :name
        """),
        {"name": input.name},
    ).one()
    detail = f"{loaded:,} rows were loaded, but source.{input.name} now holds {stored:,}. Load it again."
    return Measure(input.name, "loaded_rows", abs(loaded - stored), detail, rows, abs(loaded - stored))


def recent_volume(connection: Connection, run: Run, rows: int) -> Measure:
    """A feed that has stopped loses no row, so it shows only in the latest month."""
    query = text((SQL / "extract" / "recent_volume.sql").read_text())
    latest, usual = connection.execute(query, run.parameters).one()
    shortfall = max(1 - latest / usual, 0.0) if usual >= MIN_USUAL_BOOKINGS else 0.0
    detail = f"The last month has {latest:,} bookings, against a usual {usual:,}. Is the ledger complete?"
    return Measure("claim_movements", "recent_volume", shortfall, detail, rows)


def control_totals(connection: Connection, run: Run) -> Measure:
    """The largest gap between the accounts' totals and the staged claims. Quarantined rows widen it."""
    ties = connection.execute(text((SQL / "extract" / "control_ties.sql").read_text()), run.parameters).all()
    if untied := [tie for tie in ties if tie.staged is None]:
        detail = f"The claims data has no {untied[0].field} of {untied[0].scope} to tie to its control total."
        return Measure("control_totals", "control_total", None, detail, len(ties), len(untied))
    gaps = [abs(tie.staged - tie.declared) for tie in ties]
    failing = [
        tie for tie, gap in zip(ties, gaps, strict=True) if gap > run.settings.quality.control_tolerance
    ]
    detail = " ".join(
        f"The {tie.field} of {tie.scope} is {tie.staged:,.2f} after quarantine, against a control total of "
        f"{tie.declared:,.2f}."
        for tie in failing[:5]
    )
    largest = max(gaps, default=0.0)
    return Measure("control_totals", "control_total", largest, detail, len(ties), len(failing), largest)


def quarantine(connection: Connection, run: Run, input: Input, is_stopped: bool) -> None:
    """Keep the failing rows with their reasons. A stopped run keeps a sample: it may have millions."""
    connection.execute(
        text(f"""
            INSERT INTO results.quarantine
            SELECT
                :run_id, :name, split_part(fault, ': ', 1), to_jsonb(staged) ->> 'line',
                substr(fault, strpos(fault, ': ') + 2), gross_amount,
                jsonb_strip_nulls(to_jsonb(staged) - CAST(:working AS text[]) - 'is_dated')
            FROM checked_{input.name} AS staged
            WHERE fault IS NOT NULL
            LIMIT :most
        """),
        {
            "run_id": run.run_id,
            "name": input.name,
            "working": list(WORKING_COLUMNS),
            "most": MAX_ROWS_KEPT_WHEN_STOPPED if is_stopped else None,
        },
    )


def known_lines(connection: Connection) -> set[str]:
    lines = " UNION ".join(
        f"SELECT DISTINCT line FROM {name}" for name in ("covers", "premiums", "count_cells", "triangles")
    )
    return set(connection.scalars(text(lines)))
