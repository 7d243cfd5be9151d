"""Each method refitted without the latest years, and its forecast set against what those years brought."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lossbook.methods import mack
from lossbook.methods.periods import last_day
from lossbook.methods.reserving.calibrated_range import CALIBRATIONS
from lossbook.methods.reserving.expected_loss import emerging_ultimate
from lossbook.methods.straight_lines import ratio
from lossbook.stages.reserves.estimates import estimates_of
from lossbook.stages.reserves.fit import fit_stack
from lossbook.stages.reserves.stacks import Columns, Stack, table
from lossbook.stages.stage import Tables

FEWEST_AGES = 4  # with fewer, Mack's last sigma has too little to go on
INTERVAL = np.array([0.025, 0.975])
# Picked factors were chosen in the knowledge of what came later, and a tail cannot be seen to fail.
LEFT_OUT = dict.fromkeys(("paid_factors", "incurred_factors", "paid_tail", "incurred_tail"))


def backtest_tables(stacks: list[Stack]) -> Tables:
    tests = table(
        rows
        for stack in stacks
        for years in range(1, stack.settings.backtest_years + 1)
        for rows in _refit(stack, years)
    )
    if tests.empty:
        return {}
    is_inside = tests["actual"].between(tests["lower"], tests["upper"]).astype("boolean")
    tests["is_covered"] = is_inside.mask(tests["lower"].isna())
    return {"reserve_backtests": tests}


def _earlier(stack: Stack, years: int) -> Stack:
    count = max(stack.origins.shape[1] - years * 12 // stack.step, 0)
    was_known = stack.cell_months <= stack.latest_month[:, None, None] - 12 * years
    return replace(
        stack,
        settings=stack.settings.model_copy(update=LEFT_OUT),
        ages=stack.ages[:count],
        origins=stack.origins[:, :count],
        cells=np.where(was_known, stack.cells, np.nan)[:, :count, :count],
        premium=stack.premium[:, :count],
        # What came later includes the claims that had yet to occur in the latest origin.
        earned_share=np.ones(len(stack.lines)),
        earned_error_share=np.ones(len(stack.lines)),
    )


def _refit(stack: Stack, years: int) -> Iterator[Columns]:
    """Forecast each origin to its latest cell, or to the oldest age that had been observed then."""
    earlier = _earlier(stack, years)
    if len(earlier.ages) < FEWEST_AGES:
        return
    fit = fit_stack(earlier)
    origins, ages = earlier.cells.shape[1:]
    later = stack.cells[:, :origins, :ages]
    can_forecast = np.pad(fit.kept.is_used.any(axis=1), [(0, 0), (1, 0)])[:, None, :]
    is_future = np.arange(ages) > fit.columns[..., None]
    is_reached = np.logical_and.accumulate(~is_future | (can_forecast & ~np.isnan(later)), axis=-1)
    is_ahead = is_future & is_reached & ~np.isnan(fit.projection.latest)[..., None]
    targets, counts = fit.columns + is_ahead.sum(axis=-1), is_ahead.sum(axis=-1) > 0

    def total(amounts: np.ndarray) -> np.ndarray:
        return amounts.sum(axis=1, where=counts)

    def at_targets(cells: np.ndarray) -> np.ndarray:
        return np.take_along_axis(cells, targets[..., None], axis=-1)[..., 0]

    def rows(method: str, applies: np.ndarray | np.bool_, expected: np.ndarray, ends: np.ndarray) -> Columns:
        return stack.rows(
            where=applies & counts.any(axis=1) & ~np.isnan(expected),
            method=method,
            fitted_on=last_day(stack.latest_month - 12 * years),
            expected=expected,
            actual=total(at_targets(later) - latest),
            lower=ends[..., 0],
            upper=ends[..., 1],
        )

    latest = fit.projection.latest
    expected = total(at_targets(fit.projection.square) - latest)
    steps_ahead = np.pad(is_ahead[..., 1:], [(0, 0), (0, 0), (0, 1)])
    error = mack.mack_errors(fit.projection, fit.development, steps_ahead).total
    yield rows("chain_ladder", np.True_, expected, mack.reserve_quantiles(expected, error, INTERVAL))
    if stack.basis == "paid":  # the incurred law is one of the whole reserve, case reserves included
        yield rows(
            "calibrated",
            ~np.isnan(error),
            expected,
            CALIBRATIONS["paid"].quantiles(expected, error, INTERVAL),
        )

    for method, estimate in estimates_of(fit).items():
        if method != "chain_ladder":
            emerging = emerging_ultimate(method, latest, estimate.to_ultimate, estimate.prior)
            shares = ratio(1, np.take_along_axis(estimate.pattern, targets, axis=1))
            expected = total(emerging * (shares - ratio(1, estimate.to_ultimate)))
            yield rows(method, estimate.applies.any(axis=1), expected, np.full(2, np.nan))
