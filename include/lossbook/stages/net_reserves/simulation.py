"""Passing each simulated year through its treaties, once, with all its claims together."""

from dataclasses import dataclass

import numpy as np

from lossbook.methods import chain_ladder, mack
from lossbook.methods.arrays import Floats
from lossbook.methods.large_claims.uncertainty import correlated_errors
from lossbook.methods.treaties.cession import Cession
from lossbook.stages.net_reserves.book import Book
from lossbook.stages.net_reserves.models import Draw, Model
from lossbook.stages.net_reserves.years import NEW, Losses, Year
from lossbook.stages.stage import Context

MOST_SIMULATIONS = 200_000
PARAMETER_SETS = 100
SHARE_FOR_COMPARISONS = 4  # a figure that is only compared with the selected one gets a quarter as many
_CLAIMS_PER_BLOCK = 200_000


@dataclass(frozen=True)
class Outcomes:
    """One year's simulated ultimates."""

    losses: Losses  # those that could reach a layer
    gross: Floats  # of all claims, around the booked ultimate
    mean_excess: float  # of the claims over the threshold
    cession: Cession

    @property
    def ceded(self) -> Floats:
        return self.cession.ceded.sum(axis=1)


@dataclass(frozen=True)
class Capped:
    """The chain ladder on claims capped at the threshold: the part of a year that is not simulated."""

    ultimate: Floats
    std_error: Floats
    total_std_error: float


@dataclass(frozen=True)
class Simulator:
    context: Context
    book: Book
    years: list[Year]
    capped: Capped

    @property
    def past_years(self) -> list[Year]:
        """All but next year."""
        return self.years[: self.book.years]

    def run(
        self, name: str, models: list[Model], size: int, like: list[Outcomes] | None = None
    ) -> list[Outcomes]:
        """So many outcomes of each past year, an equal number from each of the models in turn.

        Gross outcomes are centred on the booked ultimate, or else as they were in the run `like`.
        """
        normals = self.context.random(self.book.line, "capped").standard_normal((self.book.years + 1, size))
        errors = correlated_errors(self.capped.std_error, self.capped.total_std_error, normals)
        outcomes = []
        for year in self.past_years:
            losses, excess = self.draw(name, models, year, size)
            centre = like[year.position].mean_excess if like else excess.mean()
            gross = self.book.ultimate[year.position] + errors[year.position] + (excess - centre)
            outcomes.append(Outcomes(losses, gross, float(excess.mean()), year.cede(losses, gross)))
        return outcomes

    def run_to_precision(self, name: str, model: Model) -> list[Outcomes]:
        settings = self.context.line(self.book.line)
        size = settings.cession_simulations
        while True:
            outcomes = self.run(name, [model], size)
            total = np.sum([each.ceded for each in outcomes], axis=0)
            error, target = total.std(ddof=1) / np.sqrt(size), settings.cession_precision * abs(total.mean())
            if error <= target + 1e-9:
                return outcomes
            if size == MOST_SIMULATIONS:
                reason = f"After {size:,} simulations the ceded total has a sampling error of {error:,.0f}."
                self.context.remark("warning", self.book.line, "cession_precision", reason)
                return outcomes
            doublings = np.ceil(np.log2((error / max(target, 1e-9)) ** 2))
            size = int(min(size * 2**doublings, MOST_SIMULATIONS))

    def redrawn(self, name: str, model: Model) -> list[Model]:
        random = self.context.random(self.book.line, f"{name} parameters")
        error = self.context.line(self.book.line).inflation_uncertainty
        return [model.redrawn(random, error) for _ in range(PARAMETER_SETS)]

    def draw(self, name: str, models: list[Model], year: Year, size: int) -> tuple[Losses, Floats]:
        """The losses that could reach a layer, and each outcome's total excess over the threshold."""
        random = self.context.random(self.book.line, f"{name} {self.book.origins[year.position]}")
        parts = []
        for model in models:
            each = size // len(models)
            block = max(int(_CLAIMS_PER_BLOCK / (model.claims_per_outcome(year.position) + 1)), 1)
            for start in range(0, each, block):
                draw = model.draw(year.position, min(block, each - start), random)
                parts.append(self._reduce(draw, year, model.threshold / model.as_if_factor[year.position]))
        *columns, excess = (np.concatenate(column) for column in zip(*parts, strict=True))
        return Losses(*columns), excess

    def ceded_known(self, position: int, outcomes: Outcomes) -> float:
        """The year's mean cession if no new claim became large, and their cost stayed attritional."""
        known = outcomes.losses.only(outcomes.losses.claim != NEW)
        return float(self.years[position].cede(known, outcomes.gross).ceded.sum(axis=1).mean())

    def bounded(self, known: Floats, year: Year) -> Floats:
        """A known claim costs at least what has been paid, and is ceded up to its policy limit."""
        return np.fmin(np.maximum(known, year.paid[:-1]), self.book.limits[year.rows])

    def _reduce(self, draw: Draw, year: Year, threshold: float) -> tuple[np.ndarray, ...]:
        """Keep of a block only what the engine needs, so that memory does not grow with the claims drawn."""
        size, limits = len(draw.known), self.book.limits
        known = self.bounded(draw.known, year) if draw.known.shape[1] else draw.known
        new_limits = limits[draw.like]
        new = np.fmin(draw.new, new_limits)
        new_outcome = np.repeat(np.arange(size), draw.new_counts)
        excess = np.maximum(known - threshold, 0).sum(axis=1)
        excess += np.bincount(new_outcome, np.maximum(new - threshold, 0), size)

        is_grouped = ~np.isnan(year.event[:-1]) | (year.risk[:-1] < len(year.treaty.contracts))
        outcome, claim = np.nonzero((known > year.floor) | is_grouped[: known.shape[1]])
        kept = np.flatnonzero(new > year.floor)
        outcomes = np.append(outcome, new_outcome[kept])
        order = np.argsort(outcomes, kind="stable")
        return (
            np.bincount(outcomes, minlength=size),
            np.append(known[outcome, claim], new[kept])[order],
            np.append(claim, np.full(len(kept), NEW))[order],
            np.append(limits[year.rows[claim]], new_limits[kept])[order],
            excess,
        )


def capped_chain_ladder(book: Book, threshold: float) -> Capped:
    """Mack's chain ladder on incurred, less each claim's excess over its year's nominal threshold."""
    excess = np.maximum(book.claim_incurred - threshold / book.as_if_factor[book.claim_year, None], 0)
    triangle = book.incurred - book.total_by_year(excess)
    links = chain_ladder.links_of(triangle)
    factors = chain_ladder.volume_weighted_factors(links)
    projection = chain_ladder.project(triangle, factors)
    errors = mack.mack_errors(projection, mack.estimate_development(links, factors))
    # The latest year's projection runs to the year's end, of which only a part has occurred.
    earned = np.append(np.ones(book.years - 1), book.elapsed)
    by_year = np.nan_to_num(errors.by_origin)
    unearned = (by_year**2 * (1 - earned**2)).sum()
    total = np.sqrt(max(np.nan_to_num(errors.total) ** 2 - unearned, 0))
    return Capped(projection.ultimate * earned, by_year * earned, float(total))
