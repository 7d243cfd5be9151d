"""Settings of the solvency stage."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from lossbook.errors import suggest
from lossbook.methods.solvency.segments import SEGMENT_NAMES
from lossbook.settings.section import Section

Share = Annotated[float, Field(ge=0, le=1)]
Region = Annotated[int, Field(ge=1, le=18)]
OwnMethod = Literal["premium", "reserve_1", "reserve_2", "non_proportional"]


class SolvencySettings(Section):
    claims_expense_rate: Share | None = None
    """The expenses of handling claims that are not in their amounts, over future payments. Placeholder: 0."""
    administration_expense_rate: Share | None = None
    """The expenses still to come on unexpired cover, over unearned premium. Placeholder: 0."""
    unexpired_loss_ratio: Annotated[float, Field(ge=0, le=10)] | Literal["auto"] = "auto"
    """Gross claims over premium on unexpired cover. `auto` takes that of the last three years."""
    unexpired_ceded_share: Share | Literal["auto"] = "auto"
    """The reinsurers' share of those claims. `auto` takes next year's quota shares, plus the other covers'
    share of all past ultimates, up to what their premium pays for."""
    region_shares: dict[Region, Share] = {}
    """The line's volume by region of Annex III, such as `{ 1 = 0.6, 2 = 0.4 }`. Unless every line of a
    segment has it, the segment gets no geographic diversification."""
    has_modelled_storms: bool | Literal["auto"] = "auto"
    """Whether the line's claims include storms that the windstorm model covers. If so it is left out of the
    own figure for premium risk. `auto` takes every line of fire and property damage to include them."""

    @model_validator(mode="after")
    def _regions_add_up(self) -> Self:
        if self.region_shares and not math.isclose(sum(self.region_shares.values()), 1, abs_tol=0.002):
            raise ValueError("`region_shares` must add up to 1")
        return self


class Solvency(Section):
    """The section `[solvency]`, for the whole portfolio. Read it as `context.settings.solvency`."""

    rules: Literal["auto", "2020", "2022", "2027"] = "auto"
    """The set of rules. `auto` takes that of the valuation date, and only a draft may use another."""
    undertaking: Literal["auto", "insurer", "liability_insurer", "reinsurer", "captive_reinsurer"] = "auto"
    """What sets the MCR's absolute floor. `auto` goes by the lines."""
    last_liquid_point: PositiveFloat | Literal["auto"] = "auto"
    """The maturity in years after which the curve is extrapolated. `auto` keeps all that was loaded."""
    ultimate_forward_rate: Annotated[float, Field(gt=0, lt=0.2)] | Literal["auto"] = "auto"
    """Where the extrapolation leads. `auto` takes EIOPA's rate for the euro."""
    convergence_speed: Annotated[float, Field(ge=0.01, le=1)] | Literal["auto"] = "auto"
    """The extrapolation's alpha. `auto` follows the rules."""
    own_parameters: dict[str, tuple[OwnMethod, ...]] = {}
    """The undertaking-specific parameters that the supervisor has approved, by segment, such as
    `{ fire = ["premium", "reserve_2"] }`. The others are estimated, and not used."""
    windstorm_region: str | None = None
    """The region of Annex V, such as `FR`, of the homes whose sums insured the windstorm stage rebuilds."""
    pledged_reinsurers: tuple[str, ...] = ()
    """Those with 60% or more of their assets under collateral arrangements."""
    is_collateral_apart: bool = False
    """True if collateral does not reduce the claim on an insolvent reinsurer, so that it counts in full."""

    @model_validator(mode="after")
    def _own_parameters_are_allowed(self) -> Self:
        for segment, methods in self.own_parameters.items():
            if segment not in SEGMENT_NAMES.values():
                raise ValueError(f"{segment!r} is not a segment. {suggest(segment, SEGMENT_NAMES.values())}")
            for pair in (("premium", "non_proportional"), ("reserve_1", "reserve_2")):
                if set(pair) <= set(methods):
                    raise ValueError(f"{segment} cannot have both {' and '.join(pair)}; keep one")
        return self
