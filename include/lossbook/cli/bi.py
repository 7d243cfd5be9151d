"""`lossbook bi`."""

import re
import secrets
from typing import Annotated, Literal

import typer

from lossbook.cli.options import opened
from lossbook.errors import UsageError


def bi(
    context: typer.Context,
    role: Annotated[str, typer.Option(metavar="NAME", help="The database role.")] = "lossbook_bi",
    new_password: Annotated[bool, typer.Option("--new-password", help="Replace its password.")] = False,
    format: Annotated[
        Literal["text", "url"], typer.Option(help="url prints only a SQLAlchemy URL, for scripts.")
    ] = "text",
) -> None:
    """Set up a role that can only read the reporting views, and print how a BI tool connects."""
    from sqlalchemy import URL

    from lossbook.cli.terminal import result, say
    from lossbook.warehouse.bi_role import grant_reporting

    if not re.fullmatch(r"[a-z_][a-z0-9_]{0,62}", role):
        raise UsageError(f"{role!r} is not a plain role name. Use lower-case letters, digits and _.")
    with opened(context) as (project, engine):
        is_embedded = project.settings.warehouse.url is None
        kept = project.private_folder / f"{role}.password"
        password = kept.read_text() if kept.exists() and not new_password else secrets.token_urlsafe(24)
        with engine.begin() as connection:
            grant_reporting(connection, role, password, is_embedded)
            kept.parent.mkdir(mode=0o700, exist_ok=True)
            kept.touch(mode=0o600)
            kept.write_text(password)
        server = engine.url
    url = URL.create("postgresql+psycopg2", role, password, server.host, server.port or 5432, server.database)
    if format == "url":
        print(url.render_as_string(hide_password=False))
        return
    result("In Power BI, Tableau, Metabase, Superset or Excel, choose PostgreSQL and enter:\n")
    details = {"Host": url.host, "Port": url.port, "Database": url.database, "Schema": "reporting"}
    for label, value in (details | {"User": role, "Password": password}).items():
        result(f"  {label:<10}{value}")
    if is_embedded:
        say("\nThe embedded database answers while `lossbook up` or `lossbook serve` runs, without TLS.")
