"""The error of each future year's claims development result (Merz and Wüthrich 2008, 2014), to first order.

A year's new amounts differ from their forecast, and that surprise also revises the step's factor for the
origins that have yet to reach it. Written this way, the formula holds for a triangle of any shape and grain.
The years' variances add up to Mack's.
"""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.chain_ladder import Projection, to_ultimate
from lossbook.methods.mack import Development, over_steps
from lossbook.methods.straight_lines import ratio


@dataclass(frozen=True)
class YearlyErrors:
    by_origin: Floats  # of the first year
    by_year: Floats  # of the total, in the first and each later year


def yearly_errors(projection: Projection, development: Development, steps_a_year: int = 1) -> YearlyErrors:
    is_ahead = projection.is_projected[..., 1:]
    amounts = np.where(is_ahead, projection.square[..., :-1], 0.0)
    year_of_step = (is_ahead.cumsum(axis=-1) - 1) // steps_a_year
    carried = to_ultimate(development.factors)[..., None, 1:] ** 2
    process, parameter = development.sigma[..., None, :] ** 2, development.std_error[..., None, :] ** 2

    by_year = []
    for year in range(max(year_of_step.max(), 0) + 1):
        passing = np.where(year_of_step == year, amounts, 0.0)
        waiting = np.where(year_of_step > year, amounts, 0.0)
        volume, size = passing.sum(axis=-2, keepdims=True), np.abs(passing).sum(axis=-2, keepdims=True)
        surprise = np.where(size == 0, 0.0, process * size + parameter * volume**2)
        revision = ratio(parameter * volume, surprise, 0.0)  # of the factor, per unit of surprise
        leverage = 1 + revision * waiting.sum(axis=-2, keepdims=True)
        by_year.append((carried * surprise * leverage**2).sum(axis=(-2, -1)))
        if year == 0:
            by_origin = over_steps(np.abs(passing), carried * process)
            by_origin += over_steps(passing**2, carried * parameter)
            by_origin += over_steps(waiting**2, carried * surprise * revision**2)
        parameter = np.where(size == 0, parameter, np.maximum(parameter - surprise * revision**2, 0.0))
    return YearlyErrors(np.sqrt(by_origin), np.sqrt(np.stack(by_year, axis=-1)))
