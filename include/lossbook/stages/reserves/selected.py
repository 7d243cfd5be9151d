"""The tables of reserves by origin and by line, with the basis and the methods that are selected."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Booleans
from lossbook.stages.reserves.estimates import METHOD_RULE, NEEDS, Selection, estimates_of, select_methods
from lossbook.stages.reserves.fit import Fit
from lossbook.stages.reserves.stacks import Columns, Stack, table
from lossbook.stages.stage import Context
from lossbook.stages.triangles.line_triangles import name_origins

ON_LATEST_ALONE = ("chain_ladder", "blended")  # the methods that need no premium
BASIS_RULE = "incurred where it can be projected, else paid"
LARGEST_PREMIUM_STEP = 1.5  # up or down, from one origin to the next
AMOUNTS = ["latest", "ultimate", "reserve"]


def reserves_by_origin(context: Context, fits: list[Fit]) -> pd.DataFrame:
    """`fits` are those of nominal amounts and of counts."""
    projected = defaultdict(set)
    for fit in fits:
        for line in fit.stack.lines if fit.stack.is_reserve else ():
            projected[line].add(fit.stack.basis)
    bases = {line: _select_basis(context, line, projected[line]) for line in sorted(projected)}
    return table(rows for fit in fits for rows in _rows(context, fit, bases))


def selected_reserves(reserves: pd.DataFrame) -> dict[tuple[str, str], float]:
    """Each line's selected total, by line and its selected basis."""
    return reserves[reserves["is_selected"]].groupby(["line", "basis"])["reserve"].sum().to_dict()


def _select_basis(context: Context, line: str, projected: set[str]) -> str:
    automatic = "incurred" if "incurred" in projected else "paid"
    basis = context.choose(line, "reserve_basis", automatic, BASIS_RULE)
    if basis not in projected:
        reason = f"The line has no {basis} reserve, so the {automatic} one is selected."
        context.remark("fallback", line, "reserve_basis", reason)
        return automatic
    return basis


def _rows(context: Context, fit: Fit, bases: dict[str, str]) -> Iterator[Columns]:
    stack, estimates = fit.stack, estimates_of(fit)
    is_basis = np.array([bases.get(line) == stack.basis for line in stack.lines])
    selection = select_methods(fit, estimates) if stack.is_reserve else None
    if selection:
        for position in np.flatnonzero(is_basis).tolist():
            _record(context, stack, selection, position)
        rests_on_latest = is_basis[:, None] & np.isin(selection.used, ON_LATEST_ALONE)
        is_stuck = (fit.projection.latest == 0) & (estimates["chain_ladder"].to_ultimate > 1)
        _remark_on_zeros(context, stack, is_stuck, rests_on_latest)

    for method, estimate in estimates.items():
        is_published: np.ndarray = estimate.applies.sum(axis=1) > 0
        if method == "blended":
            for line in stack.lines[~is_published]:
                reason = f"There is no blended {stack.basis} reserve, as it needs {NEEDS[method]}."
                context.remark("skip", line, f"{stack.basis}_blend", reason)
        is_selected = is_basis[:, None] & (selection.used == method if selection else False)
        has_errors = method == "chain_ladder"
        yield stack.rows(
            where=is_published[:, None],
            method=method,
            origin=stack.origin_days,
            age_months=stack.ages[fit.columns],
            latest=fit.projection.latest,
            to_ultimate=estimate.to_ultimate,
            premium=stack.premium if stack.is_reserve else np.nan,
            prior_ultimate=estimate.prior,
            ultimate=estimate.ultimate,
            reserve=estimate.ultimate - stack.paid,
            std_error=fit.errors.by_origin if has_errors else np.nan,
            one_year_std_error=fit.yearly_errors.by_origin if has_errors else np.nan,
            is_selected=is_selected,
            reason=np.where(is_selected, selection.reasons, np.array(None)) if selection else None,
        )


def _record(context: Context, stack: Stack, selection: Selection, position: int) -> None:
    line, automatic = stack.lines[position], selection.automatic[position]
    young = stack.origins[position, automatic == "benktander"]
    summary = f"benktander for {name_origins(young)}, else chain_ladder" if len(young) else "chain_ladder"
    context.choose(line, "reserve_method", summary, METHOD_RULE)
    wanted, used = selection.wanted[position], selection.used[position]
    for method in sorted(set(wanted[wanted != used])):
        origins = name_origins(stack.origins[position, (wanted == method) & (wanted != used)])
        reason = f"The method {method} needs {NEEDS[method]}, so the chain ladder is selected for {origins}."
        context.remark("fallback", line, "reserve_method", reason)
    growth = stack.premium_growth[position]
    if used[-1] not in ON_LATEST_ALONE and max(growth, 1 / growth) > LARGEST_PREMIUM_STEP:
        reason = (
            f"The latest origin's reserve rests on its premium, which is {growth:.0%} of the one before, "
            "month for month. Check that it is complete, and earned only to the latest diagonal."
        )
        context.remark("warning", line, "premium", reason)


def _remark_on_zeros(context: Context, stack: Stack, is_stuck: Booleans, is_selected: Booleans) -> None:
    """The chain ladder projects zero to zero. That calls for a warning where it is the selected figure."""
    for position in np.flatnonzero(is_stuck.any(axis=1)).tolist():
        line, origins, subject = stack.lines[position], stack.origins[position], f"{stack.basis}_zero_origins"
        if (is_missed := is_stuck[position] & is_selected[position]).any():
            reason = (
                f"The selected ultimate is zero for {name_origins(origins[is_missed])}, as nothing is "
                f"{stack.basis} yet. If claims are to come, load premiums and name a `reserve_method`."
            )
            context.remark("warning", line, subject, reason)
        else:
            reason = (
                f"The {stack.basis} chain ladder gives zero for {name_origins(origins[is_stuck[position]])}, "
                f"as nothing is {stack.basis} yet. The selected reserve does not rest on it."
            )
            context.remark("note", line, subject, reason)


def reserve_totals(reserves: pd.DataFrame, fits: list[Fit]) -> pd.DataFrame:
    """A line whose origins take several methods gets a row `mixed`.

    The selected row has the chain ladder's errors, whatever its method.
    """
    keys = ["line", "basis", "method"]
    by_method = reserves.groupby(keys)
    totals = by_method[AMOUNTS].sum().assign(is_selected=by_method["is_selected"].all()).reset_index()
    mixed = reserves[reserves["is_selected"] & ~reserves["line"].isin(totals.query("is_selected")["line"])]
    mixed = mixed.assign(method="mixed").groupby(keys, as_index=False)[AMOUNTS].sum().assign(is_selected=True)
    errors = table(
        fit.stack.rows(std_error=fit.errors.total, one_year_std_error=fit.yearly_errors.by_year[:, 0])
        for fit in fits
    )
    totals = pd.concat([totals, mixed], ignore_index=True).merge(errors, on=["line", "basis"])
    has_errors = totals["is_selected"] | (totals["method"] == "chain_ladder")
    totals.loc[~has_errors, ["std_error", "one_year_std_error"]] = np.nan
    return totals
