from dataclasses import replace

import pytest

from lossbook.close import stages


def given_to_the_stage(insurer, day):
    """The stage's context in a draft run, even if it is skipped."""
    contexts, needs = [], stages._unmet_needs
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            stages, "_unmet_needs", lambda *given, **more: contexts.append(given[3]) or needs(*given, **more)
        )
        insurer.close(day, "annual", "--only", "cargo")
    return replace(contexts[-1], decisions=[])


def remarks(context, kind):
    return " ".join(each.reason for each in context.decisions if each.kind == kind)
