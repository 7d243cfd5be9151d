"""Line settings of the credibility stage."""

from typing import Annotated, Literal

from pydantic import Field

from lossbook.settings.section import Section

Power = Annotated[float, Field(ge=0, le=2)]


class CredibilitySettings(Section):
    credibility_model: Literal["auto", "jewell", "buhlmann_straub", "buhlmann", "smoothed", "glm"] = "auto"
    """The model that the close stands behind. `auto` follows `credibility_rule`; `glm` then competes
    in a line that has rating factors or clients."""
    credibility_rule: Literal["backtest", "stability"] = "backtest"
    """`backtest` takes the lowest out-of-sample error. `stability` takes the highest mean Z among the models
    whose rates vary at most a quarter more than the steadiest's."""
    weight_basis: Literal["auto", "premium", "exposure"] = "auto"
    """What measures a contract's size. `auto` takes the lowest out-of-sample error."""
    weight_power: Power | None = None
    """A contract-year weighs its annual size to this power, times its share of the year on risk. By default,
    the one of `weight_powers` with the lowest out-of-sample error."""
    weight_powers: tuple[Power, ...] = Field(default=(0.5, 0.75, 1.0), min_length=1)
    """The powers that the back-test compares."""
    credibility_estimator: Literal["iterative", "unbiased", "ohlsson"] = "iterative"
    """The estimator of between variances: Bichsel-Straub, Bühlmann-Gisler or Ohlsson."""
    experience_years: int = Field(default=6, ge=1, le=50)
    """The years of claims to use, counted back from the valuation date."""
    credibility_backtest_years: int = Field(default=2, ge=1)
    """The latest years to predict, each from the years before it."""
    min_seniority_years: int = Field(default=1, ge=0)
    """A contract with fewer completed years stays out of the fit and has Z = 0."""
    credibility_min_claims: int = Field(default=30, ge=0)
    """A segment, product or layer with fewer claims takes its line's parameters or load."""
    set_aside_causes: tuple[str, ...] = ()
    """Values of the claims' `cause`, such as storms, that are charged apart from a contract's record and
    from `expected_claims`."""
    atypical_threshold: float | None = Field(default=None, gt=0)
    """The part of a claim above this amount, at the valuation period's cost level, is charged apart from
    `expected_claims`. By default no part is."""
    develop_experience: bool = True
    """Whether each layer's recent years are completed by chain ladder for late claims and late costs."""
    smoothing_quantile: float = Field(default=0.95, gt=0, lt=1)
    """The `smoothed` model spreads over a contract's years what lies above this quantile of capped claims."""
    collective_loss_ratio: float | None = Field(default=None, gt=0)
    """Attritional claims over annual premium, in place of the estimated collective rate. An override may
    name a segment."""
    mid_load: float | None = Field(default=None, ge=0)
    """Cost between the credibility cap and the large-loss threshold, over cost below the cap. By default it
    is observed. An override may name a segment."""
    large_load: float | None = Field(default=None, ge=0)
    """Cost above the large-loss threshold, over cost below it. By default it is observed. An override may
    name a product as its `segment`."""
    large_load_years: int = Field(default=5, ge=1)
    """The latest years of experience that the large load is observed on."""
