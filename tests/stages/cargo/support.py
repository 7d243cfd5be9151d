from dataclasses import replace

import pytest

from lossbook.stages import cargo


def given_to_the_stage(insurer, day):
    """The stage's context in a draft run, even where its needs are not met."""
    contexts, stage = [], cargo.STAGE

    def run(context):
        contexts.append(context)
        is_ready = all(any(len(context.frames[name]) for name in names) for names in stage.needs.values())
        return stage.run(context) if is_ready else {}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cargo, "STAGE", replace(stage, run=run, needs={}, reads=stage.frames))
        insurer.close(day, "annual", "--only", "cargo")
    return replace(contexts[-1], decisions=[])


def remarks(context, kind):
    return " ".join(each.reason for each in context.decisions if each.kind == kind)
