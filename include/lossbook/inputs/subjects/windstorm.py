"""The inputs of windstorm."""

from lossbook.inputs.kinds import Input

INPUTS: tuple[Input, ...] = ()
