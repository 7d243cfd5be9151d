"""The assumptions that a line's own results give, or that a monthly close keeps from the annual one."""

import pandas as pd

from lossbook.stages.renewal import trends
from lossbook.stages.renewal.record import Record
from lossbook.stages.stage import Context

# A rate for claims that credibility leaves out, and the setting that leaves them out.
CHARGED_APART = {"atypical_rate": "atypical_threshold", "climatic_rate": "set_aside_causes"}

Estimates = dict[str, tuple[float, str]]  # by setting: its automatic value, and the rule that gave it


def calibrated(context: Context, table: str, line: str) -> pd.DataFrame:
    """The line's rows at the last annual close, which a monthly close keeps to. None in an annual close."""
    rows = context.previous[table]
    return rows[(rows["line"] == line) & (context.kind == "monthly")]


def line_estimates(context: Context, line: str, record: Record) -> Estimates:
    estimates = risk_cost(context, line)
    if len(before := calibrated(context, "renewal_assumptions", line)):
        # Expected claims leave out what was set aside then, whatever the settings say now.
        for setting in ("cost_trend", "price_trend", *CHARGED_APART):
            estimates |= _kept(context, before, setting)
        return estimates
    for rate, setting in CHARGED_APART.items():
        if not getattr(context.line(line), setting):
            estimates[rate] = 0.0, "nil, as these claims are in expected_claims"
    if (cost := trends.cost_trend(context, line)) is not None:
        estimates["cost_trend"] = cost, "the mean yearly growth of the line's cost level"
    if (price := trends.price_trend(record)) is not None:
        estimates["price_trend"] = price, "the line's like-for-like premium growth over three years"
    return estimates


def product_estimates(
    context: Context, line: str, product: str | None, record: Record
) -> tuple[Estimates, pd.DataFrame]:
    """The product's price trend, and its frequency trends by policy year."""

    def of_product(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["product"].fillna("") == (product or "")]

    if len(before := of_product(calibrated(context, "renewal_assumptions", line))):
        curves = of_product(calibrated(context, "projection_curves", line))
        by_year = _not_overridden(context, curves, "frequency_trend").groupby("policy_year")
        frequency = by_year[["claims", "observed_trend", "frequency_trend"]].first()
        # The last policy year was added to stand for all later ones.
        return _kept(context, before, "price_trend"), frequency.iloc[:-1]

    members = (record.terms["product"].fillna("") == (product or "")).to_numpy()
    break_years = context.line(line, product).frequency_break_years
    breaks_back = [context.valuation_date.year - year for year in break_years]
    frequency = trends.frequency_trends(record, members, breaks_back)
    if (shift := trends.calendar_shift(frequency)) is not None:
        reason = (
            f"Claim frequency moves by {shift:+.0%} a year at all ages alike, so no trend is projected. "
            "Check that the latest claims are complete, or set frequency_break_years."
        )
        context.remark("fallback", line, "frequency_trend", reason, product)
        frequency["frequency_trend"] = 0.0
    price = trends.price_trend(record, members)
    if price is None:
        return {}, frequency
    return {"price_trend": (price, "like-for-like premium growth over three years")}, frequency


def risk_cost(context: Context, line: str) -> Estimates:
    """The return on the line's allocated premium-risk capital, over next year's gross premium."""
    required_return = context.line(line).return_on_capital
    if required_return is None:
        return {}
    capital = context.rows_of("allocated_capital", line)
    gross = capital[capital["premium"] > 0]
    if gross.empty:
        reason = (
            "return_on_capital is not used, as premium risk gives the line no capital or no premium. "
            "See that stage's remarks, or set risk_cost_rate."
        )
        context.remark("fallback", line, "risk_cost_rate", reason)
        return {}
    # A line that offsets the others is allocated less than nothing, which is no income to count on.
    per_premium = max(gross["allocated_capital"].item() / gross["premium"].item(), 0.0)
    rule = f"return_on_capital, on an allocated capital of {per_premium:.1%} of premium"
    return {"risk_cost_rate": (required_return * per_premium, rule)}


def _kept(context: Context, before: pd.DataFrame, setting: str) -> Estimates:
    """The value that most products and segments had, unless it was a placeholder."""
    before = _not_overridden(context, before, setting)
    known = before.loc[~before["placeholders"].fillna("").str.contains(setting), setting]
    return {setting: (float(known.mode().iloc[0]), "as at the last annual close")} if len(known) else {}


def _not_overridden(context: Context, before: pd.DataFrame, setting: str) -> pd.DataFrame:
    """Leave out the products and segments that had a value of their own, or it would reach the others."""
    line, calibrated_on = before["line"].iloc[0], pd.Timestamp(before["valuation_date"].iloc[0]).date()
    names = [
        override.segment
        for override in context.settings.overrides_in_force(calibrated_on)
        if override.segment and (override.line, override.setting) == (line, setting)
    ]
    return before[~before["product"].isin(names) & ~before["segment"].isin(names)]
