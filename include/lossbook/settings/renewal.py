"""Settings of the renewal stage."""

from lossbook.settings.section import Section


class RenewalSettings(Section):
    """Set by line."""
