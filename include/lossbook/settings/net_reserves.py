"""Line settings of reinsurance and of the net_reserves stage."""

from typing import Literal

from pydantic import Field, PositiveFloat

from lossbook.settings.section import Section


class NetReserveSettings(Section):
    cession_method: Literal[
        "auto",
        "resampling",
        "conditional_collective",
        "collective",
        "known_claims",
        "case_reserve_proxy",
        "paid_proxy",
        "cession_ratio",
        "net_triangle",
        "ceded_triangle",
    ] = "auto"
    """The method of the selected ceded ultimates. All that the data allow are published beside it."""
    cession_simulations: int = Field(default=10_000, ge=1_000, le=200_000)
    """The outcomes simulated for each origin year. Next year's programme gets ten times as many."""
    cession_precision: float = Field(default=0.01, gt=0, le=1)
    """Simulations are doubled, up to 200,000, until the sampling error is this share of the ceded total."""
    treaty_erosion: Literal["pro_rata", "in_order"] = "pro_rata"
    """Which losses bear a layer's annual deductible and limit: all in proportion, or each in date order."""
    index_clause_method: Literal["per_claim", "average"] = "per_claim"
    """`per_claim` indexes a simulated claim's bounds by its own past and projected payments; `average`
    gives all the claims of a year the factor of one that is paid along the pattern."""
    large_claim_law: Literal["auto", "pareto", "gpd"] = "auto"
    """The law of large claims in the collective model: Pareto, unless a likelihood ratio test rejects it."""
    large_claim_sample: Literal["auto", "developed", "simulated"] = "auto"
    """What that law is fitted to: known claims, with the open ones developed by the chain ladder, or the
    ultimates of the resampling model. `auto` takes those if there are 100 large claims with histories."""
    large_claim_cap: PositiveFloat | Literal["auto"] = "auto"
    """The most that a simulated claim can cost, as-if, here and in premium risk. Use the policy limit."""
    large_claim_count_method: Literal["additive", "additive_weighted", "chain_ladder"] = "additive"
    """How the number of large claims is projected: by the simple or weighted mean of the origins' rates
    per unit of exposure, or by the chain ladder, which leaves a year with none at none."""
    very_large_threshold: PositiveFloat | Literal["auto"] = "auto"
    """The as-if amount above which a claim is developed like other very large ones."""
    size_classes: Literal["current", "maximum", "single"] = "current"
    """Whether a claim's size class follows its amount, is fixed by its peak to date, or is ignored."""
    min_donors: int = Field(default=10, ge=1)
    """A pool with fewer observed steps takes in those of neighbouring ages."""
    large_claim_tail_factor: PositiveFloat = 1.0
    """What a resampled claim that is open today, or not large yet, is multiplied by after its last step."""
    inflation_uncertainty: float = Field(default=0.005, ge=0, le=0.05)
    """The standard deviation of the yearly inflation rate, in the intervals that allow for parameters."""
    planned_exposure_growth: float = Field(default=0.0, gt=-1, le=10)
    """Next year's exposure over this year's, less 1, for the price of next year's programme."""
    collection_lag: float = Field(default=0.25, ge=0, le=5)
    """The years between paying a claim and collecting the recovery."""
    transfer_discount_rate: float = Field(default=0.0, gt=-0.1, le=0.5)
    """The yearly rate that discounts the net reserve, for the price of a loss portfolio transfer."""
