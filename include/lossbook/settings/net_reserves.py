"""Settings of the net_reserves stage."""

from lossbook.settings.section import Section


class NetReserveSettings(Section):
    """Set by line."""
