from dataclasses import replace

import pandas as pd
import pytest

from lossbook.close import stages
from lossbook.settings.project import Settings
from lossbook.stages.solvency import STAGE
from tests.stages.solvency.support import load_worked_example


@pytest.fixture(scope="module")
def small(new_insurer):
    """The worked example, closed, with `context` as the stage was given it."""
    insurer = new_insurer()
    load_worked_example(insurer)
    compute = stages._compute

    def keep(run, stage, context):
        insurer.context = context
        return compute(run, stage, context)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stages, "_compute", keep)
        insurer.close("2025-12-31")
    return insurer


@pytest.fixture
def rerun(small):
    """Run the stage alone on the example, with other settings, frames, or figures by (item, line)."""

    def rerun(solvency=None, lines=None, figures=None, **frames):
        given = small.context
        merged = {name: values | (lines or {}).get(name, {}) for name, values in given.settings.lines.items()}
        settings = Settings(defaults=given.settings.defaults, lines=merged, solvency=solvency or {})
        supplied = given.frames["latest_figures"]
        day = supplied["valued_on"].iloc[0]
        for (item, line), amount in (figures or {}).items():
            supplied = supplied[(supplied["item"] != item) | (supplied["line"].fillna("") != (line or ""))]
            row = pd.DataFrame([(item, line, day, amount)], columns=supplied.columns)
            supplied = supplied if amount is None else pd.concat([supplied, row])
        frames = {name: given.frames[name][:0] if rows is None else rows for name, rows in frames.items()}
        context = replace(given, settings=settings, decisions=[])
        context.frames = {**given.frames, "latest_figures": supplied, **frames}
        tables = STAGE.run(context)
        rerun.said = " ".join(each.reason or "" for each in context.decisions)
        return tables

    return rerun
