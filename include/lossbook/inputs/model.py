"""The inputs of a close: their fields, keys and checks."""

from lossbook.errors import UsageError, suggest
from lossbook.inputs.kinds import Input, Kind
from lossbook.inputs.subjects import cargo, portfolio, premium_risk, reinsurance, renewal, solvency, windstorm

__all__ = ["INPUTS", "Input", "Kind", "input_named"]

# In the order of extraction: each is checked against those before it.
_SUBJECTS = (portfolio, renewal, reinsurance, premium_risk, windstorm, cargo, solvency)
INPUTS: dict[str, Input] = {each.name: each for subject in _SUBJECTS for each in subject.INPUTS}


def input_named(name: str) -> Input:
    if name not in INPUTS:
        raise UsageError(f"{name!r} is not an input. {suggest(name, INPUTS)}")
    return INPUTS[name]
