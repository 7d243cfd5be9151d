"""Settings of the windstorm stage."""

from lossbook.settings.section import Section


class Windstorm(Section):
    """The section `[windstorm]`, for the whole portfolio. Read it as `context.settings.windstorm`."""
