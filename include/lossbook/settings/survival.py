"""Line settings of the survival stage."""

from lossbook.settings.section import Section


class SurvivalSettings(Section):
    pass
