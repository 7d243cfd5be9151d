"""Quantiles of each line's reserve: by Mack's error, calibrated, and by the bootstrap."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.mack import reserve_quantiles
from lossbook.methods.reserving import over_dispersed_poisson as poisson
from lossbook.methods.reserving.calibrated_range import CALIBRATIONS
from lossbook.stages.reserves.fit import Fit
from lossbook.stages.reserves.stacks import Columns, table
from lossbook.stages.stage import Context, Tables

PROBABILITIES = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])


def ranges(context: Context, fits: list[Fit], selected: Mapping[tuple[str, str], float]) -> Tables:
    """`selected` holds each line's selected reserve, by line and basis."""
    quantiles = [rows for fit in fits for rows in _by_formula(context, fit, selected)]
    with_paid = {line for fit in fits if fit.stack.basis == "paid" for line in fit.stack.lines}
    summaries = []
    with ThreadPoolExecutor() as pool:
        for fit in fits:
            stack = fit.stack
            if not stack.is_reserve or stack.settings.reserve_simulations == 0:
                continue
            found = np.full((len(stack.lines), len(PROBABILITIES)), np.nan)
            for position, line in enumerate(stack.lines):
                # The model is one of payments: incurred amounts fall too often for it.
                if stack.basis != "paid" and line in with_paid:
                    continue
                try:
                    found[position], summary = _bootstrap(context, fit, position, pool.map)
                except NoFit as error:
                    reason = f"The {stack.basis} triangle has no bootstrap, as {error}."
                    context.remark("skip", line, "bootstrap", reason)
                else:
                    summaries.append({"line": line, "basis": stack.basis, **summary})
            quantiles.append(_rows(fit, "bootstrap", found))

    by_year = (
        fit.stack.rows(where=errors > 0, future_year=1 + np.arange(errors.shape[1]), std_error=errors)
        for fit in fits
        if fit.stack.is_reserve
        for errors in [fit.yearly_errors.by_year]
    )
    return {
        "reserve_ranges": table(quantiles),
        "reserve_bootstraps": pd.DataFrame(summaries),
        "reserve_risk_by_year": table(by_year),
    }


def _rows(fit: Fit, method: str, quantiles: np.ndarray) -> Columns:
    return fit.stack.rows(~np.isnan(quantiles), method=method, probability=PROBABILITIES, reserve=quantiles)


def _by_formula(context: Context, fit: Fit, selected: Mapping[tuple[str, str], float]) -> Iterator[Columns]:
    stack = fit.stack
    yield _rows(fit, "mack", reserve_quantiles(fit.reserve, fit.errors.total, PROBABILITIES))
    if stack.is_reserve:
        quantiles = CALIBRATIONS[stack.basis].quantiles(fit.reserve, fit.errors.total, PROBABILITIES)
        # The range that is read first lies round the figure that is signed, and keeps its width.
        centres = [selected.get((line, stack.basis), np.nan) for line in stack.lines]
        shifts = np.nan_to_num(centres - fit.reserve)
        yield _rows(fit, "calibrated", quantiles + shifts[:, None])
        for line in stack.lines if stack.step < 12 else ():
            reason = (
                f"The calibrated {stack.basis} range was fitted on yearly triangles, and this one is finer."
            )
            context.remark("note", line, f"{stack.basis}_range", reason)


def _bootstrap(context: Context, fit: Fit, position: int, mapper: Callable) -> tuple[np.ndarray, dict]:
    stack, simulations = fit.stack, fit.stack.settings.reserve_simulations
    model = poisson.fit_poisson(stack.cells[position])
    tail_error = fit.tail.std_error[position]
    if np.isnan(tail_error):
        raise NoFit("its tail has no standard error")
    factors = fit.earned.factors[position]
    stream = partial(context.random, stack.lines[position], "bootstrap")
    result = poisson.bootstrap(model, simulations, stream, factors, tail_error, mapper)
    reserves = result.reserves + (fit.projection.latest[position] - stack.paid[position]).sum()
    is_plain = np.allclose(factors, [*model.factors, 1.0], rtol=1e-12, atol=0)
    return np.quantile(reserves, PROBABILITIES), {
        "simulations": simulations,
        "mean": reserves.mean(),
        "standard_deviation": reserves.std(),
        "analytic_std_error": poisson.prediction_error(model) if is_plain else np.nan,
        "poisson_scale": model.scale,
        "with_negative_mean": result.with_negative_mean,
        "with_no_volume": result.with_no_volume,
    }
