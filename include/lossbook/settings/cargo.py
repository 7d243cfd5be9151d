"""Line settings of the cargo stage, which models large events from today's exposure."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from lossbook.settings.section import Section


class CargoSettings(Section):
    exposure_model: bool = False
    """Model the line's large events from the policies in force. Its claims need shares or insured values."""
    event_floor: NonNegativeFloat = 0.0
    """The nominal loss at 100% under which claims are missing from the records."""
    event_threshold: PositiveFloat | Literal["auto"] = "auto"
    """The loss at 100%, at next year's prices, above which events are fitted."""
    event_cutoff: NonNegativeFloat | Literal["auto"] = "auto"
    """A simulated event counts, whole, if it costs the insurer more than this. Automatic: the line's
    large-loss `threshold`, at which attritional claims end."""
    event_cap: PositiveFloat | None = None
    """The most that the insurer pays on one policy in one event."""
    event_ceiling: PositiveFloat | Literal["auto"] = "auto"
    """The largest credible loss at 100%. It ends the Pareto law, and stands in for a missing limit.
    Automatic: ten times the largest loss or anchor, or the largest limit if that is more."""
    natural_causes: tuple[str, ...] = ("natcat",)
    """The causes that are natural catastrophes, which the exposure model leaves out. Case is ignored."""
    thin_sector_events: int = Field(default=20, ge=0)
    """A sector with fewer events above the threshold is grouped with another."""
    sector_groups: tuple[tuple[str, ...], ...] | Literal["auto"] = "auto"
    """The sectors to model together, such as `[["luxury", "pharma"]]`. The others then stand alone."""
    late_count_ratios: tuple[Annotated[float, Field(gt=-1)], ...] | Literal["auto"] = "auto"
    """Late events over known ones above the threshold, from the latest year back. Automatic: Schnieper's."""
    event_frequency: Literal["offset", "as_if"] = "offset"
    """`offset` fits known counts against premium, and is Poisson unless a test rejects it. `as_if` takes the
    moments of ultimate counts scaled to next year's premium, which overstates their variance."""
    pool_market_losses: bool | Literal["auto"] = "auto"
    """Add the market's losses to a group's severity fit. An override may name the group as its segment."""
    event_law: Literal["auto", "lognormal", "weibull", "gpd", "pareto"] = "auto"
    """The family of the losses at 100%. An override may name a group as its segment."""
    event_law_rule: Literal["anderson_darling", "kolmogorov_smirnov", "cramer_von_mises", "aic"] = (
        "anderson_darling"
    )
    """What the candidate laws are ranked by. If some losses reached their limit, it is always AIC."""
    event_law_resamples: int = Field(default=199, ge=0, le=9_999)
    """The bootstrap samples behind a law's p-values. 0 gives the asymptotic one, which is too lenient."""
    event_tail: Literal["auto", "fitted_law", "market", "ship"] = "auto"
    """What sets the long return periods. Automatic: the highest at 200 years. An override may name a group
    as its segment."""
    splice_periods: tuple[float, float] = (10, 50)
    """The return periods, in years, between which the curve passes from the fitted law to the tail."""
    ship_accumulation: bool = True
    """Add the ships that carry several sectors' cargo, in place of past events that touched those."""
    share_factor: PositiveFloat = 1.0
    """A what-if: multiplies each share in force, up to 100%. An override may name a sector as its segment."""
    limit_factor: PositiveFloat = 1.0
    """A what-if: multiplies each limit in force. An override may name a sector as its segment."""
    event_simulations: int = Field(default=100_000, ge=2_000, le=5_000_000)
    """The number of years that the exposure model simulates."""

    @field_validator("splice_periods")
    @classmethod
    def _periods_rise(cls, periods: tuple[float, float]) -> tuple[float, float]:
        if not 1 < periods[0] < periods[1]:
            raise ValueError("give two return periods above 1, the shorter first, such as [10, 50]")
        return periods
