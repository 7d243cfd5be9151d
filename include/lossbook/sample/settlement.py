"""How a synthetic claim is reported, reserved, paid and recovered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

from lossbook.methods.arrays import Dates, Floats
from lossbook.sample.dates import DAY, DAYS_A_YEAR
from lossbook.sample.prices import Prices

REPORT, ADVANCE, BALANCE, RECOVERY = range(4)


@dataclass(frozen=True)
class Bookings:
    """Whole lives of claims: a row for each claim, a column for each of the four steps. Amounts are cents."""

    booked_on: Dates
    paid: NDArray[np.int64]
    recovered: NDArray[np.int64]
    reserve_change: NDArray[np.int64]


@dataclass(frozen=True)
class Settlement:
    """A claim is reported, may get an advance, has its balance paid, and may bring a recovery.

    The waits are gamma with one scale, so the time from occurrence to any step is gamma too, and the payment
    pattern has a closed form. They do not depend on the claim's cost.
    """

    mean_waits: tuple[float, float, float, float]  # years before each step, from the one before
    wait_scale: float  # years
    advance_probability: float
    recovery_probability: float
    reserve_adequacy: float  # the mean first case reserve over what will be paid
    reserve_noise: float  # its log standard deviation; the review at the advance halves both errors
    advance_share: float = 0.4  # of the gross cost
    recovery_share: float = 0.5  # of the net cost

    def share_paid(self, years: Floats) -> Floats:
        """The expected share of the net cost paid within so many years of occurrence, at constant prices."""
        recovered = self.recovery_probability * self.recovery_share
        advanced = (1 + recovered) * self.advance_probability * self.advance_share
        shares = np.array([0, advanced, 1 + recovered - advanced, -recovered])
        shapes = np.cumsum(self.mean_waits) / self.wait_scale
        return gammainc(shapes, np.asarray(years)[..., None] / self.wait_scale) @ shares

    def settle(
        self, random: np.random.Generator, occurred_on: Dates, cost: Floats, prices: Prices
    ) -> Bookings:
        """Book claims whose net `cost` is in the price day's money. Sums are paid at their day's prices."""
        count = len(cost)
        waits = random.gamma(np.divide(self.mean_waits, self.wait_scale), self.wait_scale, (count, 4))
        booked_on = occurred_on[:, None] + _whole(waits.cumsum(axis=1) * DAYS_A_YEAR) * DAY
        cents_per_unit = 100 * prices.level(booked_on)
        has_advance = random.random(count) < self.advance_probability
        recovery = cost * self.recovery_share * (random.random(count) < self.recovery_probability)
        advance = (cost + recovery) * self.advance_share * has_advance

        paid, recovered, reserve = np.zeros((3, count, 4), dtype=np.int64)
        paid[:, ADVANCE] = _whole(advance * cents_per_unit[:, ADVANCE])
        paid[:, BALANCE] = _whole((cost + recovery - advance) * cents_per_unit[:, BALANCE])
        recovered[:, RECOVERY] = _whole(recovery * cents_per_unit[:, RECOVERY])

        error = self.reserve_adequacy * random.lognormal(
            -(self.reserve_noise**2) / 2, self.reserve_noise, count
        )
        # At least a cent, so that every report is a booking.
        reserve[:, REPORT] = np.maximum(_whole(paid.sum(axis=1) * error), 1)
        reviewed = _whole(paid[:, BALANCE] * np.sqrt(error))
        reserve[:, ADVANCE] = np.where(has_advance, reviewed, reserve[:, REPORT])
        return Bookings(booked_on, paid, recovered, np.diff(reserve, prepend=0))


def _whole(values: NDArray) -> NDArray[np.int64]:
    return np.rint(values).astype(np.int64)
