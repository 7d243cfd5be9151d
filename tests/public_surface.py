"""What users may rely on. After adding to it, run `.venv/bin/python -m tests.public_surface`."""

import inspect
import tempfile
from pathlib import Path

import typer
from sqlalchemy import text

from lossbook import api, methods
from lossbook.cli import app
from lossbook.inputs.model import INPUTS
from lossbook.project import Project
from lossbook.reports.app import create_app
from lossbook.reports.page import pages
from lossbook.settings.lines import LineSettings
from lossbook.settings.project import STAGE_SECTIONS, Calendar, Override, Quality, Settings, Source
from lossbook.warehouse.connection import open_warehouse

PINNED = Path(__file__).with_suffix(".txt")


def surface(engine):
    """Each public thing, with the names that belong to it."""
    names = {}
    for module in (api, methods):
        for name in module.__all__:
            member = getattr(module, name)
            is_error = inspect.isclass(member) and issubclass(member, Exception)
            names[f"{module.__name__}.{name}"] = [] if is_error else inspect.signature(member).parameters
    root = typer.main.get_command(app)
    for name, command in {"lossbook": root, **root.commands}.items():
        names[f"command {name}"] = [
            flag for each in command.params for flag in (*each.opts, *each.secondary_opts)
        ]
    sections = {
        "top": Settings,
        "calendar": Calendar,
        "quality": Quality,
        "sources": Source,
        "overrides": Override,
    }
    for name, section in (sections | STAGE_SECTIONS | {"lines": LineSettings}).items():
        names[f"settings {name}"] = sorted(section.model_fields)
    names |= {f"input {name}": each.fields for name, each in INPUTS.items()}
    names["routes"] = sorted(create_app(lambda: engine, "").openapi()["paths"])
    names["pages"] = sorted(pages())
    columns = """
        SELECT table_name, array_agg(column_name::text ORDER BY ordinal_position)
        FROM information_schema.columns WHERE table_schema = 'reporting' GROUP BY 1 ORDER BY 1
    """
    with engine.connect() as connection:
        names |= {f"view {view}": listed for view, listed in connection.execute(text(columns))}
    return {thing: list(listed) for thing, listed in names.items()}


def pinned():
    entries = (line.split(":", 1) for line in PINNED.read_text().splitlines())
    return {thing: listed.split() for thing, listed in entries}


def lost(before, now):
    gone = [thing for thing in before if thing not in now]
    return gone + [
        f"{thing} {name}" for thing in before.keys() & now for name in before[thing] if name not in now[thing]
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, open_warehouse(Project.create(Path(folder))) as warehouse:
        current = surface(warehouse)
    if PINNED.exists() and (broken := lost(pinned(), current)):
        raise SystemExit(f"Users rely on these, so keep them: {broken}")
    PINNED.write_text("".join(" ".join([f"{thing}:", *listed]) + "\n" for thing, listed in current.items()))
