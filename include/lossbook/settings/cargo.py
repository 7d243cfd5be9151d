"""Settings of the cargo stage."""

from lossbook.settings.section import Section


class CargoSettings(Section):
    """Set by line."""
