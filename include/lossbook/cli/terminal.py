"""Results on standard output, progress on standard error. Users' text is never read as markup."""

import json
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text), style=style)


def say(message: str, style: str = "") -> None:
    """Tell the user something that is not a result."""
    Console(stderr=True).print(plain(message, style), soft_wrap=True)


def result(message: str = "", style: str = "") -> None:
    Console().print(plain(message, style), soft_wrap=True)


@contextmanager
def progress(step: str) -> Iterator[None]:
    """A spinner while a step runs, then its duration."""
    started = time.monotonic()
    with Console(stderr=True).status(plain(step)):
        yield
    say(f"  {step:<28}{time.monotonic() - started:6.1f} s", style="dim")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Numbers are rounded to suit their column, and never cut to fit the screen. Only sentences wrap."""
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = []
    for position, name in enumerate(columns):
        values = [row[position] for row in rows]
        is_number = any(type(value) in (int, float) for value in values)
        table.add_column(plain(name), justify="right" if is_number else "left", max_width=60, overflow="fold")
        decimals = _decimals([value for value in values if isinstance(value, float)])
        cells.append([plain(_cell(value, decimals)) for value in values])
    for row in zip(*cells, strict=True):
        table.add_row(*row)
    Console(file=sys.stdout, width=10_000).print(table)


def _decimals(numbers: list[float]) -> int:
    largest = max(map(abs, numbers), default=0)
    if largest >= 10_000 or all(number.is_integer() for number in numbers):
        return 0
    return 2 if largest >= 100 else 4


def _cell(value: Any, decimals: int) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:z,.{decimals}f}"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M:%S}"
        case dict() | list():
            return json.dumps(value, ensure_ascii=False)
    return str(value)
