"""What a stage declares, and what it is given."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from lossbook.methods.streams import random_stream
from lossbook.settings.lines import LineSettings
from lossbook.settings.project import Settings
from lossbook.settings.section import Section

T = TypeVar("T")
Tables = dict[str, pd.DataFrame]
Remark = Literal["skip", "fallback", "warning", "hindsight", "placeholder", "note"]


@dataclass(frozen=True)
class Decision:
    """A row of the table `decisions`."""

    stage: str
    line: str | None
    subject: str
    kind: Literal["automatic", "setting", "override"] | Remark
    segment: str | None = None
    automatic_value: str | None = None
    value_used: str | None = None
    rule: str | None = None
    author: str | None = None
    reason: str | None = None


@dataclass
class Context:
    """All that a stage may know. Its frames hold nothing dated after the valuation date."""

    stage: str
    valuation_date: date
    settings: Settings  # with the overrides of the whole portfolio applied; for a line's, call `line`
    frames: Mapping[str, pd.DataFrame]
    previous: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    kind: Literal["annual", "monthly"] = "annual"
    decisions: list[Decision] = field(default_factory=list)

    def line(self, line: str, segment: str | None = None) -> LineSettings:
        """The settings of a line at the valuation date, overrides included."""
        return self.settings.for_line(line, self.valuation_date, segment)

    def rows_of(self, frame: str, line: str) -> pd.DataFrame:
        """One line's rows of a frame."""
        rows = self.frames[frame]
        return rows[rows["line"] == line]

    def random(self, line: str, purpose: str, block: int = 0) -> np.random.Generator:
        return random_stream(self.settings.seed, self.stage, line, purpose, block)

    def choose(
        self, line: str | None, setting: str, automatic: T, rule: str, segment: str | None = None
    ) -> T:
        """Return the user's value of a setting, or `automatic` where it is None or "auto". Record both.

        With no line, the setting is a key of the stage's own section.
        """
        overrides = self.settings.overrides_for(line, self.valuation_date, segment)
        if line is None:
            given = getattr(getattr(self.settings, self.stage), setting)
            override = overrides.get(f"{self.stage}.{setting}")
        else:
            given = getattr(self.line(line, segment), setting)
            override = overrides.get(setting)
        is_automatic = given is None or given == "auto"
        used = automatic if is_automatic else given
        self.decisions.append(
            Decision(
                self.stage,
                line,
                setting,
                kind="override" if override else "automatic" if is_automatic else "setting",
                segment=segment,
                automatic_value=as_text(automatic),
                value_used=as_text(used),
                rule=rule,
                author=override.author if override else None,
                reason=override.reason if override else None,
            )
        )
        return used

    def remark(
        self, kind: Remark, line: str | None, subject: str, reason: str, segment: str | None = None
    ) -> None:
        """Record something that a reader of the results should know, in a full sentence."""
        self.decisions.append(Decision(self.stage, line, subject, kind, segment, reason=reason))


@dataclass(frozen=True)
class Stage:
    """A step of the close.

    A frame is a query in `sql/extract/frames/`, or else a table that an earlier stage wrote.
    """

    run: Callable[[Context], Tables]
    settings: type[Section]  # the line settings that belong to this stage; `Section` itself if none do
    # Each need in the user's words, with the frames of which one must have rows. Unmet, the stage is skipped.
    needs: Mapping[str, tuple[str, ...]]
    writes: tuple[str, ...]
    reads: tuple[str, ...] = ()  # further frames, which may be empty
    previous: tuple[str, ...] = ()  # tables of the latest annual close before this date; empty with none
    borrows: tuple[str, ...] = ()  # line settings of other stages that its calibration rests on too
    calibrates: bool = False  # a monthly close reuses these tables from the latest annual one
    by_line: bool = False  # no line's results depend on another's, so batches of lines may run apart

    @property
    def frames(self) -> tuple[str, ...]:
        needed = [frame for frames in self.needs.values() for frame in frames]
        return tuple(dict.fromkeys([*needed, *self.reads]))


def as_text(value: Any) -> str | None:
    """A decision's value as text: numbers to twelve digits, lists and tables as JSON."""
    if value is None:
        return None
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return str(value)
