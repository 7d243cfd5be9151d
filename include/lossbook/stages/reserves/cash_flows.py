"""When the selected reserves will be paid."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.periods import last_day
from lossbook.methods.reserving.payment_patterns import future_payments, payment_pattern
from lossbook.stages.reserves.fit import Fit
from lossbook.stages.reserves.stacks import Columns, table
from lossbook.stages.stage import Context, Tables


def cash_flows(context: Context, fits: list[Fit], reserves: pd.DataFrame) -> Tables:
    patterns, flows = [], []
    selected = reserves[reserves["is_selected"]].set_index(["line", "origin"])["reserve"]
    for fit, is_used in _fits_that_time_payments(context, fits):
        stack = fit.stack
        pattern = payment_pattern(fit.earned.factors, fit.tail.timing)
        keys = [np.repeat(stack.lines, stack.origins.shape[1]), stack.origin_days.ravel()]
        amounts = selected.reindex(pd.MultiIndex.from_arrays(keys)).to_numpy().reshape(stack.origins.shape)
        payments = future_payments(amounts, fit.columns, pattern)
        months_ahead = stack.step * np.arange(1, pattern.shape[1])

        is_needed = np.pad(pattern[:, :-1] < 1, [(0, 0), (1, 0)], constant_values=True)
        ages = stack.ages[0] + stack.step * np.arange(pattern.shape[1])
        patterns.append(stack.rows(where=is_used[:, None] & is_needed, age_months=ages, paid_share=pattern))
        flows.append(
            stack.rows(
                where=is_used[:, None, None] & (payments != 0),
                origin=stack.origin_days[..., None],
                paid_by=last_day(stack.latest_month[:, None, None] + months_ahead),
                future_year=(months_ahead + 11) // 12,
                years_ahead=(months_ahead - stack.step / 2) / 12,
                amount=payments,
            )
        )
    return {"payment_patterns": table(patterns), "reserve_cash_flows": table(map(_without_basis, flows))}


def _fits_that_time_payments(context: Context, fits: list[Fit]) -> Iterator[tuple[Fit, np.ndarray]]:
    """Each line's paid fit, or else its incurred one."""
    with_paid = {line for fit in fits if fit.stack.basis == "paid" for line in fit.stack.lines}
    for fit in fits:
        is_used = np.array([fit.stack.basis == "paid" or line not in with_paid for line in fit.stack.lines])
        for line in fit.stack.lines[is_used & (fit.stack.basis != "paid")]:
            reason = "With no paid development, cash flows follow the incurred pattern, which is too early."
            context.remark("placeholder", line, "payment_pattern", reason)
        yield fit, is_used


def _without_basis(rows: Columns) -> Columns:
    return {name: values for name, values in rows.items() if name != "basis"}
