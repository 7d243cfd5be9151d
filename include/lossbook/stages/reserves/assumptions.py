"""Tests of the chain ladder's assumptions, and its residuals. A failed test warns; it stops nothing."""

from collections.abc import Container, Iterator

import numpy as np

from lossbook.methods import chain_ladder, mack
from lossbook.methods.arrays import Floats
from lossbook.methods.reserving import assumptions
from lossbook.methods.reserving.factor_selection import link_ratios
from lossbook.stages.reserves.fit import Fit
from lossbook.stages.reserves.stacks import Columns, table
from lossbook.stages.stage import Context, Remark, Tables

SIGNIFICANCE = 0.05
LEAST_R_SQUARED = 0.9
LARGEST_VARIATION = 0.1
WARNINGS = {
    "calendar_effect": "High or low {basis} link ratios gather on diagonals (p = {p:.3f}): inflation or "
    "claims handling may have changed. Consider `factor_periods` or `drop_diagonals`.",
    "factor_correlation": "Neighbouring {basis} link ratios are correlated (p = {p:.3f}), which Mack's error "
    "and the bootstrap assume they are not.",
}


def assumption_tables(context: Context, fits: list[Fit], selected: Container[tuple[str, str]]) -> Tables:
    """`selected` holds each line with its selected basis. A failure on the other basis is only a note."""
    return {
        "chain_ladder_tests": table(rows for fit in fits for rows in _tests(context, fit, selected)),
        "link_residuals": table(map(_residuals, fits)),
    }


def _tests(context: Context, fit: Fit, selected: Container[tuple[str, str]]) -> Iterator[Columns]:
    stack = fit.stack

    def rows(name: str, ages: object, estimate: Floats, p_value: object, is_passed: np.ndarray) -> Columns:
        columns = {"age_months": ages, "estimate": estimate, "p_value": p_value, "is_passed": is_passed}
        return stack.rows(where=~np.isnan(estimate), statistic=name, **columns)

    ages = stack.ages[:-1].astype(float)
    line, intercept = assumptions.proportionality(fit.kept)
    variation, trend = assumptions.stability(fit.kept)
    is_proportional = (line.statistic > LEAST_R_SQUARED) & (line.p_value < SIGNIFICANCE)
    yield rows("r_squared", ages, line.statistic, line.p_value, is_proportional)
    yield rows("variation", ages, variation, np.nan, variation <= LARGEST_VARIATION)
    for name, outcome in (("intercept", intercept), ("trend", trend)):
        yield rows(name, ages, outcome.statistic, outcome.p_value, ~(outcome.p_value < SIGNIFICANCE))

    for name, warning in WARNINGS.items():
        outcome = getattr(assumptions, name)(fit.kept)
        fails = outcome.p_value < SIGNIFICANCE
        yield rows(name, np.nan, outcome.statistic, outcome.p_value, ~fails)
        for failing, p_value in zip(stack.lines[fails], outcome.p_value[fails], strict=True):
            reason = warning.format(basis=stack.basis, p=p_value)
            kind: Remark = "warning" if (failing, stack.basis) in selected else "note"
            context.remark(kind, failing, f"{stack.basis}_{name}", reason)


def _residuals(fit: Fit) -> Columns:
    """A dropped link has a residual too, which shows how far out it lies."""
    links = chain_ladder.links_of(fit.stack.cells)
    development = mack.estimate_development(fit.kept, chain_ladder.volume_weighted_factors(fit.kept))
    ratios = link_ratios(links)
    return fit.stack.rows(
        where=~np.isnan(ratios),
        origin=fit.stack.origin_days[..., None],
        age_months=fit.stack.ages[:-1],
        link_ratio=ratios,
        residual=assumptions.residuals(links, development),
        is_averaged=fit.averaged.is_used,
    )
