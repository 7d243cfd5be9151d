"""Overrides that name a segment or a product in vain."""

from collections.abc import Collection

import pandas as pd

from lossbook.stages.stage import Context


def warn_of_idle_overrides(
    context: Context,
    line: str,
    contracts: pd.DataFrame,
    settings: Collection[str],
    **varying_by: Collection[str],
) -> None:
    """`decisions` lists every override, so one of `settings` that reaches no contract must not pass as used.

    `varying_by` gives, for a column of the contracts, the settings that are read for each of its values.
    """
    for override in context.settings.overrides_in_force(context.valuation_date):
        if override.line != line or not override.segment or override.setting not in settings:
            continue
        columns = [column for column, varying in varying_by.items() if override.setting in varying]
        if any((contracts[column] == override.segment).any() for column in columns):
            continue
        if columns:
            scope = " or ".join(columns)
            remedy = f"it is set by {scope}, and no contract has the {scope} {override.segment!r}"
        else:
            remedy = "it holds for a whole line, so leave out the segment"
        reason = f"The override of {override.setting} has no effect: {remedy}."
        context.remark("warning", line, override.setting, reason, override.segment)
