"""A fit's factors and projected cells as rows, and what a reader should know about them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lossbook.methods.chain_ladder import links_of, to_ultimate
from lossbook.methods.reserving.tails import SMALLEST_FITTED_FACTOR
from lossbook.stages.reserves.fit import Fit, in_calendar_period, is_link
from lossbook.stages.reserves.stacks import Columns, Stack
from lossbook.stages.stage import Context, Remark

STILL_DEVELOPING = 1.02  # growth over the last year of a triangle


def factor_rows(fit: Fit) -> Columns:
    return fit.stack.rows(
        where=np.array(fit.sources) != "none",
        money=fit.stack.money,
        age_months=fit.stack.ages,
        method=np.array(fit.sources, dtype=object),
        factor=fit.development.factors,
        std_error=fit.development.std_error,
        sigma=fit.development.sigma,
        to_ultimate=to_ultimate(fit.development.factors)[:, :-1],
        link_ratios=fit.development.link_ratios,
        is_assumed=fit.is_assumed,
    )


def projected_rows(fit: Fit) -> Columns:
    return fit.stack.rows(
        where=fit.projection.is_projected[..., :-1],
        money=fit.stack.money,
        origin=fit.stack.origin_days[..., None],
        age_months=fit.stack.ages,
        amount=fit.projection.square[..., :-1],
        is_projected=True,
    )


def pattern_rows(fit: Fit) -> Columns:
    pattern = to_ultimate(fit.earned.factors)[:, :-1]
    return fit.stack.rows(money=fit.stack.money, age_months=fit.stack.ages, to_ultimate=pattern)


def remark_on(context: Context, fit: Fit) -> None:
    stack = fit.stack
    unmatched = list(_unmatched_settings(stack))
    for position, line in enumerate(stack.lines):
        for kind, subject, reason in (*_remarks(fit, position), *_on_tail(fit, position)):
            context.remark(kind, line, f"{stack.basis}_{subject}", reason)
        for setting, entry, matches in unmatched:
            if not matches[position]:
                reason = (
                    f"`{setting}` names {entry}, which the {stack.basis} triangle does not have at this "
                    "date, so that entry is not applied."
                )
                context.remark("warning", line, setting, reason)


def _remarks(fit: Fit, position: int) -> Iterator[tuple[Remark, str, str]]:
    stack, basis = fit.stack, fit.stack.basis
    if ages := _listed(stack.ages[:-1][fit.is_assumed[position, :-1]]):
        reason = (
            f"The {basis} triangle has no positive total to develop from at {ages} months, so 1 is taken."
        )
        yield "fallback", "factors", reason
    grows_from_nothing = fit.is_assumed[position, :-1] & (fit.averaged.after[position].sum(axis=0) > 0)
    if stack.is_reserve and (ages := _listed(stack.ages[:-1][grows_from_nothing])):
        reason = (
            f"The {basis} triangle grows from nothing after {ages} months. Origins that have yet to pass "
            f"there are taken as too developed, so every method is too low. Pick `{basis}_factors`."
        )
        yield "warning", "growth_from_nothing", reason
    if np.isnan(fit.errors.total[position]):
        reason = f"The {basis} triangle has too few link ratios for a standard error or a range."
        if np.isnan(fit.tail.std_error[position] + fit.tail.sigma[position]):
            reason += " Its tail needs a `std_error` and a `sigma`."
        yield "skip", "std_error", reason


def _on_tail(fit: Fit, position: int) -> Iterator[tuple[Remark, str, str]]:
    stack, source, factors = fit.stack, fit.sources[-1], fit.development.factors[position, :-1]
    if source == "none":
        growth = factors[-(12 // stack.step) :].prod()
        if stack.is_reserve and growth > STILL_DEVELOPING:
            reason = (
                f"The {stack.basis} triangle still grows by {growth - 1:.0%} in its last year, and nothing "
                f"is reserved for later ones. Consider `{stack.basis}_tail`."
            )
            yield "warning", "tail", reason
    elif fit.tail.is_refused[position]:
        reason = (
            f"The {stack.basis} reserve has no tail: a curve needs two factors above 1 and a clear decay, "
            f"and {(factors > SMALLEST_FITTED_FACTOR).sum()} are above 1. "
            f"Give `{stack.basis}_tail` as a factor."
        )
        yield "fallback", "tail", reason
    elif source != "constant_tail" and (ages := _listed(stack.ages[:-1][factors <= SMALLEST_FITTED_FACTOR])):
        yield (
            "note",
            "tail",
            f"The tail's curve leaves out the factors at {ages} months, as they do not exceed 1.",
        )


def _unmatched_settings(stack: Stack) -> Iterator[tuple[str, str, Any]]:
    """Each entry of a setting that names a part of the triangle, and the lines that have that part."""
    settings, is_known = stack.settings, links_of(stack.cells).is_used
    for age in getattr(settings, f"{stack.basis}_factors", None) or {}:
        entry = f"the age {age} (its ages are {stack.ages[0]}, {stack.ages[1]}, ... months)"
        yield f"{stack.basis}_factors", entry, np.full(len(stack.lines), age in stack.ages[:-1])
    for period in settings.drop_diagonals:
        matches = (in_calendar_period(stack, period) & is_known).any(axis=(1, 2))
        yield "drop_diagonals", f"the period {period}", matches
    for link in settings.drop_links:
        if link.basis in (None, stack.basis):
            matches = (is_link(stack, link) & is_known).any(axis=(1, 2))
            yield "drop_links", f"the link of {link.origin} from {link.age_months} months", matches
    for setting in ("reserve_method", "expected_loss_ratio") if stack.is_reserve else ():
        if isinstance(by_period := getattr(settings, setting), Mapping):
            for period in by_period:
                yield setting, f"the origin {period}", stack.is_in(period, stack.origins).any(axis=1)


def _listed(ages: np.ndarray) -> str:
    return ", ".join(map(str, ages))
