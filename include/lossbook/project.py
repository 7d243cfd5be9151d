"""A project: a folder with a `lossbook.toml`."""

import getpass
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from lossbook.errors import UsageError
from lossbook.settings.project import Settings

SETTINGS_FILE = "lossbook.toml"

STARTER_SETTINGS = """\
# Every setting has a default, so change only what differs.
currency = "EUR"

# [warehouse]
# url = "env:LOSSBOOK_WAREHOUSE"   # your own PostgreSQL; without it, an embedded one is used

[calendar]
year_end_month = 12
grain = "year"                     # or half, quarter, month

# [lines.fire]                     # or [defaults], for every line
# inflation = 0.045                # or index = "construction"; with neither, amounts stay nominal

# [[overrides]]
# line = "fire"
# setting = "threshold"
# value = 200_000
# author = "reserving"
# reason = "kept at the treaty's reporting level"
# valid_from = 2025-01-01
"""


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: Settings

    @property
    def title(self) -> str:
        return self.settings.title or self.folder.name

    @property
    def private_folder(self) -> Path:
        """Where the embedded database and other generated state are kept."""
        return self.folder / ".lossbook"

    def refuse_to_load_a_source(self, input: str) -> None:
        if input in self.settings.sources:
            raise UsageError(
                f"A close reads {input} from [sources.{input}], and would not see this file. "
                "Remove that table from lossbook.toml first."
            )

    @classmethod
    def open(cls, folder: Path | str | None = None) -> Self:
        """Open the given folder, else `LOSSBOOK_PROJECT`, else the current folder, else `./demo`."""
        named = folder or os.environ.get("LOSSBOOK_PROJECT")
        candidates = [Path(named)] if named else [Path(), Path("demo")]
        for candidate in candidates:
            if (candidate / SETTINGS_FILE).is_file():
                return cls(candidate.resolve(), _read_settings(candidate / SETTINGS_FILE))
        raise UsageError(
            f"There is no {SETTINGS_FILE} in {candidates[0].resolve()}. "
            "Create a project with `lossbook init`, or name one with --project."
        )

    @classmethod
    def create(cls, folder: Path, settings_text: str = STARTER_SETTINGS) -> Self:
        """Create a project, never replacing the settings of one that exists."""
        if (folder / SETTINGS_FILE).exists():
            raise UsageError(f"{folder.resolve()} is a project already. Name another folder with --project.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / SETTINGS_FILE).write_text(settings_text, encoding="utf-8")
        except OSError as error:
            raise UsageError(f"Cannot write in {folder}: {error.strerror}. Name another folder.") from error
        return cls.open(folder)


def account_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under an id that has no name
        return "unnamed account"


def _read_settings(path: Path) -> Settings:
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not in UTF-8. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}.") from None
    except ValidationError as error:
        # Pydantic's own text quotes the offending values, and one of them could be a password.
        raise UsageError("\n".join(f"{path}: {problem}" for problem in _problems(error))) from None


def _problems(error: ValidationError) -> list[str]:
    problems = []
    for detail in error.errors():
        key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in detail["loc"])
        message = detail["msg"].removeprefix("Value error, ")
        problems.append(f"{key}: {message}" if key else message)
    return problems
