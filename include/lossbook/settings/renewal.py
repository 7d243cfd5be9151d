"""Settings of the renewal stage."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from lossbook.settings.section import Section

Share = Annotated[float, Field(ge=0, lt=1)]
Change = Annotated[float, Field(gt=-0.5, lt=1)]


class RenewalSettings(Section):
    """Set by line. An override of a rate or trend may name a segment or a product; the segment's wins."""

    expense_rate: Share | None = None
    """Expenses over premium. Placeholder: 0.12."""
    unit_cost: float | None = Field(default=None, ge=0)
    """Expenses for each contract and year, in money. Placeholder: 30."""
    commission_rate: Share | None = None
    """Commission over premium. Placeholder: 0.20."""
    reinsurance_rate: Change | None = None
    """The cost of reinsurance, net of expected recoveries, over premium. Placeholder: 0.03."""
    atypical_rate: Share | None = None
    """Expected cost above `atypical_threshold`, over premium. Placeholder: 0.03, or 0 without one."""
    climatic_rate: Share | None = None
    """Expected cost of the `set_aside_causes`, over premium. Placeholder: 0.07, or 0 with no such cause."""
    interest_credit: Change | None = None
    """Interest earned on reserves until claims are paid, over claims. Placeholder: 0.015."""
    tax_rate: Share | None = None
    """Tax over profit. Placeholder: 0.25."""
    capital_tax_rate: Share | None = None
    """Tax on the income of allocated capital, over premium. Placeholder: 0.002."""
    risk_cost_rate: Share | None = None
    """The return above risk-free that allocated capital must earn, over premium. Placeholder: 0.03."""
    return_on_capital: Share | None = None
    """The yearly return above risk-free that capital must earn. If set, `risk_cost_rate` defaults to this
    times the gross capital that premium risk allocates to the line, over the line's premium."""
    floor_tax_at_zero: bool = False
    """Whether a contract's loss saves no tax. By default it is set against the profit of others."""
    discount_rate: Change | None = None
    """The yearly rate that discounts a contract's results. Placeholder: 0.03."""
    first_year_uplift: Change = 0.0
    """An increase of today's premium to assume from the first projected year."""
    in_force_rule: Literal["conditional", "first_year_certain", "from_inception"] = "conditional"
    """`conditional` reads the lapse curve from the contract's own age. `first_year_certain` also takes its
    coming year as certain. `from_inception` reads the curve from its start for every contract."""
    flat_retention: Share | None = None
    """One yearly retention to use in place of the lapse curve. Placeholder, in a line with no curve: 0.9."""
    cost_trend: Change | None = None
    """Yearly growth of claims and unit costs. By default the mean growth of the line's index or inflation."""
    cost_trend_mean: Literal["geometric", "arithmetic"] = "geometric"
    """How the index's yearly growth rates are averaged."""
    price_trend: Change | None = None
    """Yearly growth of a contract's premium. By default the product's mean over the last three years."""
    trend_fade_years: int = Field(default=5, ge=0)
    """The years over which the price trend meets the cost trend. With 0 it never does."""
    frequency_trend: Change | None = None
    """One yearly change in claim frequency, for a contract with Z = 1, in place of the observed ones."""
    frequency_break_years: tuple[int, ...] = ()
    """Years in which claim counts changed for an outside reason; the frequency trend leaves them out. A year
    is named by the calendar year in which it ends."""
    booked_ecr: tuple[float, ...] = ()
    """The yearly ECRs in the accounts, oldest first, to reconcile with. An override may name a segment."""
    flag_loss_ratio: float = Field(default=1.0, gt=0)
    """A contract is flagged when its three-year loss ratio, on capped claims, is above this."""
    target_increase: Change | None = None
    """The product's mean renewal increase, weighted by premium. By default its price trend."""
    min_increase: Change = 0.0
    """The lowest increase to suggest."""
    max_increase: Change = 0.15
    """The highest increase to suggest."""
    increase_rule: Literal["auto", "grades", "value"] = "auto"
    """`grades` varies the increase by steps. `value` seeks the most value, given the lapses that increases
    cause. `auto` takes `value` where there is a price sensitivity."""
    grade_steps: tuple[Change, Change, Change, Change, Change] | None = None
    """What client grades 1 to 5 add to the increase; a distributor's grade adds a third of it. Placeholder:
    0.06, 0.03, 0, -0.01 and -0.02."""
    price_sensitivity: float | None = Field(default=None, ge=0, le=100)
    """The rise, in per cent, of the odds of lapsing for 1% more premium. By default it is fitted on
    `renewal_offers`, and used if its 95% interval is above zero."""
    client_grade_shares: tuple[Share, Share, Share, Share, Share] = (0.05, 0.3, 0.3, 0.3, 0.05)
    """The share of premium in client grades 1 to 5. Grades span lines: set it in `[defaults]`."""
    distributor_extreme_share: Share = 0.05
    """The share of a channel's distributors in grade 1, and in grade 5. Set it in `[defaults]`."""
    distributor_neutral_share: Share = 0.025
    """The share of a channel's distributors in grade 3, on each side of zero. Set it in `[defaults]`."""
    unit_basis: Literal["premium", "pv_premium"] = "premium"
    """Whether a client is ranked on its value over a year's premium, or over all its projected premiums.
    Set it in `[defaults]`."""

    @field_validator("client_grade_shares")
    @classmethod
    def _add_up(cls, shares: tuple[float, ...]) -> tuple[float, ...]:
        if abs(sum(shares) - 1) > 1e-9:
            raise ValueError(f"the shares add up to {sum(shares):g}; make them add up to 1")
        return shares
