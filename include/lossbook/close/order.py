"""The stages, in the order in which the terminal and the DAGs run them.

DAG files import this module whenever they are parsed, so it loads a stage only when asked.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lossbook.stages.stage import Stage

# Each is a module of `lossbook.stages` that exports STAGE.
STAGE_NAMES = (
    "triangles",
    "reserves",
    "thresholds",
    "credibility",
    "survival",
    "net_reserves",
    "premium_risk",
    "renewal",
    "windstorm",
    "cargo",
    "solvency",
)


def stage_named(name: str) -> "Stage":
    return importlib.import_module(f"lossbook.stages.{name}").STAGE
