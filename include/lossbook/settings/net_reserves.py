"""Line settings of reinsurance and of the net_reserves stage."""

from typing import Literal

from lossbook.settings.section import Section


class NetReserveSettings(Section):
    treaty_erosion: Literal["pro_rata", "in_order"] = "pro_rata"
    """Which losses bear a layer's annual deductible and limit: all in proportion, or each in date order."""
