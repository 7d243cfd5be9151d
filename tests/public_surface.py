"""What users may rely on. After adding to it, run `.venv/bin/python -m tests.public_surface`.

Each public thing has a list of words. A later release may add words and things, and may lose none. What a
caller must supply is one word, `needs(...)`, so that asking for more loses it.
"""

import dataclasses
import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import get_args

import numpy as np
import typer
from pydantic import BaseModel
from sqlalchemy import text

from docs.generate import choices_of
from lossbook import api, methods
from lossbook.cli import app
from lossbook.close.order import STAGE_NAMES
from lossbook.inputs.model import INPUTS
from lossbook.project import Project
from lossbook.reports.app import create_app
from lossbook.reports.page import pages
from lossbook.settings.lines import LineSettings
from lossbook.settings.project import Settings
from lossbook.warehouse.connection import open_warehouse

PINNED = Path(__file__).with_suffix(".txt")
CHECKOUT = Path(__file__).parents[1]

# In a process of its own, as importing Airflow takes over logging.
DESCRIBE_DAGS = """
import json, pathlib, runpy, sys
dags = [runpy.run_path(str(file))["dag"] for file in sorted(pathlib.Path("dags").glob("*.py"))]
things = {}
for dag in dags:
    things[f"dag {dag.dag_id} tasks"] = sorted(dag.task_ids)
    things[f"dag {dag.dag_id} params"] = list(dag.params)
    things[f"dag {dag.dag_id} assets"] = [asset.name for task in dag.tasks for asset in task.outlets]
pathlib.Path(sys.argv[1]).write_text(json.dumps(things))
"""


def surface(engine):
    things = python_calls() | python_results() | commands() | settings("settings", Settings)
    things |= settings("line settings", LineSettings) | inputs() | dags() | environment() | views(engine)
    things["stages"] = STAGE_NAMES
    things["routes"] = sorted(create_app(lambda: engine, "").openapi()["paths"])
    things["pages"] = sorted(pages())
    return {thing: [re.sub(r"\s", "", word) for word in words] for thing, words in things.items()}


def needs(names):
    return f"needs({','.join(names)})"


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    words = [needs(each.name for each in parameters if each.default is each.empty)]
    for position, each in enumerate(parameters, start=1):
        place = "" if each.kind is each.KEYWORD_ONLY else f"{position}."
        words.append(f"{place}{each.name}" + ("" if each.default is each.empty else f"={each.default!r}"))
    return words


def python_calls():
    things = {}
    for module in (api, methods):
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isclass(member) and issubclass(member, Exception):
                words = [f"is_a({base.__name__})" for base in member.__mro__[1:-2]]
                words += [f"exit_code={member.exit_code}"] if module is api else []
            else:
                words = arguments(member)
            things[f"{module.__name__}.{name}"] = words
    return things


def python_results():
    """The columns of what the methods return, and the members that docs/python.md promises."""
    reserves = methods.mack_reserves([[1, 2], [3, None]])
    law = methods.Law("exponential", (1,))
    frames = {
        "mack_reserves.by_origin": reserves.by_origin,
        "buhlmann_straub": methods.buhlmann_straub([[1, 3], [5, 7]], np.ones((2, 2))),
        "survival_curve": methods.survival_curve([1, 2], [1, 0]).reset_index(),
        "cessions": methods.cessions([1], []),
        "annual_losses": methods.annual_losses(1, law, simulations=1),
        "tail_measures": methods.tail_measures(range(20), 0.5).reset_index(),
    }
    things = {f"result {name}": list(frame) for name, frame in frames.items()}
    things["result mack_reserves"] = [field.name for field in dataclasses.fields(reserves)]
    copula = methods.fit_copula([[1, 2], [2, 1], [3, 3], [4, 5], [5, 4]], "gaussian")
    manual = (CHECKOUT / "docs/python.md").read_text(encoding="utf-8")
    for name, label, example in (("Law", "`Law(", law), ("copula", "A copula", copula)):
        (row,) = (line for line in manual.splitlines() if line.startswith(f"| {label}"))
        for member in re.findall(r"`(\w+)", row.split("|")[2]):
            value = getattr(example, member)
            things[f"result {name}.{member}"] = arguments(value) if callable(value) else []
    return things


def commands():
    things = {}
    root = typer.main.get_command(app)
    for name, command in {"lossbook": root, **root.commands}.items():
        words = [needs(each.opts[0] for each in command.params if each.required)]
        for each in command.params:
            flag = each.opts[0]
            words += [flag if each.default is None else f"{flag}={each.default}", *each.secondary_opts]
            words += [f"{flag}~{choice}" for choice in choices_of(each.type_descriptor.annotation)]
        things[f"command {name}"] = words
    return things


def settings(path, model):
    """Each key with its default and its choices, then the same of each table below it."""
    fields = dict(sorted(model.model_fields.items()))
    things = {path: [needs(name for name, field in fields.items() if field.is_required())]}
    for name, field in fields.items():
        default = field.get_default(call_default_factory=True)
        is_plain = not (field.is_required() or default is None or isinstance(default, BaseModel))
        things[path].append(f"{name}={json.dumps(default, default=str)}" if is_plain else name)
        things[path] += [f"{name}~{choice}" for choice in choices_of(field.annotation)]
        for table in tables_in(field.annotation):
            things |= settings(f"{path}.{name}", table)
    return things


def tables_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for part in get_args(annotation) for table in tables_in(part)]


def inputs():
    return {
        f"input {name}": [needs("|".join(group) for group in each.needs), *each.fields]
        for name, each in INPUTS.items()
    }


def dags():
    ours = {name: value for name, value in os.environ.items() if not name.startswith(("AIRFLOW", "LOSSBOOK"))}
    with tempfile.TemporaryDirectory() as home:
        answer = Path(home, "dags.json")
        command = [sys.executable, "-P", "-c", DESCRIBE_DAGS, answer]
        subprocess.run(command, cwd=CHECKOUT, env=ours | {"AIRFLOW_HOME": home}, check=True)
        return json.loads(answer.read_text())


def environment():
    source = "".join(file.read_text(encoding="utf-8") for file in (CHECKOUT / "include").rglob("*.py"))
    compose = (CHECKOUT / "docker-compose.yml").read_text()
    return {
        "environment": sorted(set(re.findall(r'"(LOSSBOOK_[A-Z_]+)"', source))),
        "containers": sorted(set(re.findall(r"\$\{(\w+)", compose))),
    }


def views(engine):
    columns = """
        SELECT table_name, array_agg(column_name || '/' || udt_name ORDER BY column_name)
        FROM information_schema.columns WHERE table_schema = 'reporting' GROUP BY 1 ORDER BY 1
    """
    with engine.connect() as connection:
        return {f"view {view}": listed for view, listed in connection.execute(text(columns))}


def pinned():
    entries = (line.split(":", 1) for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {thing: words.split() for thing, words in entries}


def lost(before, now):
    gone = [thing for thing in before if thing not in now]
    for thing in sorted(before.keys() & now):
        gone += [f"{thing} {word}" for word in before[thing] if word not in now[thing]]
    return gone


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, open_warehouse(Project.create(Path(folder))) as warehouse:
        current = surface(warehouse)
    if PINNED.exists() and (broken := lost(pinned(), current)):
        raise SystemExit(f"Users rely on these, so keep them: {broken}")
    lines = [" ".join([f"{thing}:", *words]) for thing, words in current.items()]
    PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8")
