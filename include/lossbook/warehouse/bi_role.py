"""The database role of BI tools, which reads the schema `reporting` and nothing else."""

from psycopg2.extensions import encrypt_password
from sqlalchemy import Connection, text

from lossbook.errors import UsageError
from lossbook.warehouse.sql import cursor, quote

MARK = "Reads the reporting views of Lossbook."

# What PostgreSQL lets every role write. A server that others share is left to its administrator.
PUBLIC_WRITES = """
    REVOKE TEMPORARY ON DATABASE postgres FROM PUBLIC;
    REVOKE CONNECT ON DATABASE template1 FROM PUBLIC;
    REVOKE EXECUTE ON FUNCTION lo_creat, lo_create, lo_from_bytea FROM PUBLIC
"""


def grant_reporting(connection: Connection, role: str, password: str, is_embedded: bool) -> None:
    """Create the role, or set its password again, and let it read the views, later ones included."""
    existing = connection.execute(
        text("SELECT shobj_description(oid, 'pg_authid') AS mark FROM pg_roles WHERE rolname = :role"),
        {"role": role},
    ).first()
    if existing and existing.mark != MARK:
        raise UsageError(f"The role {role} exists, and Lossbook did not make it. Name another with --role.")
    name = quote(role)
    database = quote(connection.execute(text("SELECT current_database()")).scalar_one())
    driver = cursor(connection)
    # Hashed here, so that the server's log of statements never holds it.
    hashed = encrypt_password(password, role, driver, "scram-sha-256")
    if not existing:
        driver.execute(f"CREATE ROLE {name} LOGIN; COMMENT ON ROLE {name} IS '{MARK}'")
    driver.execute(f"""
        ALTER ROLE {name} PASSWORD '{hashed}';
        ALTER ROLE {name} SET default_transaction_read_only = on;
        ALTER ROLE {name} SET default_transaction_isolation = 'repeatable read';
        ALTER ROLE {name} SET search_path = reporting;
        GRANT CONNECT ON DATABASE {database} TO {name};
        GRANT USAGE ON SCHEMA reporting TO {name};
        GRANT SELECT ON ALL TABLES IN SCHEMA reporting TO {name};
        ALTER DEFAULT PRIVILEGES IN SCHEMA reporting GRANT SELECT ON TABLES TO {name}
    """)
    if is_embedded:
        driver.execute(PUBLIC_WRITES)
