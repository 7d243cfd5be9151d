"""Line settings of the triangles stage."""

from lossbook.settings.section import Section


class TriangleSettings(Section):
    pass
