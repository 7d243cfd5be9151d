"""The increase to ask of each contract at its next renewal, and why."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.arrays import Floats
from lossbook.methods.contract_value import Basis, Contracts, break_even_increase, present_value
from lossbook.methods.increases import level_to_target, most_valuable, retention_at
from lossbook.stages.renewal.bases import Bases, attritional
from lossbook.stages.stage import Context

BY_PRODUCT = (
    "target_increase",
    "min_increase",
    "max_increase",
    "increase_rule",
    "price_sensitivity",
    "grade_steps",
)
PLACEHOLDER_STEPS = (0.06, 0.03, 0.0, -0.01, -0.02)
_DISTRIBUTOR_WEIGHT = 1 / 3
_INCREASES_TRIED = 16
_SHOWN = [
    "line", "product", "segment", "contract_id", "client_id", "distributor_id", "renewal_date", "premium",
    "is_flagged", "ecr", "value", "client_grade", "distributor_grade",
]  # fmt: skip


def renewals(context: Context, book: pd.DataFrame, bases: Bases, sensitivities: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for (line, product), rows in book.groupby(["line", book["product"].fillna("")]):
        fitted = sensitivities.loc[sensitivities["is_selected"] & (sensitivities["line"] == line), "estimate"]
        parts.append(_of_product(context, line, product or None, rows, bases, max(fitted, default=None)))
    suggested = pd.concat(parts).reindex(book.index)
    for line, rules in suggested.groupby(book["line"]):
        if rules["has_placeholder_steps"].any():
            context.remark(
                "placeholder", line, "grade_steps", "Increases rest on placeholder grade_steps. Set your own."
            )
    return book[_SHOWN].assign(
        recent_loss_ratio=book["recent_claims"] / book["recent_premium"].where(book["recent_premium"] > 0),
        method=suggested["method"],
        suggested_increase=suggested["increase"],
        ecr_break_even_increase=bases.apply(book, _break_even_in_a_year),
        value_break_even_increase=bases.apply(book, break_even_increase),
        reason=_reasons(book, suggested),
        has_placeholder=book["has_placeholder"] | suggested["has_placeholder_steps"],
    )


def _break_even_in_a_year(contracts: Contracts, basis: Basis) -> Floats:
    return break_even_increase(contracts, replace(basis, horizon=1, in_force_rule="first_year_certain"))


def _of_product(
    context: Context,
    line: str,
    product: str | None,
    rows: pd.DataFrame,
    bases: Bases,
    fitted_slope: float | None,
) -> pd.DataFrame:
    settings, premium = context.line(line, product), rows["premium"].to_numpy(float)
    floor, cap = settings.min_increase, settings.max_increase
    trends = bases.apply(rows, lambda contracts, basis: np.full(len(contracts.premium), basis.price_trend))
    usual = float(np.clip(np.average(trends, weights=premium), floor, cap))
    target = context.choose(line, "target_increase", usual, "the price trend, within floor and cap", product)
    if not (floor <= target <= cap and floor < cap):
        raise UsageError(
            f"Line {line!r} has a target_increase of {target:g}, a min_increase of {floor:g} and a "
            f"max_increase of {cap:g}. Put the minimum below the maximum, and the target between them."
        )
    slope = context.choose(line, "price_sensitivity", fitted_slope, "fitted on renewal offers", product)
    automatic = "grades" if slope is None else "value"
    rule = context.choose(
        line, "increase_rule", automatic, "by value where there is a price sensitivity", product
    )
    if rule == "value" and slope is None:
        reason = "With no price sensitivity, increases follow grades. Load renewal_offers, or set one."
        context.remark("fallback", line, "increase_rule", reason, product)
        rule = "grades"

    if rule == "value" and slope is not None:
        tried = np.linspace(floor, cap, _INCREASES_TRIED)
        increase = most_valuable(tried, _values_at(tried, rows, bases, slope), premium, target)
        is_placeholder = False
    else:
        reason = "Increases follow grades: no effect of an increase on lapses is modelled."
        context.remark("note", line, "increase_rule", reason, product)
        by_grade = pd.Series(
            context.choose(line, "grade_steps", PLACEHOLDER_STEPS, "a placeholder", product), range(1, 6)
        )
        client, distributor = (rows[f"{each}_grade"].map(by_grade) for each in ("client", "distributor"))
        steps = client.fillna(0) + _DISTRIBUTOR_WEIGHT * distributor.fillna(0)
        increase = level_to_target(steps.to_numpy(float), premium, target, floor, cap)
        is_placeholder = settings.grade_steps is None and bool((client.notna() | distributor.notna()).any())
    columns = {"increase": increase, "method": rule, "target": target, "floor": floor, "cap": cap}
    return pd.DataFrame(columns | {"has_placeholder_steps": is_placeholder}, rows.index)


def _values_at(increases: Floats, rows: pd.DataFrame, bases: Bases, slope: float) -> Floats:
    """Each contract's value at each increase: the chance that it renews, times its value if it does."""
    values = np.empty((len(rows), len(increases)))
    for cell, contracts, basis in bases.each(rows):
        renewed = replace(basis, in_force_rule="first_year_certain", first_year_uplift=0.0)
        retention = basis.retention.take(contracts.completed_years, mode="clip")
        places = rows.index.get_indexer(cell.index)
        for column, increase in enumerate(increases):
            # Claims are at today's cost level, so only the increase beyond the cost trend is a gain.
            premium = contracts.premium * (1 + increase) / (1 + basis.cost_trend)
            value = present_value(replace(contracts, premium=premium), renewed)
            values[places, column] = retention_at(increase, basis.price_trend, retention, slope) * value
    return values


def _reasons(book: pd.DataFrame, suggested: pd.DataFrame) -> pd.Series:
    increase, by_value = suggested["increase"], suggested["method"] == "value"
    collective = book["collective_claims"]
    relative = attritional(book["z"], book["own_claims"], collective) / collective
    is_above, is_below = increase > suggested["target"] + 1e-9, increase < suggested["target"] - 1e-9
    is_held_down = by_value & is_below
    sentences = {
        "It is expected to lose value.": book["value"] < 0,
        "It loses money next year, but pays back later.": (book["value"] >= 0) & (book["ecr"] > 1),
        "It pays for its claims, costs and capital.": (book["value"] >= 0) & (book["ecr"] <= 1),
        "Its own claims are worse than those of similar contracts.": relative > 1.1,
        "Its own claims are better than those of similar contracts.": relative < 0.9,
        "Its own record does not count yet.": book["z"] == 0,
        "Its three-year loss ratio is flagged.": book["is_flagged"],
        "Its client has a low grade.": ~by_value & (book["client_grade"] <= 2),
        "Its client has a high grade.": ~by_value & (book["client_grade"] >= 4),
        "Its distributor has a low grade.": ~by_value & (book["distributor_grade"] <= 2),
        "Its distributor has a high grade.": ~by_value & (book["distributor_grade"] >= 4),
        "An increase above the target is worth more here than elsewhere.": by_value & is_above,
        "The risk of losing it keeps the increase below the target.": is_held_down & (book["value"] >= 0),
        "The target is better met on other contracts.": is_held_down & (book["value"] < 0),
        "The increase is at the cap.": increase >= suggested["cap"] - 1e-9,
        "The increase is at the floor.": increase <= suggested["floor"] + 1e-9,
    }
    # Few combinations occur, so each is put into words once.
    codes = sum(holds.astype(np.int64) * 2**place for place, holds in enumerate(sentences.values()))
    texts = {
        code: " ".join(sentence for place, sentence in enumerate(sentences) if code >> place & 1)
        for code in pd.unique(codes)
    }
    return pd.Series(codes).map(texts)
