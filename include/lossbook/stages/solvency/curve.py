"""The close's risk-free curve: as loaded, and extrapolated by the rules' method."""

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.errors import NoFit
from lossbook.methods.solvency import curves
from lossbook.methods.solvency.curves import Curve
from lossbook.methods.solvency.rules import (
    EURO_LAST_LIQUID_POINT,
    EURO_ULTIMATE_FORWARD_RATE,
    Rules,
    rules_at,
)
from lossbook.stages.stage import Context

LAST_MATURITY = 150


def curve_rows(context: Context, rules: Rules) -> pd.DataFrame:
    """The rows of `discount_curves`; none if no curve is loaded."""
    rows = context.frames["latest_curve"]
    if rows.empty:
        reason = (
            f"No {context.settings.currency} curve is dated on or before the valuation date, so provisions "
            "and capital are undiscounted. Load `yield_curves`."
        )
        context.remark("placeholder", None, "yield_curves", reason)
        return pd.DataFrame(columns=["maturity", "spot_rate", "method"])
    if (day := rows["date"].iloc[0].date()) < context.valuation_date:
        context.remark("placeholder", None, "yield_curves", f"The latest curve is that of {day}.")

    point = _last_liquid_point(context, rules, float(rows["maturity"].max()))
    rows = rows[rows["maturity"] <= point]
    if rows.empty:
        raise UsageError(
            f"The curve has no maturity up to {point:g} years. Raise `solvency.last_liquid_point`."
        )
    liquid = Curve(rows["maturity"].to_numpy(), rows["rate"].to_numpy())
    parts = [pd.DataFrame({"maturity": liquid.maturities, "spot_rate": liquid.rates, "method": "supplied"})]
    years = np.arange(np.floor(liquid.maturities[-1]) + 1, LAST_MATURITY + 1)
    if len(years):
        try:
            parts.append(_extrapolated(context, rules, liquid, years))
        except NoFit as error:
            raise UsageError(
                f"The curve of {day} cannot be extrapolated: {error}. Check its last rates, or load it whole."
            ) from None
    return pd.concat(parts, ignore_index=True)


def _last_liquid_point(context: Context, rules: Rules, last: float) -> float:
    """A published curve holds the extrapolation of its own date, which a draft under other rules redoes."""
    is_other_method = rules.convergence_speed != rules_at(context.valuation_date).convergence_speed
    is_redone = is_other_method and context.settings.currency == "EUR"
    automatic = min(last, EURO_LAST_LIQUID_POINT) if is_redone else last
    rule = "the last maturity loaded; at most 20 years for the euro under another date's extrapolation"
    return context.choose(None, "last_liquid_point", automatic, rule)


def _extrapolated(context: Context, rules: Rules, liquid: Curve, years: np.ndarray) -> pd.DataFrame:
    by_year, year = EURO_ULTIMATE_FORWARD_RATE, context.valuation_date.year
    nearest = int(np.clip(year, min(by_year), max(by_year)))
    ultimate = context.choose(None, "ultimate_forward_rate", by_year[nearest], "EIOPA's rate for the euro")
    is_known = nearest == year and context.settings.currency == "EUR"
    if context.settings.solvency.ultimate_forward_rate == "auto" and not is_known:
        reason = (
            f"Past {liquid.maturities[-1]:g} years, the curve leads to the euro's ultimate rate of {nearest}."
        )
        context.remark("placeholder", None, "ultimate_forward_rate", reason)

    if rules.convergence_speed is None:
        rule = "the least that converges to within a basis point"
        speed = context.choose(None, "convergence_speed", curves.smith_wilson_speed(liquid, ultimate), rule)
        method, rates = "smith_wilson", curves.smith_wilson(liquid, ultimate, speed).spot(years)
    else:
        speed = context.choose(None, "convergence_speed", rules.convergence_speed, "that of the rules")
        method, rates = "first_smoothing_point", curves.smoothed_spot(liquid, ultimate, speed, years)
    return pd.DataFrame({"maturity": years, "spot_rate": rates, "method": method})
