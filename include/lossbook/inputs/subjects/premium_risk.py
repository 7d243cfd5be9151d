"""The inputs of premium risk."""

from lossbook.inputs.kinds import Input

INPUTS: tuple[Input, ...] = ()
