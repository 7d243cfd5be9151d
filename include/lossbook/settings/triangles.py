"""Line settings of the triangles stage."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from lossbook.settings.section import Section

YearlyRate = Annotated[float, Field(gt=-1, le=1)]


class TriangleSettings(Section):
    triangle_source: Literal["auto", "ledger", "triangles", "list"] = "auto"
    """What the triangles are built from. `auto` takes a ledger of movements or snapshots, else supplied
    triangles, else the plain list of claims."""
    cover_basis: Literal["occurrence", "claims_made"] = "occurrence"
    """What dates a claim, in every stage: its `occurred_on`, or under claims-made cover its `reported_on`."""
    first_origin: date | None = None
    """Origin periods before the one that holds this date are left out of triangles and reserves."""
    history_from: date | None = None
    """Cells dated before this are unknown. Set it to the date of the ledger's opening balances."""
    index: str | None = None
    """The name, in the input `indices`, of the index that restates amounts. Give this or `inflation`."""
    inflation: YearlyRate | Literal["estimate"] | None = None
    """A constant yearly rate that restates amounts, as a fraction, or `estimate` to measure it on the claims.
    With no rate and no index, amounts stay nominal."""
    inflation_sample: int = Field(default=500, ge=10, le=2000)
    """How many of an origin year's largest claims the estimate follows."""
    extra_inflation: YearlyRate = 0.0
    """A yearly rate by which claims outgrow the `index`, as a fraction."""
    index_projection: Literal["linear", "exponential"] = "linear"
    """The trend that the index follows from its last value."""
    future_inflation: Annotated[tuple[YearlyRate, ...], Field(min_length=1)] | None = None
    """The yearly rate after the valuation date's period, or rates by year, of which the last goes on.
    By default the rate or the index's trend goes on. Only the prospective method looks that far."""
    as_if_method: Literal["retrospective", "prospective"] = "retrospective"
    """`retrospective` restates an origin by one factor; `prospective`, each payment by its own date."""

    @field_validator("future_inflation", mode="before")
    @classmethod
    def _one_rate_is_a_list_of_one(cls, rates: Any) -> Any:
        return (rates,) if isinstance(rates, int | float) else rates

    @field_validator("first_origin", "history_from", mode="before")
    @classmethod
    def _a_number_is_not_a_date(cls, value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
            raise ValueError("give a full date, such as 2015-01-01")
        return value
