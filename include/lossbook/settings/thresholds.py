"""Line settings of the thresholds stage."""

from lossbook.settings.section import Section


class ThresholdSettings(Section):
    pass
