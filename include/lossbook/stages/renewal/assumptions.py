"""The rates and curves that each product and segment of a line is valued on, and where they come from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lossbook.stages.credibility.assembly import of_line
from lossbook.stages.renewal import trends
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
# A rate for claims that credibility leaves out, and the setting that leaves them out.
_CHARGED_APART = {"atypical_rate": "atypical_threshold", "climatic_rate": "set_aside_causes"}
_OPTIONS = ("floor_tax_at_zero", "first_year_uplift", "trend_fade_years", "horizon", "in_force_rule")

Estimates = dict[str, tuple[float, str]]  # by setting: its automatic value, and the rule that gave it


def line_assumptions(
    context: Context, line: str, contracts: pd.DataFrame, record: Record
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The line's rows of `renewal_assumptions` and of `projection_curves`."""
    choices = _Choices(context, line)
    for_line = _line_estimates(context, line, record)
    rows, curves = [], []
    for label, of_product in contracts.groupby(contracts["product"].fillna("")):
        product = label or None
        estimates, frequency = _product_estimates(context, line, product, record)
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


def calibrated(context: Context, table: str, line: str) -> pd.DataFrame:
    """The line's rows at the last annual close, which a monthly close keeps to. None in an annual close."""
    rows = context.previous[table]
    return rows[(rows["line"] == line) & (context.kind == "monthly")]


def _line_estimates(context: Context, line: str, record: Record) -> Estimates:
    settings = context.line(line)
    estimates = {
        rate: (0.0, "nil, as these claims are in expected_claims")
        for rate, setting in _CHARGED_APART.items()
        if not getattr(settings, setting)
    }
    if len(before := calibrated(context, "renewal_assumptions", line)):
        return estimates | _kept(before, "cost_trend") | _kept(before, "price_trend")
    if (cost := trends.cost_trend(context, line)) is not None:
        estimates["cost_trend"] = cost, "the mean yearly growth of the line's cost level"
    if (price := trends.price_trend(record.years)) is not None:
        estimates["price_trend"] = price, "the line's like-for-like premium growth over three years"
    return estimates


def _product_estimates(
    context: Context, line: str, product: str | None, record: Record
) -> tuple[Estimates, pd.DataFrame]:
    def of_product(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["product"].fillna("") == (product or "")]

    if len(before := of_product(calibrated(context, "renewal_assumptions", line))):
        curves = of_product(calibrated(context, "projection_curves", line)).groupby("policy_year")
        return _kept(before, "price_trend"), curves[["claims", "observed_trend", "frequency_trend"]].first()

    terms = of_product(of_line(context, "contract_terms", line))
    breaks_back = [
        context.valuation_date.year - year for year in context.line(line, product).frequency_break_years
    ]
    frequency = trends.frequency_trends(record, terms, breaks_back)
    if (shift := trends.calendar_shift(frequency)) is not None:
        reason = (
            f"Claim frequency moves by {shift:+.0%} a year at all ages alike, so no trend is projected. "
            "Check that the latest claims are complete, or set frequency_break_years."
        )
        context.remark("fallback", line, "frequency_trend", reason, product)
        frequency["frequency_trend"] = 0.0
    price = trends.price_trend(record.years[record.years["contract_id"].isin(terms["contract_id"])])
    if price is None:
        return {}, frequency
    return {"price_trend": (price, "like-for-like premium growth over three years")}, frequency


def _kept(before: pd.DataFrame, setting: str) -> Estimates:
    """The value that most cells had, unless it was a placeholder."""
    known = before.loc[~before["placeholders"].fillna("").str.contains(setting), setting]
    return {setting: (float(known.mode().iloc[0]), "as at the last annual close")} if len(known) else {}


def _lapse_curve(context: Context, line: str, product: str | None) -> pd.Series:
    curves = of_line(context, "survival_curves", line)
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
    for rate, setting in _CHARGED_APART.items():
        if assumptions[rate].any() and not getattr(context.line(line), setting):
            reason = (
                f"{rate} charges for claims that are also in expected_claims; set {setting} to take them out."
            )
            context.remark("warning", line, rate, reason)
