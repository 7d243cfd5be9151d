"""Settings of the solvency stage."""

from lossbook.settings.section import Section


class SolvencySettings(Section):
    """Set by line."""


class Solvency(Section):
    """The section `[solvency]`, for the whole portfolio. Read it as `context.settings.solvency`."""
