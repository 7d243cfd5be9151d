"""How each line's lapses answer to an increase, from its renewal offers."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lossbook.methods.errors import NoFit
from lossbook.methods.increases import fit_price_sensitivity
from lossbook.stages.renewal.estimates import calibrated
from lossbook.stages.stage import Context

_OLDEST_AGE_CLASS = 5


def price_sensitivities(context: Context) -> pd.DataFrame:
    """The table of that name. A monthly close keeps the last annual one's estimates."""
    before = context.previous["price_sensitivities"].drop(columns=["valuation_date", "run_id"])
    parts = [before.head(0)]
    for line, offers in context.frames["offer_outcomes"].groupby("line"):
        if len(kept := calibrated(context, "price_sensitivities", line)):
            parts.append(kept[before.columns])
            continue
        try:
            parts.append(_estimates(offers).assign(line=line))
        except NoFit as error:
            context.remark(
                "skip", line, "price_sensitivity", f"Lapses cannot be related to increases: {error}."
            )
    table = pd.concat(parts, ignore_index=True)
    for row in table[table["model"] == "adjusted"].itertuples():
        verdict = (
            "Unless increases were set at random, this is an association and may not be their effect."
            if row.is_selected
            else "That does not show that increases drive contracts away, so it is not used."
        )
        reason = (
            f"The price sensitivity is {row.estimate:.2f} (95% interval {row.lower:.2f} to {row.upper:.2f})."
        )
        context.remark("warning", row.line, "price_sensitivity", f"{reason} {verdict}")
    return table


def _estimates(offers: pd.DataFrame) -> pd.DataFrame:
    controls = pd.DataFrame(
        {
            "size": np.log(offers["expiring_premium"]),
            "age": offers["completed_years"].clip(upper=_OLDEST_AGE_CLASS).astype("Int64").astype("str"),
            "risk_class": offers["risk_class"].astype("str"),
            # An increase that the whole market makes, as in a year of inflation, drives nobody away.
            "year": offers["years_back"].astype("str"),
        }
    )
    increase, lapsed = (offers[name].to_numpy(float) for name in ("increase", "lapsed"))
    rows = []
    for model, columns in (("crude", []), ("adjusted", list(controls))):
        found = fit_price_sensitivity(increase, lapsed, controls[columns])
        margin = ndtri(0.975) * found.std_error
        rows.append(
            {
                "model": model,
                "offers": len(offers),
                "estimate": found.slope,
                "std_error": found.std_error,
                "lower": found.slope - margin,
                "upper": found.slope + margin,
                "is_selected": model == "adjusted" and found.slope > margin,
            }
        )
    return pd.DataFrame(rows)
