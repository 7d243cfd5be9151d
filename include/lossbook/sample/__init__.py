"""The synthetic insurer: seeded, scalable, and with its true parameters at hand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from lossbook.errors import UsageError
from lossbook.sample import (
    building,
    cargo,
    dependent_lines,
    faults,
    homes,
    liability,
    malpractice,
    motor,
    solvency,
)
from lossbook.sample.book import Book, Truth

# Each module's `generate(scale, seed)` yields a book at a time, so that a large insurer is never held whole.
BOOKS = (building, motor, liability, dependent_lines, malpractice, homes, cargo, solvency, faults)

# Below this, the few faulty rows would be over the share that the quality gate lets through.
SMALLEST_SCALE = 0.01


@dataclass(frozen=True)
class SyntheticInsurer:
    inputs: dict[str, pd.DataFrame]  # by the input's name
    settings: str  # the text of its lossbook.toml
    truth: dict[str, Truth]  # by line


def settings_text() -> str:
    """The common settings, then those of each book that has its own."""
    names = ["lossbook", *(book.__name__.rpartition(".")[2] for book in BOOKS)]
    paths = [Path(__file__).with_name(f"{name}.toml") for name in names]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths if path.exists())


def books(scale: float = 1.0, seed: int = 1) -> Iterator[Book]:
    """The insurer, a book at a time. Volumes are proportional to `scale`."""
    if not SMALLEST_SCALE <= scale < math.inf:
        raise UsageError(f"The scale is {scale}. Give a number from {SMALLEST_SCALE} up; 1 is the demo's.")
    return (solvency.with_instalments(book) for module in BOOKS for book in module.generate(scale, seed))


def synthetic_insurer(scale: float = 1.0, seed: int = 1) -> SyntheticInsurer:
    """The whole insurer in memory."""
    parts: dict[str, list[pd.DataFrame]] = {}
    truth: dict[str, Truth] = {}
    for book in books(scale, seed):
        truth |= book.truth
        for name, rows in book.inputs.items():
            parts.setdefault(name, []).append(rows)
    inputs = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    return SyntheticInsurer(inputs, settings_text(), truth)
