"""Settings of the windstorm stage."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from lossbook.settings.section import Section

Fitted = Literal["gaussian", "student", "clayton", "frank", "gumbel", "survival_clayton"]
CopulaEstimator = Literal[
    "canonical",
    "tau",
    "spearman",
    "pearson",
    "multivariate_tau",
    "multivariate_tau_biased",
    "two_stage",
    "full",
]
Bound = Literal["independence", "comonotone"]


def _in_order(bounds: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= bounds[0] <= bounds[1]:
        raise ValueError("give the lower bound first, and none below zero")
    return bounds


Range = Annotated[tuple[float, float], AfterValidator(_in_order)]


class Windstorm(Section):
    """The section `[windstorm]`, for the whole portfolio. Read it as `context.settings.windstorm`."""

    home_segment: str = "residential"
    """The segment whose sums insured are rebuilt. A risk with no segment belongs to it."""
    rooms_range: Range = (1, 20)
    """A number of rooms outside this range is taken as missing."""
    area_range: Range = (9, 1000)
    """The same for the floor area, in square metres."""
    area_per_room_range: Range = (6, 100)
    """An area that gives a size of room outside this range is taken as missing."""
    area_per_room: float | None = Field(default=None, gt=0)
    """For zones that have none of their own. By default, the mean of the homes that state both."""
    min_usable_share: float = Field(default=0.5, ge=0, le=1)
    """The run stops if fewer of an entity's homes have a valid occupancy, dwelling and size."""
    non_occupier_share: float = Field(default=0.03, ge=0, le=1)
    """The share of imputed owners who do not live in the home."""
    fallback_occupancy: Literal["owner", "tenant"] = "owner"
    """For a home that states neither its occupancy nor its dwelling."""
    fallback_dwelling: Literal["house", "flat"] = "house"
    """For the same homes."""
    declared_ratio_range: Range = (0.8, 1.25)
    """An entity is flagged if its declared sums insured over the rebuilt ones are outside this range."""

    correlation_weight: float = Field(default=0.08, ge=0, le=1)
    """The share of a location's standard deviation that is correlated with other locations'."""
    cap_variance: bool = True
    """Whether a standard deviation that no Beta law can have is lowered. If false, it stops the run."""

    copulas: tuple[Fitted, ...] = ("gaussian", "clayton", "frank", "gumbel", "survival_clayton")
    """The families that are fitted and compared. Independence and comonotonicity always are."""
    copula: Fitted | Bound | Literal["auto"] = "auto"
    """The one that the close stands behind."""
    copula_sample: Literal["auto", "residual", "all_hit", "pairwise", "all_events"] = "auto"
    """What they are fitted to: past storms against their modelled losses, or the mean losses of the events
    that hit all entities, that hit each pair, or of all events with zeros."""
    copula_estimators: dict[Fitted, CopulaEstimator] = {}
    """The estimator of any family that is not to have `canonical` likelihood on ranks."""
    copula_parameters: dict[Fitted, float] = {}
    """Theta, or the common correlation, of any family that is set and not estimated."""
    copula_sampler: Literal["direct", "conditional"] = "direct"
    """`conditional` inverts each entity's law given the earlier ones: slower, and the same in law."""
    resamples: int = Field(default=40, ge=0)
    """Bootstrap samples for each copula's test of fit and standard error. 0 for neither, else 20 or more."""
    equal_tau: float | None = Field(default=None, gt=0, lt=1)
    """The Kendall tau at which all families are compared. By default, the sample's mean over the pairs."""

    level: float = Field(default=0.995, ge=0.5, lt=1)
    """The level of the value at risk."""
    simulations: int = Field(default=100_000, ge=100)
    """The least number of years to simulate."""
    precision: float = Field(default=0.02, gt=0)
    """Years are added until the 95% interval of the selected gross value at risk is within this share."""
    max_simulations: int = Field(default=2_000_000, ge=100)
    """No years are added beyond this number."""
    clustering: float | None = Field(default=None, ge=0, le=10)
    """The variance of a yearly Gamma factor on all rates; 0 is Poisson. By default it is 0, unless past
    storm counts are overdispersed at 5%."""

    hours_clause: float = Field(default=72, gt=0)
    """The longest span of the claims of one storm, in hours."""
    history_from: date | None = None
    """The day from which storm claims are complete. By default, the start of the first claim's year."""
    history_index: str | None = None
    """The name in `indices` that takes past storms to today's prices."""
    history_inflation: float | None = Field(default=None, gt=-0.5, lt=1)
    """A yearly rate that does so, in place of an index."""
    exposure_growth: float = Field(default=0, gt=-0.5, lt=1)
    """The yearly growth of the portfolio, prices apart, by which past storms are restated."""
    storm_development: tuple[Annotated[float, Field(gt=0)], ...] = ()
    """Factors to ultimate for a storm claim valued in its first year, its second, and so on; then 1."""
    storm_threshold: float | None = Field(default=None, ge=0)
    """Past storms above this restated loss are counted. By default, the loss that two a year exceed."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if round(self.simulations * (1 - self.level), 6) < 10:
            raise ValueError("`simulations` leaves under ten years beyond `level`; raise it")
        if 0 < self.resamples < 20:
            raise ValueError("under 20 `resamples` can reject nothing at 5%; give more, or 0")
        if self.history_index is not None and self.history_inflation is not None:
            raise ValueError("give `history_index` or `history_inflation`, and not both")
        return self
