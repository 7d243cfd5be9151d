"""The figures that the user supplies from outside Lossbook."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.stages.stage import Context

_PROPERTY, _MARINE, _MOTOR_DAMAGE = (7, 19), (6, 18, 27), (5, 17)
# Each catastrophe risk, with the lines of business that bear it (Articles 121 to 135, and Annex XII).
PERILS = {
    "windstorm": (*_PROPERTY, 6, 18),
    "earthquake": (*_PROPERTY, 6, 18),
    "flood": (*_PROPERTY, 6, 18, *_MOTOR_DAMAGE),
    "hail": (*_PROPERTY, 6, 18, *_MOTOR_DAMAGE),
    "subsidence": _PROPERTY,
    "property_reinsurance": (28,),
    "motor": (4, 16),
    "marine": _MARINE,
    "aviation": _MARINE,
    "fire": _PROPERTY,
    "liability": (8, 20, 26),
    "credit": (9, 21),
    "other_catastrophe": (*_MARINE, 12, 24, 26, 28),
}
OTHER_MODULES = ("market", "life", "health", "other_type_1", "type_2")
ADDITIONS = ("intangibles", "adjustment", "add_on")  # zero unless supplied
OWN_FUNDS = ("own_funds", "own_funds_for_mcr")
ITEMS = (*PERILS, *OTHER_MODULES, *ADDITIONS, *OWN_FUNDS, "windstorm_other_premium", "euro_rate")
LINE_ITEMS = (
    "earned_premium",
    "written_premium",
    "unearned_premium",
    "premium_receivable",
    "next_year_premium",
    "later_premium",
)


@dataclass(frozen=True)
class Figures:
    amounts: dict[tuple[str, str | None], float]

    def get(self, item: str, line: str | None = None, default: float = np.nan) -> float:
        return self.amounts.get((item, line), default)


def read_figures(context: Context, lines: list[str]) -> Figures:
    rows = context.frames["latest_figures"]
    amounts = {}
    for item, named, amount in zip(rows["item"], rows["line"], rows["amount"], strict=True):
        line = None if pd.isna(named) else named
        if fault := _fault(item, line, amount, lines):
            raise UsageError(f"In `solvency_figures`, {fault} Correct the row and load the file again.")
        amounts[item, line] = amount
    for day, old in rows[rows["valued_on"] < pd.Timestamp(context.valuation_date)].groupby("valued_on"):
        reason = f"These figures are carried over from {day:%Y-%m-%d}: {', '.join(old['item'].unique())}."
        context.remark("placeholder", None, "solvency_figures", reason)
    if amounts.get(("life", None)):
        reason = (
            "There is life risk, but operational risk and the MCR are computed for non-life business only."
        )
        context.remark("placeholder", None, "life", reason)
    return Figures(amounts | ({("euro_rate", None): 1.0} if context.settings.currency == "EUR" else {}))


def _fault(item: str, line: str | None, amount: float, lines: list[str]) -> str | None:
    if item not in (*ITEMS, *LINE_ITEMS):
        return f"{item!r} is not an item. {suggest(item, (*ITEMS, *LINE_ITEMS))}"
    if (item in LINE_ITEMS) != (line is not None):
        return (
            f"{item} {'needs a line' if line is None else 'is for the whole undertaking, and takes no line'}."
        )
    if line is not None and line not in lines:
        return f"{item} names {line!r}, which has no claims or premiums. {suggest(line, lines)}"
    if item == "adjustment":
        return "the adjustment for loss absorption is zero or negative." if amount > 0 else None
    if amount < 0 and item not in OWN_FUNDS:
        return f"{item} cannot be negative."
    return "euro_rate must be above zero." if item == "euro_rate" and amount == 0 else None
