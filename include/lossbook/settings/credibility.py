"""Line settings of the credibility stage."""

from lossbook.settings.section import Section


class CredibilitySettings(Section):
    pass
