"""Sources against a second PostgreSQL database, the warehouse itself and SQLite."""

import os
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
from sqlalchemy import text

from lossbook.close.run import Close
from lossbook.errors import LossbookError, UsageError
from lossbook.warehouse import connection as connections
from lossbook.warehouse import extract, feeds, sources
from lossbook.warehouse.connection import postgres_engine
from lossbook.warehouse.sql import cursor

PASSWORD = "only-for-this-test"
DWH = Path(__file__).with_name("source_postgres.sql").read_text()
CLAIMS = """table = "dwh.Sinistre"
columns = { claim_id = "num", line = "branche", occurred_on = "survenance", reported_on = "declaration", \
cause = "100% :note" }
"""
MOVEMENTS = """table = "dwh.mouvement"
columns = { claim_id = "num", booked_on = "jour", paid = "regle", reserve_change = "provision" }
"""
QUERY = 'query = "query.sql"\n'


def execute(engine, script):
    with engine.begin() as connection:
        cursor(connection).execute(script)


@pytest.fixture(scope="module")
def dwh(new_database):
    """The owner's engine on another database, with a role that can only read it."""
    engine = postgres_engine(new_database(bare=True))
    execute(
        engine,
        f"""{DWH}
        CREATE ROLE source_reader LOGIN PASSWORD '{PASSWORD}';
        GRANT USAGE ON SCHEMA dwh TO source_reader;
        GRANT SELECT ON ALL TABLES IN SCHEMA dwh TO source_reader;
        CREATE TABLE dwh.salaries (line text, occurred_on date);
        """,
    )
    yield engine
    engine.dispose()


@pytest.fixture(scope="module")
def insurer(new_insurer):
    insurer = new_insurer()
    execute(insurer.engine, DWH)
    with closing(sqlite3.connect(insurer.folder / "book #1.db")) as book:
        book.executescript(Path(__file__).with_name("source_sqlite.sql").read_text())
    return insurer


@pytest.fixture(autouse=True)
def environment(dwh, monkeypatch):
    url = dwh.url.set(username="source_reader", password=PASSWORD, query={})
    monkeypatch.setenv("DWH", url.render_as_string(hide_password=False))
    monkeypatch.setattr(sources, "RETRY_PAUSES", (0, 0))


URLS = {"postgres": 'url = "env:DWH"\n', "warehouse": "", "sqlite": 'url = "sqlite:///book #1.db"\n'}
everywhere = pytest.mark.parametrize("place", URLS)


def configure(insurer, place, sql="", **tables):
    settings = "".join(f"[sources.{name}]\n{URLS.get(place, place)}{each}" for name, each in tables.items())
    insurer.configure(settings.replace("dwh.", "") if place == "sqlite" else settings)
    (insurer.folder / "query.sql").write_text(sql.replace("dwh.", "") if place == "sqlite" else sql)


def staged(insurer, *queries):
    """The rows that queries find in the extract of 31 March 2024, as text."""
    close = Close.open(insurer.engine, insurer.project, "check", date(2024, 3, 31))
    with insurer.engine.connect() as connection:
        extract.begin_snapshot(connection)
        list(extract.stage_inputs(connection, close.run, close.project))
        return [[",".join(map(str, row)) for row in connection.execute(text(query))] for query in queries]


def assert_whole_book(insurer):
    claims, movements = staged(
        insurer,
        "SELECT claim_id, line, occurred_on, reported_on, cause FROM claims ORDER BY 1",
        "SELECT claim_id, booked_on, paid, reserve_change FROM claim_movements ORDER BY 1",
    )
    assert claims == ['7,NA,2023-01-05,2023-01-09,a,"b"', "8,fire,2024-02-29,2024-03-31,None"]
    assert movements == ["7,2023-02-01,12345.67,1000.5", "8,2024-03-31,0,None"]


@everywhere
def test_tables_with_other_names_and_types_give_the_same_extract(insurer, place):
    configure(insurer, place, claims=CLAIMS, claim_movements=MOVEMENTS)
    assert_whole_book(insurer)


def test_a_run_passes_the_gate_from_a_source_and_records_no_password(insurer):
    configure(insurer, f'url = "{os.environ["DWH"]}"\n', claims=CLAIMS, claim_movements=MOVEMENTS)
    outcome = insurer.command("check", "--as-of", "2024-03-31")
    runs = insurer.query("SELECT status, row_to_json(runs)::text AS all FROM lossbook.runs ORDER BY run_id")
    assert runs["status"].iloc[-1] == "checked"
    assert PASSWORD not in "".join(runs["all"]) + outcome.out + outcome.err


@pytest.mark.parametrize("place", ["postgres", "warehouse"])
def test_the_last_day_is_in_whatever_its_type(insurer, place):
    types = ["date", "timestamp", "timestamptz", "text", "char(12)"]
    days = [f"'2024-03-31'::{each}" for each in types] + [
        "20240331",
        "202403",
        "'2024-03-31 23:59'::timestamp",
    ]
    for day in days:
        sql = f"SELECT 'cpi' AS name, {day} AS date, 0.1::float8 AS value"
        configure(insurer, place, sql, indices=QUERY)
        assert staged(insurer, "SELECT date, value FROM indices") == [["2024-03-31,0.1"]], day


@pytest.mark.parametrize(("zone", "day"), [("UTC", "2024-03-30"), ("Europe/Paris", "2024-03-31")])
def test_the_url_sets_the_time_zone_of_a_day(insurer, zone, day):
    url = f'url = "{os.environ["DWH"]}?options=-c%20timezone%3D{zone}"\n'
    sql = "SELECT 'cpi' AS name, timestamptz '2024-03-30 23:00Z' AS date, 1 AS value"
    configure(insurer, url, sql, indices=QUERY)
    assert staged(insurer, "SELECT date FROM indices") == [[day]]


@everywhere
def test_the_valuation_date_is_bound_and_other_colons_are_left_alone(insurer, place):
    cast = "" if place == "sqlite" else "::date"
    sql = f"""-- what's known at :as_of
        WITH one AS (SELECT ' :x 5% -- a::b' AS line) /* :y */
        SELECT line, :valuation_date{cast} AS "OCCURRED_ON" FROM one WHERE line LIKE '%x%' ORDER BY 1; -- end
    """
    configure(insurer, place, sql, claims=QUERY)
    assert staged(insurer, "SELECT line, occurred_on FROM claims") == [[":x 5% -- a::b,2024-03-31"]]


def test_a_bare_name_in_the_warehouse_is_the_users_table_and_its_rows_stay_there(insurer, monkeypatch):
    execute(insurer.engine, "CREATE TABLE public.claims AS SELECT 'a' AS line, date '2020-01-02' occurred_on")
    monkeypatch.delattr(feeds, "copy_out")
    configure(insurer, "warehouse", claims='table = "claims"\n')
    assert staged(insurer, "SELECT line, occurred_on FROM claims") == [["a,2020-01-02"]]


@everywhere
@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM dwh.mouvement RETURNING 'a' AS line, jour AS occurred_on",
        "SELECT 'a' AS line, '2020-01-01' AS occurred_on; DELETE FROM dwh.mouvement",
        "SELECT dwh.wipe() AS line, '2020-01-01' AS occurred_on",
    ],
)
def test_a_query_cannot_write(insurer, place, sql):
    configure(insurer, place, sql, claims=QUERY)
    with pytest.raises(UsageError, match="cannot be read"):
        staged(insurer)
    configure(insurer, place, claim_movements=MOVEMENTS)
    assert staged(insurer, "SELECT count(*) FROM raw_claim_movements") == [["3"]]


def after_each_copy(monkeypatch, action):
    copy_in = sources.copy_in

    def watched(connection, table, rows):
        copy_in(connection, table, rows)
        action(table)

    monkeypatch.setattr(sources, "copy_in", watched)


@everywhere
def test_a_booking_made_between_two_reads_is_not_seen(insurer, dwh, place, monkeypatch):
    def change(statement):
        if place == "sqlite":
            with closing(sqlite3.connect(insurer.folder / "book #1.db")) as book:
                book.executescript(statement.replace("dwh.", ""))
        else:
            execute(dwh if place == "postgres" else insurer.engine, statement)

    configure(insurer, place, claims=CLAIMS, claim_movements=MOVEMENTS)
    after_each_copy(
        monkeypatch, lambda _: change("INSERT INTO dwh.mouvement VALUES (7, '2023-03-01', 9, '9')")
    )
    try:
        assert_whole_book(insurer)
        assert staged(insurer, "SELECT count(*) FROM claim_movements WHERE paid = 9") == [["2"]]
    finally:
        change("DELETE FROM dwh.mouvement WHERE regle = 9")


@pytest.mark.parametrize("drops", [2, 3])
def test_a_dropped_connection_is_retried_from_the_start(insurer, dwh, monkeypatch, drops):
    done = []

    def drop(table):
        if table.endswith("raw_claims") and len(done) < drops:
            done.append(table)
            execute(
                dwh,
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                "WHERE usename = 'source_reader'",
            )

    configure(insurer, "postgres", claims=CLAIMS, claim_movements=MOVEMENTS)
    after_each_copy(monkeypatch, drop)
    if drops == 2:
        assert_whole_book(insurer)
    else:
        with pytest.raises(LossbookError, match=r"sources\.claim_movements` was lost.*tried 3 times"):
            staged(insurer)
    assert len(done) == drops


def test_a_date_style_is_decided_by_the_whole_column(insurer, monkeypatch):
    monkeypatch.setattr(feeds, "ROWS_PER_BATCH", 1)
    rows = ["SELECT 'a' AS line, '2021-01-01' AS occurred_on", "SELECT 'a', '03/04/2023'"]
    configure(insurer, "sqlite", " UNION ALL ".join([*rows, "SELECT 'a', '25/04/2023'"]), claims=QUERY)
    assert staged(insurer, "SELECT occurred_on FROM claims ORDER BY 1") == [
        ["2021-01-01", "2023-04-03", "2023-04-25"]
    ]
    configure(insurer, "sqlite", " UNION ALL ".join(rows), claims=QUERY)
    with pytest.raises(UsageError, match=r"column 'occurred_on': '03/04/2023'.*Cast the column"):
        staged(insurer)


@everywhere
@pytest.mark.parametrize(
    ("settings", "sql", "message"),
    [
        (CLAIMS.replace("Sinistre", "Sinistres"), "", r"no table '.*Sinistres'. Did you mean 'Sinistre'"),
        (CLAIMS.replace("declaration", "declaraton"), "", r"no column 'declaraton'.*mean 'declaration'"),
        (CLAIMS.replace("reported_on", "reportd_on"), "", r"no field 'reportd_on'.*mean 'reported_on'"),
        ('table = "dwh.Sinistre"\n', "", r"No column of `sources.claims` gives occurred_on.*survenance"),
        (QUERY, "SELECT * FROM dwh.nowhere", "nowhere"),
        (QUERY, "SELECT nothing_here FROM dwh.mouvement", "nothing_here"),
        (QUERY, "SELECT :as_of AS occurred_on", r"uses :as_of. The only parameter is :valuation_date"),
        (QUERY, "SELECT 1 AS line, 2 AS line, 2020 AS occurred_on", "2 columns named 'line'"),
        (
            QUERY,
            "SELECT 1 AS line, 20230231 AS occurred_on",
            "column 'occurred_on': '20230231' is not a date",
        ),
        (QUERY, "SELECT 1 AS line, 2020 AS occurred_on, 'x' AS paid", "column 'paid': 'x' is not a number"),
        ('query = "SELECT 1"\n', "", "must name a UTF-8 file"),
    ],
)
def test_a_mistake_is_named(insurer, place, settings, sql, message):
    configure(insurer, place, sql, claims=settings)
    with pytest.raises(UsageError, match=message):
        staged(insurer)


@pytest.mark.parametrize(
    ("place", "tables", "sql", "message"),
    [
        ('url = "oracle+oracledb://"\n', {}, "", "needs the driver 'oracledb'"),
        ('url = "teradatasql://"\n', {}, "", "needs the SQLAlchemy dialect 'teradatasql'"),
        ('url = "sqlite:///typo.db"\n', {}, "", r"typo\.db, which does not exist"),
        ('url = "env:NO_SUCH_DWH"\n', {}, "", "environment variable NO_SUCH_DWH"),
        ('url = "airflow:dwh"\n', {}, "", "Airflow connection dwh, which only a task"),
        ("postgres", {"claims": 'table = "dwh.salaries"\n'}, "", "permission denied for table salaries"),
        ("postgres", {"claims": 'table = "dhw.salaries"\n'}, "", "no schema 'dhw'"),
        ("postgres", {"indices": QUERY}, "SELECT 1 name, 2020 date, 'inf'::real AS value", "infinite value"),
        ("postgres", {"triangles": QUERY}, "SELECT 1 line, 2020 origin, 12 dev, 5 paid", "dev in months"),
    ],
)
def test_a_source_that_cannot_be_used_says_why(insurer, place, tables, sql, message):
    configure(insurer, place, sql, **tables or {"claims": CLAIMS})
    with pytest.raises(UsageError, match=message):
        staged(insurer)


def test_a_wrong_password_is_tried_once_and_not_repeated(insurer, dwh):
    url = dwh.url.set(username="source_reader", password="mistyped").render_as_string(hide_password=False)
    configure(insurer, f'url = "{url}"\n', claims=CLAIMS)
    said = insurer.command("check", "--as-of", "2024-03-31", code=1).err
    assert "Cannot connect to `sources.claims`" in said
    assert "mistyped" not in said
    assert "tried" not in said


def test_an_airflow_connection_is_looked_up_by_its_id(insurer, monkeypatch):
    monkeypatch.setattr(connections, "_airflow_lookup", None)  # so that it is undone
    connections.use_airflow_connections({"dwh": os.environ["DWH"]}.__getitem__)
    configure(insurer, 'url = "airflow:dwh"\n', claims=CLAIMS, claim_movements=MOVEMENTS)
    assert_whole_book(insurer)
