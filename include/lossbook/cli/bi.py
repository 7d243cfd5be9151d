"""`lossbook bi`."""

import os
import re
import secrets
from pathlib import Path
from typing import Annotated, Literal

import typer

from lossbook.cli.options import opened
from lossbook.errors import UsageError

PASSWORD_VARIABLE = "LOSSBOOK_BI_PASSWORD"


def bi(
    context: typer.Context,
    role: Annotated[str, typer.Option(metavar="NAME", help="The database role.")] = "lossbook_bi",
    new_password: Annotated[bool, typer.Option("--new-password", help="Replace its password.")] = False,
    format: Annotated[
        Literal["text", "url"], typer.Option(help="url prints only a SQLAlchemy URL, for scripts.")
    ] = "text",
) -> None:
    """Set up a role that can only read the reporting views, and print how a BI tool connects.

    Its password is LOSSBOOK_BI_PASSWORD if that is set. Otherwise one is made, and kept in the project.
    """
    from sqlalchemy import URL

    from lossbook.cli.terminal import result, say
    from lossbook.warehouse.bi_role import grant_reporting

    if not re.fullmatch(r"[a-z_][a-z0-9_]{0,62}", role):
        raise UsageError(f"{role!r} is not a plain role name. Use lower-case letters, digits and _.")
    given = os.environ.get(PASSWORD_VARIABLE)
    if given and new_password:
        raise UsageError(f"The password is {PASSWORD_VARIABLE}. Change that, and leave out --new-password.")
    with opened(context) as (project, engine):
        is_embedded = project.settings.warehouse.url is None
        kept = project.private_folder / f"{role}.password"
        is_new = not given and (new_password or not kept.exists())
        password = secrets.token_urlsafe(24) if is_new else given or kept.read_text()
        with engine.begin() as connection:
            grant_reporting(connection, role, password, is_embedded)
            if is_new:  # inside the transaction, so that a password which cannot be kept is not set
                _keep(password, kept)
        server = engine.url
    if is_new:
        say(f"{role} has a new password. Any earlier one, even if made on another machine, no longer works.")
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


def _keep(password: str, file: Path) -> None:
    try:
        file.parent.mkdir(mode=0o700, exist_ok=True)
        file.touch(mode=0o600)
        file.write_text(password)
    except OSError as error:
        raise UsageError(
            f"Cannot keep a password in {file.parent}: {error.strerror}. Give one in {PASSWORD_VARIABLE}."
        ) from None
