"""Beta losses by the method of moments, with quantiles fast enough for a million years.

The logit of a Beta quantile is smooth in ln(alpha), ln(beta) and the logit of the probability, and close to
linear in each far out. So SciPy's quantiles are tabulated once on a lattice in those three coordinates, and
every row of an event loss table interpolates in it by cubics. What lies outside goes to SciPy itself.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from lossbook.methods.compiled import compiled

VARIANCE_CAP = 0.999  # of the largest variance that a ratio with its mean can have
LEAST_VARIATION = 1e-4  # a loss with a smaller coefficient of variation is taken as certain

_STEP = 0.2
_LOWEST_LOGIT, _KNOTS = -12.0, 131  # probabilities from 7e-6 to 1 - 1e-6
_ALPHAS, _BETAS = (0.01, 1e6), (1.0, 1e13)
_ROWS_AT_A_TIME = 8192  # of storms, so that the steps of a quantile stay in the processor's cache


@dataclass(frozen=True)
class BetaLosses:
    """Each row's loss is its exposure times a Beta ratio. Alpha and beta are NaN where it is certain."""

    mean: np.ndarray
    exposure: np.ndarray
    alpha: np.ndarray
    beta: np.ndarray
    is_capped: np.ndarray  # no Beta has the row's standard deviation, so it was lowered

    @classmethod
    def from_moments(cls, mean: np.ndarray, deviation: np.ndarray, exposure: np.ndarray) -> Self:
        mean, deviation, exposure = (np.array(each, dtype=float) for each in (mean, deviation, exposure))
        if not ((mean >= 0) & (mean <= exposure) & (deviation >= 0)).all():
            raise ValueError("a mean loss lies between 0 and its exposure, with a deviation of 0 or more")
        widest = mean * (exposure - mean)
        is_capped = (deviation**2 >= widest) & (deviation > 0) & (mean > 0)
        variance = np.where(is_capped, VARIANCE_CAP * widest, deviation**2)
        is_random = (widest > 0) & (variance > (LEAST_VARIATION * mean) ** 2)
        concentration = widest / np.where(is_random, variance, np.nan) - 1
        ratio = mean / np.where(is_random, exposure, np.nan)
        return cls(mean, exposure, ratio * concentration, (1 - ratio) * concentration, is_capped)

    @property
    def variance(self) -> np.ndarray:
        return np.nan_to_num(self.mean * (self.exposure - self.mean) / (self.alpha + self.beta + 1))

    def survival(self, amount: np.ndarray | float) -> np.ndarray:
        """Each row's probability of a loss above the amount."""
        is_certain = np.isnan(self.alpha)
        ratio = np.clip(amount / np.where(is_certain, 1, self.exposure), 0, 1)
        return np.where(is_certain, self.mean > amount, special.betainc(self.beta, self.alpha, 1 - ratio))

    def excess_moments(self, amount: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first two moments of each row's loss in excess of a finite amount."""
        is_certain = np.isnan(self.alpha)
        rest = 1 - np.clip(amount / np.where(is_certain, 1, self.exposure), 0, 1)
        above, first, second = (special.betainc(self.beta, self.alpha + power, rest) for power in range(3))
        first, second = self.mean * first, (self.mean**2 + self.variance) * second
        certain = np.maximum(self.mean - amount, 0)
        return (
            np.where(is_certain, certain, first - amount * above),
            np.where(is_certain, certain**2, second - 2 * amount * first + amount**2 * above),
        )

    def quantiles(self, rows: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """The loss of each given row at the probability beside it. The row -1 has no loss."""
        losses = np.zeros(rows.shape)
        for start in range(0, len(rows), _ROWS_AT_A_TIME):
            block = slice(start, start + _ROWS_AT_A_TIME)
            hits = np.flatnonzero(rows[block] >= 0)
            losses[block].ravel()[hits] = self._losses(
                rows[block].take(hits), probabilities[block].take(hits)
            )
        return losses

    def _losses(self, rows: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        logits = _interpolate(rows, np.log(probabilities / (1 - probabilities)), *self._lattice)
        with np.errstate(over="ignore"):  # a ratio under 1e-308 is 0
            losses = self.exposure.take(rows) / (1 + np.exp(-logits))
        outside = np.flatnonzero(np.isnan(losses))
        left = rows[outside]
        ratios = special.betaincinv(self.alpha[left], self.beta[left], probabilities[outside])
        losses[outside] = np.where(np.isnan(self.alpha[left]), self.mean[left], self.exposure[left] * ratios)
        return losses

    @cached_property
    def _lattice(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's place in the lattice, NaN if it has none, and the logits at the nodes that rows need."""
        is_inside = (self.alpha >= _ALPHAS[0]) & (self.alpha <= _ALPHAS[1])
        is_inside &= (self.beta >= _BETAS[0]) & (self.beta <= _BETAS[1])
        places = np.full((len(self.mean), 2), np.nan)
        if not is_inside.any():
            return places, np.empty((0, 0, _KNOTS))
        steps = np.log([self.alpha[is_inside], self.beta[is_inside]]).T / _STEP
        origin = np.floor(steps.min(axis=0)) - 1
        places[is_inside] = steps - origin
        cells = places[is_inside].astype(int)
        is_needed = np.zeros(cells.max(axis=0) + 3, dtype=bool)
        for across, down in np.ndindex(4, 4):
            is_needed[cells[:, 0] + across - 1, cells[:, 1] + down - 1] = True
        alpha, beta = np.exp((np.argwhere(is_needed) + origin) * _STEP).T[:, :, None]
        table = np.zeros((*is_needed.shape, _KNOTS))
        table[is_needed] = _logit_quantiles(alpha, beta, _LOWEST_LOGIT + _STEP * np.arange(_KNOTS))
        return places, table


def _logit_quantiles(alpha: np.ndarray, beta: np.ndarray, logits: np.ndarray) -> np.ndarray:
    alpha, beta, logits = np.broadcast_arrays(alpha, beta, logits)
    ratios = special.betaincinv(alpha, beta, special.expit(logits))
    # Near 0 the quantile underflows, but there the distribution function is a pure power.
    power_law = (special.log_expit(logits) + np.log(alpha) + special.betaln(alpha, beta)) / alpha
    result = np.where(power_law < -100, power_law, special.logit(ratios))
    # Near 1 it has lost its digits, which the mirrored law keeps.
    high = ratios > 0.99
    result[high] = -special.logit(special.betaincinv(beta[high], alpha[high], special.expit(-logits[high])))
    return result


@compiled(inline="always")
def _cubic_weights(place: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the four nodes around a place, and Lagrange's weight of each."""
    cell = int(place)
    t = place - cell
    outer, inner = t * (t - 1) * (1 / 6), (t + 1) * (t - 2) * 0.5
    return cell - 1, (outer * (2 - t), inner * (t - 1), -inner * t, outer * (t + 1))


@compiled(nogil=True, error_model="numpy", fastmath={"contract"})
def _interpolate(rows: np.ndarray, logits: np.ndarray, places: np.ndarray, table: np.ndarray) -> np.ndarray:
    """The logit of each row's ratio at the logit of a probability. NaN where either is off the lattice."""
    found = np.full(len(rows), np.nan)
    nodes, betas = table.ravel(), table.shape[1]
    for index in range(len(rows)):
        row = np.uint64(rows[index])  # unsigned positions spare Numba its test for negative ones
        place = (logits[index] - _LOWEST_LOGIT) * (1 / _STEP)
        if np.isnan(places[row, 0]) or not 1 <= place < _KNOTS - 2:
            continue
        first_alpha, by_alpha = _cubic_weights(places[row, 0])
        first_beta, by_beta = _cubic_weights(places[row, 1])
        first_knot, by_knot = _cubic_weights(place)
        logit = 0.0
        for across in range(4):
            corner = np.uint64(((first_alpha + across) * betas + first_beta) * _KNOTS + first_knot)
            partial = 0.0
            for down in range(4):
                at_node = 0.0
                for knot in range(4):
                    at_node += by_knot[knot] * nodes[corner + np.uint64(down * _KNOTS + knot)]
                partial += by_beta[down] * at_node
            logit += by_alpha[across] * partial
        found[index] = logit
    return found
