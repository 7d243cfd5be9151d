"""Settings of the premium_risk stage."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lossbook.settings.section import Section

CopulaChoice = Literal[
    "auto",
    "independence",
    "gaussian",
    "student",
    "clayton",
    "frank",
    "gumbel",
    "survival_clayton",
    "comonotone",
]


class PremiumRiskSettings(Section):
    in_premium_risk: bool = True
    """False leaves the line out of premium risk, as for one in run-off."""
    capital_volume: Literal["auto", "exposure", "premium", "none"] = "auto"
    """What makes past years comparable. `auto` takes exposure, else earned premium, else nothing."""
    capital_volume_growth: float = Field(default=0.0, gt=-1, le=10)
    """The real growth of volume from the latest whole year to next year, as a fraction."""
    capital_excluded_years: tuple[int, ...] | Literal["auto"] = "auto"
    """The years left out of the fits, by the calendar year in which they start. `auto` leaves out the
    latest, which is the least mature, unless fewer than five would remain."""
    capital_trend: float | Literal["auto"] = "auto"
    """The yearly trend of attritional cost per unit of volume, beyond inflation, as a fraction. `auto` takes
    the log-linear trend if it is significant at 5%, else none."""
    capital_split: bool | Literal["auto"] = "auto"
    """Whether large claims are modelled apart from the attritional total."""
    capital_attritional_law: Literal["auto", "normal", "lognormal", "gamma", "weibull"] = "auto"
    """The law of a year's attritional cost."""
    capital_count_law: Literal["auto", "poisson", "negative_binomial"] = "auto"
    """The law of a year's number of large claims."""
    capital_severity_law: Literal["auto", "normal", "lognormal", "gamma", "weibull", "gpd"] = "auto"
    """The law of a large claim's cost."""
    capital_severity_truncated: bool = True
    """False fits severity laws to the whole amounts as if there were no threshold, which thins their tail."""
    capital_estimator: Literal["likelihood", "moments"] = "likelihood"
    """How the laws are fitted."""
    capital_copula: CopulaChoice = "auto"
    """The copula between the line's attritional and large costs."""

    @model_validator(mode="after")
    def _trend_is_a_fraction(self) -> Self:
        if self.capital_trend != "auto" and not -0.5 <= self.capital_trend <= 0.5:
            raise ValueError("`capital_trend` is a fraction from -0.5 to 0.5; write 0.02 for 2%")
        return self


class PremiumRisk(Section):
    level: float = Field(default=0.995, ge=0.9, le=0.9999)
    """The level of the value at risk."""
    simulations: int = Field(default=100_000, ge=2_000, le=10_000_000)
    """The number of years simulated for each line."""
    resamples: int = Field(default=199, ge=39, le=9_999)
    """The bootstrap samples behind each p-value, and behind the interval for parameter error."""
    max_lines: int = Field(default=50, ge=1)
    """With more lines than this the stage is skipped: they are unlikely to be one insurer's portfolio."""
    dependence_sample: Literal["years", "bootstrap"] = "years"
    """What dependence is measured on: the restated years, or 300 replicates of the synchronised chain-ladder
    bootstrap, which sees development noise and not the years' levels."""
    screening: Literal["false_discovery", "each_pair"] = "false_discovery"
    """Whether 5% is the false discovery rate of all pairs of lines, or the level of each pair's own test."""
    copula: CopulaChoice = "auto"
    """The copula between the lines of each pair that passes the screening."""
    copula_estimator: Literal["canonical", "tau", "spearman", "two_stage", "full"] = "canonical"
    """Likelihood on ranks, inverting a rank correlation, or likelihood with fitted margins."""
    impact_per_point: float = Field(default=0.05, gt=0, le=1)
    """The impact of one point of a driver's score, in the additive method."""
    closeness: float = Field(default=0.05, ge=0, le=1)
    """Evidence within this distance of a regulatory correlation confirms it."""
    same_segment_correlation: float = Field(default=1.0, ge=0, le=1)
    """The regulatory correlation between two lines of one segment."""
    health_correlation: float = Field(default=0.0, ge=0, le=1)
    """The regulatory correlation between a health line and a non-life one."""
    correlation_floor: float = Field(default=0.0, ge=0, le=1)
    """No reconciled correlation is lower than this, unless it is set in `correlations`."""
    correlations: tuple[tuple[str, str, float], ...] = ()
    """Cells of the reconciled matrix that are set by hand, such as `[["fire", "hail", 0.5]]`."""
    matrix: Literal[
        "auto", "reconciled", "regulatory", "cardinal", "additive", "tau_b_binary", "tau_b_ordinal"
    ] = "auto"
    """The matrix behind the selected total and its allocation. `auto` takes the reconciled one."""
    joint_degrees_of_freedom: float | None = Field(default=None, ge=1, le=1000)
    """With this, the joint simulation has a Student copula; without it, a Gaussian one."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (needed := round(10 / (1 - self.level))) > self.simulations:
            raise ValueError(f"the level {self.level:g} needs {needed:,} `simulations` or more")
        if any(a == b or not -1 <= value <= 1 for a, b, value in self.correlations):
            raise ValueError("each of `correlations` names two different lines, and a value from -1 to 1")
        if len({frozenset((a, b)) for a, b, _ in self.correlations}) < len(self.correlations):
            raise ValueError("`correlations` sets a pair twice; remove one")
        return self
