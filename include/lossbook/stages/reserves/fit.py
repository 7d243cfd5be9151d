"""The chain ladder on a stack, as its settings ask for it: links, factors, tail, projection and errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lossbook.methods import chain_ladder, mack
from lossbook.methods.arrays import Booleans, Floats, Integers
from lossbook.methods.chain_ladder import Links, Projection
from lossbook.methods.periods import Periods
from lossbook.methods.reserving import factor_selection, merz_wuthrich, tails
from lossbook.methods.triangles import latest_column
from lossbook.settings.reserves import DroppedLink, GivenTail
from lossbook.stages.reserves.stacks import Stack


@dataclass(frozen=True)
class Fit:
    """Steps and ages end with the tail, which is 1 where there is none."""

    stack: Stack
    kept: Links  # all but those dropped by name; sigma and the tests use these
    averaged: Links
    is_assumed: Booleans
    sources: list[str]  # how each step's factor was found
    tail: tails.Tail
    development: mack.Development  # of whole origins

    @cached_property
    def scales(self) -> Floats:
        """What each factor is multiplied by, so that claims yet to occur are left out."""
        scales = np.ones_like(self.development.factors)
        scales[:, 0] = self.stack.earned_share
        return scales

    @cached_property
    def earned(self) -> mack.Development:
        error_shares = np.ones_like(self.scales)
        error_shares[:, 0] = self.stack.earned_error_share
        return self.development.scaled(self.scales, error_shares)

    @cached_property
    def columns(self) -> Integers:
        return latest_column(self.stack.cells)

    @cached_property
    def projection(self) -> Projection:
        with_tail = np.pad(self.stack.cells, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
        return chain_ladder.project(with_tail, self.earned.factors)

    @cached_property
    def errors(self) -> mack.MackErrors:
        return mack.mack_errors(self.projection, self.earned)

    @cached_property
    def yearly_errors(self) -> merz_wuthrich.YearlyErrors:
        return merz_wuthrich.yearly_errors(self.projection, self.earned, 12 // self.stack.step)

    @property
    def reserve(self) -> Floats:
        """Each line's total."""
        return (self.projection.ultimate - self.stack.paid).sum(axis=1)


def fit_stack(stack: Stack) -> Fit:
    settings = stack.settings
    links = chain_ladder.links_of(stack.cells)
    is_dropped = np.zeros_like(links.is_used)
    for period in settings.drop_diagonals:
        is_dropped |= in_calendar_period(stack, period)
    for link in settings.drop_links:
        is_dropped |= is_link(stack, link)
    averaged = kept = factor_selection.keeping(links, ~is_dropped)
    if settings.factor_periods:
        averaged = factor_selection.keeping(kept, factor_selection.is_recent(links, settings.factor_periods))
    if settings.drop_highest or settings.drop_lowest:
        averaged = factor_selection.without_extremes(averaged, settings.drop_highest, settings.drop_lowest)
    averages = factor_selection.average_links(averaged, settings.factor_average)

    picks = getattr(settings, f"{stack.basis}_factors", None) or {}
    picked = np.array([picks.get(age, np.nan) for age in stack.ages[:-1]])
    # Trimming the ratios or shortening the window must not make a triangle look steadier than it is.
    measured = mack.estimate_development(
        kept, chain_ladder.volume_weighted_factors(kept), settings.last_sigma
    )
    development = replace(
        measured,
        factors=np.where(np.isnan(picked), averages.factors, picked),
        std_error=mack.factor_error(measured.sigma, averages.unit_variance),
    )
    tail, tail_source = _tail(stack, development)
    sources = [*np.where(np.isnan(picked), settings.factor_average, "picked"), tail_source]
    is_assumed = np.column_stack([averages.is_assumed & np.isnan(picked), tail.is_refused])
    return Fit(stack, kept, averaged, is_assumed, sources, tail, tail.after(development))


def in_calendar_period(stack: Stack, period: str) -> Booleans:
    """The links that share a month with the period. Cut within a period, each origin has two."""
    calendar = Periods(stack.step, int(stack.origins[0, 0]))
    first_months, last_months = stack.cell_months[..., :-1] + 1, stack.cell_months[..., 1:]
    return stack.is_in(period, calendar.start(first_months)) | stack.is_in(
        period, calendar.start(last_months)
    )


def is_link(stack: Stack, link: DroppedLink) -> Booleans:
    """The links that share a month with the named one, so that it stays out at every month end."""
    overlaps = (np.abs(stack.ages[:-1] - link.age_months) < stack.step) & (link.basis in (None, stack.basis))
    return stack.is_in(link.origin, stack.origins)[..., None] & overlaps


def _tail(stack: Stack, development: mack.Development) -> tuple[tails.Tail, str]:
    choice = getattr(stack.settings, f"{stack.basis}_tail", None)
    starts, periods = stack.ages[:-1] / stack.step, stack.settings.tail_years * 12 // stack.step
    match choice:
        case None:
            return tails.no_tail(development), "none"
        case "exponential" | "inverse_power":
            return tails.curve_tail(development, choice, starts, periods), f"{choice}_tail"
    given = choice if isinstance(choice, GivenTail) else GivenTail(factor=choice)
    tail = tails.constant_tail(development, given.factor, starts, periods, given.sigma, given.std_error)
    return tail, "constant_tail"
