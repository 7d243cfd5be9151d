"""The inputs of solvency."""

from lossbook.inputs.kinds import Input

INPUTS: tuple[Input, ...] = ()
