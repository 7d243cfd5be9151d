"""A database beside the warehouse, for Airflow's own records."""

from sqlalchemy import URL, text

from lossbook.warehouse.connection import postgres_engine
from lossbook.warehouse.sql import quote


def ensure_database(url: URL) -> None:
    """Create the database that a URL names, if its server lacks it. No other role may connect to it."""
    engine = postgres_engine(url.set(database="postgres"))
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        exists = text("SELECT EXISTS (SELECT FROM pg_database WHERE datname = :name)")
        if not connection.scalar(exists, {"name": url.database}):
            connection.execute(text(f"CREATE DATABASE {quote(str(url.database))}"))
            connection.execute(text(f"REVOKE ALL ON DATABASE {quote(str(url.database))} FROM PUBLIC"))
    engine.dispose()
