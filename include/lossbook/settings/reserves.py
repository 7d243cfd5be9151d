"""Line settings of the reserves stage."""

from typing import Literal

from pydantic import Field

from lossbook.settings.section import Section


class ReserveSettings(Section):
    reserve_basis: Literal["auto", "paid", "incurred"] = "auto"
    """The triangle whose reserve is selected. `auto` takes incurred where it can be projected, else paid."""
    last_sigma: Literal["mack", "log_linear"] = "mack"
    """How Mack's sigma is extrapolated to a step that has fewer than two link ratios."""
    earned_share: float | None = Field(default=None, gt=0, le=1)
    """Within an origin period, the share of its projected ultimate that is for claims already occurred.
    By default it is measured on the claims. 1 projects the whole period, claims yet to occur included."""
