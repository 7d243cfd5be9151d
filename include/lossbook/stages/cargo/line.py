"""One line's view of the stage's context, and the rows that it has produced so far."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossbook.stages.risk_tables import plot_rows
from lossbook.stages.stage import Context, Remark

T = TypeVar("T")
STAGE_NAME = "cargo"
EXPOSURE, HISTORICAL = "exposure", "historical"  # the two models, as scenarios


class LineRun:
    def __init__(self, context: Context, line: str) -> None:
        self.context, self.line, self.settings = context, line, context.line(line)
        self.rows: dict[str, list[pd.DataFrame]] = {}

    def frame(self, name: str) -> pd.DataFrame:
        rows = self.context.frames[name]
        return rows[rows["line"] == self.line].reset_index(drop=True)

    def random(self, purpose: str, block: int = 0) -> np.random.Generator:
        return self.context.random(self.line, purpose, block)

    def choose(self, setting: str, automatic: T, rule: str, group: str | None = None) -> T:
        return self.context.choose(self.line, setting, automatic, rule, group)

    def remark(self, kind: Remark, subject: str, reason: str, group: str | None = None) -> None:
        self.context.remark(kind, self.line, subject, reason, group)

    def scope(self, group: str | None = None) -> str:
        """The name of the line, or of one of its groups, in the tables that several stages share."""
        return self.line if group is None else f"{self.line}: {group}"

    def publish(self, table: str, rows: pd.DataFrame | list[dict[str, Any]]) -> None:
        """Rows with no `scope` of their own are given the line."""
        rows = pd.DataFrame(rows)
        if len(rows):
            self.rows.setdefault(table, []).append(rows if "scope" in rows else rows.assign(line=self.line))

    def plot(self, curve: str, group: str | None, x: ArrayLike, y: ArrayLike, **more: Any) -> None:
        self.publish("tail_curves", plot_rows(curve, x, y, stage=STAGE_NAME, segment=group, **more))
