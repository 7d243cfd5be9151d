"""Line settings of the thresholds stage."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from lossbook.settings.section import Section


class ThresholdSettings(Section):
    threshold: PositiveFloat | Literal["auto"] = "auto"
    """A claim whose as-if ultimate is strictly above this amount is large. It is used as given, unindexed."""
    credibility_cap: PositiveFloat | Literal["auto"] = "auto"
    """The most that one claim counts for in its contract's own experience, as-if. An override may name a
    segment. It is never above the large-loss threshold."""
    large_loss_share: float = Field(default=0.01, ge=0.00001, le=0.25)
    """The share of positive claims that the automatic large-loss threshold aims to leave above it."""
    credibility_cap_share: float = Field(default=0.02, ge=0.00001, le=0.25)
    """The share of positive claims that the automatic credibility cap aims to leave above it."""
    share_tolerance: float = Field(default=2.0, ge=1, le=100)
    """The diagnostics may make either share this many times smaller or larger than its target."""
    min_exceedances: int = Field(default=30, ge=10)
    """The fewest claims above a threshold that a generalised Pareto law is fitted to."""
    keep_threshold: bool = True
    """Keep the previous annual close's automatic thresholds and caps, indexed, while they still hold."""
    large_claims_per_year: PositiveFloat | Literal["auto"] = "auto"
    """The yearly number of claims above the large-loss threshold, for return levels. Set it if exposure has
    changed. Automatic: the exceedances over the years from the first origin period to the valuation date."""
    return_periods: tuple[Annotated[float, Field(gt=1)], ...] = (5, 10, 20, 50, 100, 200)
    """The return periods, in years, whose claim amounts are published."""
    maxima_block: Literal["month", "quarter", "half", "year"] = "quarter"
    """The period whose largest claim enters the block maxima cross-check of the tail."""
