"""Line settings of the survival stage. An override may name a product as its `segment`."""

from typing import Literal

from pydantic import Field

from lossbook.settings.section import Section


class SurvivalSettings(Section):
    survival_method: Literal["exact", "yearly", "actuarial"] = "exact"
    """`exact` is Kaplan-Meier on the dates. `yearly` counts a contract for the whole of any policy year that
    it was seen in, which overstates retention; `actuarial` counts a part year as a half."""
    survival_first_cohort: int | None = Field(default=None, ge=1900, le=9999)
    """The first calendar year of inception to use; by default all are."""
    survival_years: int = Field(default=10, ge=1, le=100)
    """The most policy years to take from observation. Later ones follow the tail."""
    survival_min_contracts: int = Field(default=30, ge=1)
    """A policy year is used only if this many contracts could be followed to its end."""
    survival_tail_years: int = Field(default=3, ge=1)
    """The tail's retention is the mean of this many of the last years used."""
    frailty: float = Field(default=0.1, ge=0, le=1)
    """What is taken off the tail's retention from `frailty_from_year`, so that every contract ends."""
    frailty_from_year: int = Field(default=31, ge=1)
    """The first policy year that `frailty` applies to."""
    frailty_is_relative: bool = False
    """Whether `frailty` is a share of the retention, and not points of it."""
    horizon: int = Field(default=30, ge=1, le=100)
    """The years ahead that a contract is followed for."""
