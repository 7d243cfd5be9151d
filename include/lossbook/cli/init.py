"""`lossbook init`."""

import os
from pathlib import Path

import typer


def init(context: typer.Context) -> None:
    """Create a project: a folder with a short, commented lossbook.toml."""
    from lossbook.cli.terminal import result
    from lossbook.project import SETTINGS_FILE, Project

    project = Project.create(Path(context.obj or os.environ.get("LOSSBOOK_PROJECT") or "."))
    result(f"Created {project.folder / SETTINGS_FILE}")
    result("Next: `lossbook load claims FILE`, then `lossbook run --as-of DATE`.")
