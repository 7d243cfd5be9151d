"""Write the pages that are drawn from the code: `.venv/bin/python -m docs.generate`."""

import json
import tempfile
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from sqlalchemy import Engine, text

from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.project import Project
from lossbook.settings.lines import LineSettings
from lossbook.settings.project import STAGE_SECTIONS, Calendar, Database, Override, Quality, Settings, Source
from lossbook.warehouse.connection import open_warehouse

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `python -m docs.generate`. Edit the source, not this page. -->"
PLAIN_VALUES = {bool: "`true`, `false`", int: "a whole number", float: "a number", str: "name"}

SETTINGS_INTRODUCTION = """\
A project's settings are in its `lossbook.toml`. An unknown key is refused, with the nearest right one.

A line takes each of its settings from the first of these that has it: an override in force at the
valuation date, `[lines.NAME]`, `[defaults]`, the default below. Use an override for a judgement: it has
an author, a reason and dates, so it does not reach back into earlier closes when they are rerun.
`lossbook show decisions` lists each automatic value beside the value used.

```toml
[lines.fire]
index = "construction"

[[overrides]]
line = "fire"
setting = "threshold"
value = 200_000
author = "reserving"
reason = "kept at the treaty's reporting level"
valid_from = 2025-01-01
```"""

DICTIONARY_INTRODUCTION = """\
The schema `reporting` shows the current run of each valuation date. The schema `history` has the same
views for every stored run, drafts included. A column name has one meaning everywhere, and rates are
fractions. Every view starts with `valuation_date` and `run_id`, which are listed once, under `runs`."""


def settings_page() -> str:
    sections = {
        "Top level": Settings,
        "`[warehouse]`": Database,
        "`[calendar]`": Calendar,
        "`[quality]`": Quality,
        "`[sources.INPUT]`": Source,
        "`[[overrides]]`": Override,
        **{f"`[{name}]`": model for name, model in STAGE_SECTIONS.items()},
    }
    parts = [_settings_table(title, model) for title, model in sections.items()]
    stages = {name: stage_named(name).settings for name in STAGE_NAMES}
    parts += [_settings_table(f"Line settings: {name}", model) for name, model in stages.items()]
    listed = {name for model in stages.values() for name in model.model_fields}
    parts.append(_settings_table("Line settings: general", LineSettings, listed))
    return _page("Settings", SETTINGS_INTRODUCTION, parts)


def _settings_table(title: str, model: type[BaseModel], listed: Any = ()) -> str:
    rows = []
    for name, field in model.model_fields.items():
        if name in listed or (model is Settings and not field.description):
            continue
        if not field.description:
            raise ValueError(f"the setting {name} has no docstring")
        meaning = " ".join(field.description.split())
        if any(str(choice) not in meaning for choice in choices_of(field.annotation)):
            meaning += f" Takes {_in_words(field.annotation)}."
        default = (
            "required" if field.is_required() else _as_toml(field.get_default(call_default_factory=True))
        )
        rows.append((f"`{name}`", default, meaning))
    return f"## {title}\n\n{_table(('Setting', 'Default', 'Meaning'), rows)}" if rows else ""


def choices_of(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices_of(part)]


def _in_words(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in parts)
    if origin is Annotated:
        return _in_words(parts[0])
    if origin is dict:
        return f"a table by {_in_words(parts[0])}; each entry is {_in_words(parts[1])}"
    if origin in (tuple, list):
        return f"a list of {_in_words(parts[0])}" if choices_of(parts[0]) else "a list"
    if parts:
        return " or ".join(_in_words(part) for part in parts if part is not type(None))
    return PLAIN_VALUES.get(annotation, "a table")


def _as_toml(value: Any) -> str:
    return "" if value in (None, (), {}, date.min, date.max) else f"`{json.dumps(value)}`"


def dictionary_page(engine: Engine) -> str:
    described = text("""
        SELECT table_name, obj_description(view, 'pg_class'), column_name, udt_name,
            col_description(view, ordinal_position)
        FROM information_schema.columns, CAST('reporting.' || quote_ident(table_name) AS regclass) AS view
        WHERE table_schema = 'reporting'
            AND (table_name = 'runs' OR column_name NOT IN ('valuation_date', 'run_id'))
        ORDER BY table_name, ordinal_position
    """)
    types = {"float8": "number", "int4": "integer", "int8": "integer", "bool": "boolean", "jsonb": "JSON"}
    views: dict[str, list[tuple[str, ...]]] = {}
    with engine.connect() as connection:
        for view, purpose, column, kind, meaning in connection.execute(described):
            if not (purpose and meaning):
                raise ValueError(f"{view}.{column} needs a comment on its table and an entry in the glossary")
            views.setdefault(f"## {view}\n\n{purpose}", []).append(
                (f"`{column}`", types.get(kind, kind), meaning)
            )
    parts = [f"{head}\n\n{_table(('Column', 'Type', 'Meaning'), rows)}" for head, rows in views.items()]
    return _page("Data dictionary", DICTIONARY_INTRODUCTION, parts)


def _table(header: tuple[str, ...], rows: list[Any]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _page(title: str, introduction: str, parts: list[str]) -> str:
    return "\n\n".join([f"# {title}", NOTICE, introduction, *filter(None, parts)]) + "\n"


def pages(engine: Engine) -> dict[Path, str]:
    return {DOCS / "settings.md": settings_page(), DOCS / "data-dictionary.md": dictionary_page(engine)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, open_warehouse(Project.create(Path(folder))) as warehouse:
        for path, page in pages(warehouse).items():
            path.write_text(page, encoding="utf-8")
