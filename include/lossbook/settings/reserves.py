"""Line settings of the reserves stage."""

from lossbook.settings.section import Section


class ReserveSettings(Section):
    pass
