"""Line settings of the reserves stage."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt

from lossbook.settings.section import Section


def _year_or_date(value: Any) -> str:
    text = str(value)
    if len(text) == 4 and text.isdigit():
        return text
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"{text!r} names no period; give a year, or a date such as 2023-04-01") from None


# A year names the periods that start in it, and a date the period that holds it.
Period = Annotated[str, BeforeValidator(_year_or_date)]
Method = Literal["chain_ladder", "bornhuetter_ferguson", "benktander", "cape_cod", "blended"]
LossRatio = Annotated[float, Field(gt=0, le=10)]


class DroppedLink(Section):
    origin: Period
    age_months: PositiveInt
    basis: Literal["paid", "incurred", "count"] | None = None


class GivenTail(Section):
    factor: PositiveFloat
    std_error: float | None = Field(default=None, ge=0)
    sigma: float | None = Field(default=None, ge=0)


class Blend(Section):
    weight: float = Field(default=0.5, ge=0, le=1)
    floor: float = Field(default=1.0001, ge=1)
    confidence: float = Field(default=0.95, ge=0, lt=1)
    tail_periods: int = Field(default=1, ge=0, le=100)


TailChoice = Literal["exponential", "inverse_power"] | PositiveFloat | GivenTail | None


class ReserveSettings(Section):
    reserve_basis: Literal["auto", "paid", "incurred"] = "auto"
    """The triangle whose reserve is selected. `auto` takes incurred where it can be projected, else paid."""
    reserve_method: Literal["auto"] | Method | dict[Period, Method] = "auto"
    """The selected method, for all origins or as `{ 2024 = "cape_cod" }`. `auto` takes `benktander` for an
    origin that has a premium and is less than half developed, and otherwise `chain_ladder`. The others are
    `bornhuetter_ferguson`, `cape_cod` and `blended`."""
    factor_average: Literal["volume", "simple", "geometric"] = "volume"
    """How link ratios are averaged."""
    factor_periods: PositiveInt | None = None
    """Average only this many of each age's latest link ratios."""
    drop_highest: bool = False
    """Leave out the highest link ratio of each age that has at least three."""
    drop_lowest: bool = False
    """Leave out the lowest link ratio of each age that has at least three."""
    drop_diagonals: tuple[Period, ...] = ()
    """Calendar periods whose development is left out of the factors, each as a year or a date."""
    drop_links: tuple[DroppedLink, ...] = ()
    """Single link ratios to leave out, as `{ origin = 2021, age_months = 12 }`, with `basis` if need be."""
    paid_factors: dict[PositiveInt, PositiveFloat] | None = None
    """Paid factors picked by hand, by the age in months that they start from: `{ 12 = 2.5, 24 = 1.4 }`."""
    incurred_factors: dict[PositiveInt, PositiveFloat] | None = None
    """The same for incurred."""
    paid_tail: TailChoice = None
    """Paid development after the last age: the curve `exponential` or `inverse_power`, a factor, or
    `{ factor = 1.05, std_error = 0.02, sigma = 70 }`. By default there is none."""
    incurred_tail: TailChoice = None
    """The same for incurred."""
    tail_years: int = Field(default=100, ge=1, le=100)
    """For how long a tail goes on."""
    last_sigma: Literal["mack", "log_linear"] = "mack"
    """How Mack's sigma is extrapolated to a step that has fewer than two link ratios."""
    earned_share: float | None = Field(default=None, gt=0, le=1)
    """Within an origin period, the share of its projected ultimate that is for claims already occurred.
    By default it is measured on the claims. 1 projects the whole period, claims yet to occur included."""
    expected_loss_ratio: LossRatio | dict[Period, LossRatio] | None = None
    """The prior of Bornhuetter-Ferguson and Benktander, as a fraction of earned premium, for all origins or
    as `{ 2024 = 0.7 }`. Without it, Benktander takes Cape Cod's."""
    cape_cod_trend: float = Field(default=0.0, gt=-1, le=1)
    """The yearly growth of the loss ratio that Cape Cod allows for, as a fraction."""
    cape_cod_decay: float = Field(default=1.0, gt=0, le=1)
    """The weight in an origin's Cape Cod loss ratio of an origin one year away."""
    blend: Blend | None = None
    """Adds the method `blended`, with any of its constants:
    `{ weight = 0.5, floor = 1.0001, confidence = 0.95, tail_periods = 1 }`."""
    reserve_simulations: int = Field(default=10_000, ge=0, le=1_000_000)
    """The outcomes that the over-dispersed Poisson bootstrap simulates. 0 leaves it out."""
    backtest_years: int = Field(default=5, ge=0, le=50)
    """How many years back an annual close refits the reserves, to test them on what happened since."""
