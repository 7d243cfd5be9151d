"""Files that sit beside the package in a checkout and inside it in a wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def shipped(folder: str) -> Path:
    """The path of a shipped folder, such as `sql` or `dags`."""
    installed = PACKAGE / "shipped"
    return (installed if installed.is_dir() else PACKAGE.parents[1]) / folder
