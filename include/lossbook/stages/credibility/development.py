"""How much of each year's cost is known so far, layer by layer."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.chain_ladder import links_of, to_ultimate, volume_weighted_factors
from lossbook.methods.periods import month_of
from lossbook.stages.stage import Context

LAYERS = ("attritional", "mid", "large")


def reported_shares(
    context: Context, line: str, movements: pd.DataFrame, sources: pd.DataFrame, years_back: Integers
) -> dict[str, Floats]:
    """Incurred over ultimate for the given years, by chain ladder on each layer's own yearly triangle.

    A layer with too few claims, or whose triangle develops to nothing, follows the layer below it.
    """
    settings = context.line(line)
    shares = dict.fromkeys(LAYERS, np.ones(len(years_back)))
    movements = movements[~movements["cause"].isin(settings.set_aside_causes)]
    if not settings.develop_experience or movements.empty:
        return shares
    if settings.atypical_threshold:
        movements = _without_atypical(movements, settings.atypical_threshold)

    years = max(movements["years_back"].max(), years_back.max()) + 1
    # Opening balances are not development: nothing is known from before the history starts.
    known_years_back = movements["booked_years_back"].max()
    starts = sources.loc[sources["source"] != "triangles", "first_diagonal"]
    if len(starts):
        known_years_back = min(
            known_years_back, (month_of(context.valuation_date) - month_of(starts.max())) // 12
        )

    if known_years_back == 0 or (movements["booked_years_back"] == movements["years_back"]).all():
        reason = (
            "No claim is seen to be reported or to change after its own year, so the latest years are not "
            "completed and expected claims may be too low. Load claim_movements or claim_snapshots."
        )
        context.remark("fallback", line, "develop_experience", reason)
        return shares

    below = shares["attritional"]
    for layer in LAYERS:
        rows = movements[movements["layer"] == layer]
        triangle = _triangle(rows, years, known_years_back)
        factors = to_ultimate(volume_weighted_factors(links_of(triangle)))[years_back]
        if rows["claims"].sum() >= settings.credibility_min_claims and (factors > 0).all():
            below = 1 / factors
        elif not np.allclose(factors * below, 1) and rows["amount"].any():
            instead = "is not developed" if layer == LAYERS[0] else "is developed as the layer below it"
            reason = f"The {layer} layer has too little cost for a triangle of its own, and {instead}."
            context.remark("fallback", line, "develop_experience", reason)
        shares[layer] = below
    return shares


def _without_atypical(movements: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """The large layer ends at the atypical threshold, so growth above it must not develop other claims."""
    opening, closing = (movements[f"large_{each}"].astype(float).fillna(0) for each in ("opening", "closing"))
    growth_above = closing.clip(lower=threshold) - opening.clip(lower=threshold)
    return movements.assign(amount=movements["amount"] - movements["movements"] * growth_above)


def _triangle(movements: pd.DataFrame, years: int, known_years_back: int) -> Floats:
    """Cumulative cost, with a row for each year back from the valuation date and a column for each age."""
    origin, booked = (movements[column].to_numpy(int) for column in ("years_back", "booked_years_back"))
    increments = np.zeros((years, years))
    np.add.at(increments, (origin, np.maximum(origin - booked, 0)), movements["amount"].to_numpy(float))
    valued_years_back = np.subtract.outer(np.arange(years), np.arange(years))
    is_known = (valued_years_back >= 0) & (valued_years_back <= known_years_back)
    return np.where(is_known, increments.cumsum(axis=1), np.nan)
