"""Settings of the premium_risk stage."""

from lossbook.settings.section import Section


class PremiumRiskSettings(Section):
    """Set by line."""


class PremiumRisk(Section):
    """The section `[premium_risk]`, for the whole portfolio. Read it as `context.settings.premium_risk`."""
