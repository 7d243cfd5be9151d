"""The loss of a full ship. Each box independently holds a client's cargo of some sector, or does not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.stats import binom

from lossbook.methods.cargo.tails import Curve
from lossbook.methods.compound.exact import Grid
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.laws.fitting import Candidate, fit_law

_STEPS_IN_SMALLEST_BOX = 10
_MAX_POINTS = 2**20


@dataclass(frozen=True)
class ValueTable:
    """The discrete law of a box's value, from rising amounts and their weights."""

    amounts: np.ndarray
    weights: np.ndarray

    @property
    def mean(self) -> float:
        return float(np.average(self.amounts, weights=self.weights))

    @property
    def upper(self) -> float:
        return float(self.amounts[-1])

    def survival(self, amounts: np.ndarray) -> np.ndarray:
        return 1 - np.append(0, self._cdf)[np.searchsorted(self.amounts, amounts, side="right")]

    def quantile(self, probabilities: ArrayLike) -> np.ndarray:
        """The first amount whose cumulative probability reaches each of these."""
        return self.amounts[np.searchsorted(self._cdf, probabilities)]

    def sample(self, random: np.random.Generator, size: int) -> np.ndarray:
        return self.quantile(random.random(size))

    @property
    def _cdf(self) -> np.ndarray:
        cumulative = np.cumsum(self.weights)
        return cumulative / cumulative[-1]


@dataclass(frozen=True)
class Cargo:
    probability: float  # that a box holds this sector's cargo and belongs to a client
    value: Law | ValueTable  # of such a box, at 100%; it has an upper end


@dataclass(frozen=True)
class Fleet:
    capacities: np.ndarray  # boxes on a ship, by size band
    losses_per_year: np.ndarray  # ships, by size band
    cargoes: Sequence[Cargo]

    @property
    def probability(self) -> float:
        return sum(cargo.probability for cargo in self.cargoes)

    @property
    def boxes_per_year(self) -> float:
        return float(self.losses_per_year @ self.capacities) * self.probability


@dataclass(frozen=True)
class Boxes:
    """The clients' boxes on lost ships, ship after ship and year after year."""

    year: np.ndarray
    ship: np.ndarray
    cargo: np.ndarray  # a position in the fleet's cargoes
    value: np.ndarray


def box_value(minimum: float, mean: float, maximum: float) -> Law:
    """The truncated Pareto law with these ends and this mean."""
    # The method of moments sees only the mean of its sample.
    sample = mean + min(mean - minimum, maximum - mean) * np.array([-0.5, 0.5])
    return fit_law(sample, Candidate("pareto", "moments", threshold=minimum, upper=maximum)).law


def ship_loss(fleets: Sequence[Fleet]) -> Grid:
    """The law of one lost ship's cost at 100%, by FFT, with box values rounded to a tenth of the least."""
    values = [cargo.value for fleet in fleets for cargo in fleet.cargoes]
    most_boxes = max(binom.isf(1e-12, fleet.capacities.max(), fleet.probability) for fleet in fleets)
    reach = 2 * most_boxes * max(each.mean for each in values) + 6 * max(each.upper for each in values)
    least = min(float(each.quantile(0.0)) for each in values)
    step = max(least / _STEPS_IN_SMALLEST_BOX, reach / _MAX_POINTS)
    size = fft.next_fast_len(int(reach / step), real=True)

    transform = np.zeros(size // 2 + 1, complex)
    for fleet in fleets:
        box = np.full_like(transform, 1 - fleet.probability)
        for cargo in fleet.cargoes:
            midpoints = step * (np.arange(np.ceil(cargo.value.upper / step)) + 0.5)
            masses = -np.diff(cargo.value.survival(midpoints), prepend=1, append=0)
            box += cargo.probability * fft.rfft(masses, size)
        for capacity, losses in zip(fleet.capacities, fleet.losses_per_year, strict=True):
            transform += losses * box**capacity
    masses = fft.irfft(transform / _ships_lost(fleets).mean, size)
    return Grid(step * np.arange(size), np.maximum(masses, 0))


def ship_curve(fleets: Sequence[Fleet]) -> Curve:
    """The exact occurrence curve of ships that are lost as a Poisson process."""
    loss, ships = ship_loss(fleets), _ships_lost(fleets)
    cdf = np.cumsum(loss.masses)

    def curve(periods: ArrayLike) -> np.ndarray:
        return loss.amounts[np.minimum(np.searchsorted(cdf, 1 - ships.survival_at(periods)), len(cdf) - 1)]

    return curve


def draw_accumulations(fleet: Fleet, years: int, floor: float, random: np.random.Generator) -> Boxes:
    """The boxes of the ships that carry two cargoes or more, worth more than `floor` in all."""
    rates = fleet.losses_per_year
    year = np.repeat(np.arange(years), random.poisson(rates.sum(), years))
    capacities = random.choice(fleet.capacities, len(year), p=rates / rates.sum())
    boxes = random.binomial(capacities, fleet.probability)
    ship = np.repeat(np.arange(len(year)), np.where(boxes > 1, boxes, 0))
    mix = [cargo.probability / fleet.probability for cargo in fleet.cargoes]
    cargo = random.choice(len(mix), len(ship), p=mix)

    value, cargoes_aboard = np.empty(len(ship)), np.zeros(len(year), int)
    for position, each in enumerate(fleet.cargoes):
        its_boxes = np.flatnonzero(cargo == position)
        value[its_boxes] = each.value.sample(random, len(its_boxes))
        cargoes_aboard += np.bincount(ship[its_boxes], minlength=len(year)) > 0
    is_kept = ((cargoes_aboard > 1) & (np.bincount(ship, value, len(year)) > floor))[ship]
    return Boxes(year[ship[is_kept]], ship[is_kept], cargo[is_kept], value[is_kept])


def _ships_lost(fleets: Sequence[Fleet]) -> CountLaw:
    return CountLaw(float(sum(fleet.losses_per_year.sum() for fleet in fleets)))
