"""The inputs of cargo."""

from lossbook.inputs.kinds import Input

INPUTS: tuple[Input, ...] = ()
