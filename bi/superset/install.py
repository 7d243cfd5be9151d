"""Import the dashboards into Superset, or write them to a ZIP file for its Import button.

Standard input gives the warehouse: pipe in `lossbook bi --format url`.
"""

import argparse
import sys
from pathlib import Path
from zipfile import ZipFile

from bundle import bundle
from sqlalchemy.engine import make_url

MASK = "X" * 10  # what makes Superset ask for the password


def write_zip(url: str, path: Path) -> None:
    masked = make_url(url).set(password=MASK).render_as_string(hide_password=False)
    files = bundle(masked, "Dashboard")
    with ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"lossbook/{name}", text)


def import_as(url: str, username: str) -> None:
    """`superset import-dashboards` would keep the charts, datasets and password of an earlier import."""
    from flask import g
    from superset.app import create_app

    app = create_app()
    with app.app_context():
        from superset.commands.importers.v1.assets import ImportAssetsCommand

        g.user = app.appbuilder.sm.find_user(username=username)
        if g.user is None:
            sys.exit(f"Superset has no user {username!r}. Name one of its administrators with --user.")
        ImportAssetsCommand(bundle(url, "assets")).run()
    print("The dashboards are imported.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zip", type=Path, help="write this file, which holds no password")
    parser.add_argument("--user", default="admin", help="the Superset user who will own the dashboards")
    arguments = parser.parse_args()
    url = "" if sys.stdin.isatty() else sys.stdin.read().strip()
    if not url.startswith("postgresql"):
        parser.error("standard input holds no PostgreSQL URL. Pipe in `lossbook bi --format url`.")
    if arguments.zip:
        write_zip(url, arguments.zip)
    else:
        import_as(url, arguments.user)


if __name__ == "__main__":
    main()
