"""The inputs of reinsurance."""

from lossbook.inputs.kinds import Input

INPUTS: tuple[Input, ...] = ()
