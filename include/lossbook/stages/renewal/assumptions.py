"""The rates and curves that each product and segment of a line is valued on, and where they come from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lossbook.stages.renewal.estimates import (
    CHARGED_APART,
    Estimates,
    calibrated,
    line_estimates,
    product_estimates,
)
from lossbook.stages.renewal.record import Record
from lossbook.stages.stage import Context

# Plausible for a property book, and no insurer's own.
PLACEHOLDERS = {
    "expense_rate": 0.12,
    "unit_cost": 30.0,
    "commission_rate": 0.20,
    "reinsurance_rate": 0.03,
    "atypical_rate": 0.03,
    "climatic_rate": 0.07,
    "interest_credit": 0.015,
    "tax_rate": 0.25,
    "capital_tax_rate": 0.002,
    "risk_cost_rate": 0.03,
    "discount_rate": 0.03,
    "cost_trend": 0.02,
    "price_trend": 0.02,
}
PLACEHOLDER_RETENTION = 0.9
_TREND_GAP = 0.01  # between the yearly trends of price and cost, beyond which an estimate draws a warning
_OPTIONS = ("floor_tax_at_zero", "first_year_uplift", "trend_fade_years", "horizon", "in_force_rule")
BY_PRODUCT_OR_SEGMENT = (*PLACEHOLDERS, *_OPTIONS, "flat_retention", "frequency_trend")


def line_assumptions(
    context: Context, line: str, contracts: pd.DataFrame, record: Record
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The line's rows of `renewal_assumptions` and of `projection_curves`."""
    choices = _Choices(context, line)
    for_line = line_estimates(context, line, record)
    rows, curves = [], []
    for label, of_product in contracts.groupby(contracts["product"].fillna("")):
        product = label or None
        estimates, frequency = product_estimates(context, line, product, record)
        retention = _lapse_curve(context, line, product)
        for segment in [name or None for name in sorted(of_product["segment"].fillna("").unique())]:
            rates, placeholders = choices.rates(product, segment, for_line, estimates)
            flat_retention, flat_trend = (
                choices.given(name, product, segment) for name in ("flat_retention", "frequency_trend")
            )
            if retention.empty and flat_retention is None:
                flat_retention = PLACEHOLDER_RETENTION
                placeholders.append("flat_retention")
            cell = {"line": line, "product": product, "segment": segment}
            options = {name: choices.given(name, product, segment) for name in _OPTIONS}
            rows.append(cell | rates | options | {"placeholders": ", ".join(placeholders) or None})
            curves.append(_curves(retention, frequency, flat_retention, flat_trend).assign(**cell))
    labels = dict.fromkeys(["product", "segment"], "str")
    assumptions = pd.DataFrame(rows).astype(labels | {"placeholders": "str"})
    _remark(context, line, assumptions)
    _warn_of_trend_gap(context, line, assumptions)
    return assumptions, pd.concat(curves, ignore_index=True).astype(labels)


@dataclass
class _Choices:
    """Records each choice once, at the widest scope that it holds for."""

    context: Context
    line: str
    made: dict[tuple[str, str | None, float], float] = field(default_factory=dict)

    def scope(self, setting: str, product: str | None, segment: str | None) -> str | None:
        for name in filter(None, (segment, product)):
            override = self.context.settings.overrides_for(self.line, self.context.valuation_date, name).get(
                setting
            )
            if override and override.segment:
                return name
        return None

    def given(self, setting: str, product: str | None, segment: str | None) -> Any:
        return getattr(self.context.line(self.line, self.scope(setting, product, segment)), setting)

    def rates(
        self, product: str | None, segment: str | None, for_line: Estimates, for_product: Estimates
    ) -> tuple[dict[str, float], list[str]]:
        rates, placeholders = {}, []
        for setting, placeholder in PLACEHOLDERS.items():
            estimate = for_product.get(setting) or for_line.get(setting)
            automatic, rule = estimate or (placeholder, "a placeholder")
            scope = self.scope(setting, product, segment) or (product if setting in for_product else None)
            key = (setting, scope, automatic)
            if key not in self.made:
                self.made[key] = self.context.choose(self.line, setting, automatic, rule, scope)
            rates[setting] = self.made[key]
            if estimate is None and self.given(setting, product, segment) is None:
                placeholders.append(setting)
        return rates, placeholders


def _lapse_curve(context: Context, line: str, product: str | None) -> pd.Series:
    curves = context.rows_of("survival_curves", line)
    own = curves[curves["product"] == product]
    return (own if len(own) else curves[curves["product"].isna()]).set_index("policy_year")["retention"]


def _curves(
    retention: pd.Series, frequency: pd.DataFrame, flat_retention: float | None, flat_trend: float | None
) -> pd.DataFrame:
    # One year more than was observed, since the last row holds for all later years.
    years = pd.RangeIndex(1, max(len(retention), len(frequency) + 1) + 1, name="policy_year")
    curves = frequency.reindex(years).fillna({"claims": 0, "frequency_trend": 0.0})
    curves["retention"] = retention.reindex(years).ffill() if flat_retention is None else flat_retention
    if flat_trend is not None:
        curves["frequency_trend"] = flat_trend
    return curves.reset_index()


def _remark(context: Context, line: str, assumptions: pd.DataFrame) -> None:
    if names := assumptions["placeholders"].dropna().str.split(", ").explode().unique().tolist():
        reason = f"Ratios, values and grades rest on placeholders for {', '.join(names)}. Set your own."
        context.remark("placeholder", line, "renewal_assumptions", reason)
    before = calibrated(context, "renewal_assumptions", line)
    for rate, setting in CHARGED_APART.items():
        if not assumptions[rate].any():
            continue
        if len(before) and not before[rate].any():
            reason = (
                f"{rate} was nil at the last annual close. Unless {setting} was set then, it charges for "
                "claims that are also in expected_claims until the next one."
            )
            context.remark("warning", line, rate, reason)
        # A placeholder stands only where the calibration set those claims aside.
        elif rate not in names and not getattr(context.line(line), setting):
            reason = (
                f"{rate} charges for claims that are also in expected_claims; set {setting} to take them out."
            )
            context.remark("warning", line, rate, reason)


def _warn_of_trend_gap(context: Context, line: str, assumptions: pd.DataFrame) -> None:
    """Three years of prices are set against all the history of costs, so past inflation opens a gap."""
    for label, cells in assumptions.groupby(assumptions["product"].fillna("")):
        product = label or None
        price, cost = cells[["price_trend", "cost_trend"]].median()
        if abs(price - cost) > _TREND_GAP and context.line(line, product).price_trend is None:
            reason = (
                f"Prices are projected to grow by {price:.1%} a year at first, and costs by {cost:.1%}. "
                "The margin gained or lost meanwhile lasts for good: set price_trend if you do not expect it."
            )
            context.remark("warning", line, "price_trend", reason, product)
