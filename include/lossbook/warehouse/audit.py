"""The checks on a run's own results, made before anyone can see them."""

from sqlalchemy import Connection, text

from lossbook.warehouse.runs import Run
from lossbook.warehouse.sql import SQL, quote, results_read_by


def audit(connection: Connection, run: Run, left_out: set[str]) -> list[str]:
    """What is wrong with the results. Ties that read a table which the run `left_out` are not made."""
    problems = _numbers_that_are_not_finite(connection, run)
    for path in sorted((SQL / "audit").glob("*.sql")):
        query = path.read_text(encoding="utf-8")
        if not results_read_by(query) & left_out:
            problems += connection.scalars(text(query), run.parameters)
    return problems


def _numbers_that_are_not_finite(connection: Connection, run: Run) -> list[str]:
    numbers = text("""
        SELECT table_name, array_agg(attname::text ORDER BY attnum)
        FROM lossbook.run_tables
        JOIN pg_attribute ON attrelid = to_regclass('results.' || quote_ident(table_name))
        WHERE run_id = :run_id AND stored_under = run_id
            AND atttypid = ANY (CAST('{float8, float4, numeric}' AS regtype[]))
        GROUP BY table_name ORDER BY table_name
    """)
    problems = []
    for table, columns in connection.execute(numbers, {"run_id": run.run_id}).all():
        tests = ", ".join(f"bool_or({quote(name)} IN ('NaN', 'Infinity', '-Infinity'))" for name in columns)
        query = text(f"SELECT {tests} FROM results.{quote(table)} WHERE run_id = :run_id")
        found = connection.execute(query, {"run_id": run.run_id}).one()
        failing = [name for name, fails in zip(columns, found, strict=True) if fails]
        problems += [f"{table}.{name} holds a number that is not finite" for name in failing]
    return problems
