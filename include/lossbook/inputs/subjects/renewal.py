"""The inputs of renewal."""

from lossbook.inputs.kinds import Input

INPUTS: tuple[Input, ...] = ()
