"""Loads for the cost above the credibility cap, which contracts share whatever their own record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.stages.credibility.experience import Experience, Grouping
from lossbook.stages.stage import Context


@dataclass(frozen=True)
class LayerLoads:
    table: pd.DataFrame
    mid: Floats  # of each contract, on its attritional cost
    large: Floats  # of each contract, on its attritional and mid cost


def layer_loads(context: Context, experience: Experience) -> LayerLoads:
    """Ratios of ultimate sums: the mid layer by segment, and the large layer by product."""
    products = Grouping.of(experience.contracts["product"])
    mid = _mid_loads(context, experience)
    large = _large_loads(context, experience, products)
    table = pd.concat([mid, large], ignore_index=True).replace(np.inf, np.nan)
    return LayerLoads(
        table, mid["load"].to_numpy()[experience.segments.codes], large["load"].to_numpy()[products.codes]
    )


def _mid_loads(context: Context, experience: Experience) -> pd.DataFrame:
    segments, threshold = experience.segments, experience.threshold
    below, mid = _split_at(experience, experience.caps[experience.claim_segments])
    table = _tally(experience, segments, "mid", mid, first_year=0)
    base = segments.total(below, experience.claims.contract)
    # Caps differ, so a thin segment takes the load of all the line's claims at its own cap.
    line_loads = {cap: _load(*_split_at(experience, cap)) for cap in set(experience.caps)}
    for_line = [line_loads[cap] for cap in experience.caps]
    return table.assign(
        segment=pd.Series(segments.names, dtype="str"),
        layer_from=experience.caps,
        layer_to=threshold,
        load=_choose(context, experience, "mid_load", segments, table, base, for_line),
    )


def _large_loads(context: Context, experience: Experience, products: Grouping) -> pd.DataFrame:
    settings, claims, line = experience.settings, experience.claims, experience.line
    ceiling = settings.atypical_threshold or np.inf
    first_year = max(len(experience.years_back) - settings.large_load_years, 0)
    is_recent = claims.year >= first_year
    below = np.add(*_split_at(experience, experience.caps[experience.claim_segments])) * is_recent
    large = _ultimate(experience, "large", experience.threshold, ceiling) * is_recent
    table = _tally(experience, products, "large", large, first_year)

    count = int(table["claims"].sum())
    if (
        count < settings.credibility_min_claims
        and experience.threshold < ceiling
        and settings.large_load is None
    ):
        reason = f"The large load rests on {count} claims; set large_load if you have a better figure."
        context.remark("warning", line, "large_load", reason)
    if atypical := np.maximum(claims.amount - ceiling, 0).sum():
        reason = f"Claims cost {atypical:,.0f} above the atypical threshold, which is not in expected_claims."
        context.remark("note", line, "atypical_threshold", reason)
    base = products.total(below, claims.contract)
    for_line = [_load(below, large)] * len(base)
    return table.assign(
        product=pd.Series(products.names, dtype="str"),
        layer_from=experience.threshold,
        layer_to=ceiling,
        load=_choose(context, experience, "large_load", products, table, base, for_line),
    )


def _choose(
    context: Context,
    experience: Experience,
    setting: str,
    groups: Grouping,
    table: pd.DataFrame,
    base: Floats,
    for_line: list[float],
) -> list[float]:
    fewest = max(experience.settings.credibility_min_claims, 1)
    loads = []
    for group, name in enumerate(groups.names):
        if table["claims"][group] >= fewest:
            observed, rule = table["amount"][group] / base[group], "the layer's cost over the cost below it"
        else:
            observed, rule = (
                for_line[group],
                f"the line's load, with under {fewest} claims of its own in the layer",
            )
        loads.append(context.choose(experience.line, setting, float(observed), rule, name))
    return loads


def _tally(
    experience: Experience, groups: Grouping, layer: str, costs: Floats, first_year: int
) -> pd.DataFrame:
    contract = experience.claims.contract
    return pd.DataFrame(
        {
            "layer": layer,
            "claims": groups.total(costs > 0, contract).astype(int),
            "amount": groups.total(costs, contract),
            "premium": groups.total(experience.earned["premium"][:, first_year:].sum(axis=1)),
            "reported_share": experience.reported[layer][-1],
        }
    )


def _split_at(experience: Experience, cap: Floats | float) -> tuple[Floats, Floats]:
    return _ultimate(experience, "attritional", 0, cap), _ultimate(
        experience, "mid", cap, experience.threshold
    )


def _ultimate(experience: Experience, layer: str, start: Floats | float, end: Floats | float) -> Floats:
    """Each claim's slice, developed after it is cut: the factor stands for claims not yet reported too."""
    claims = experience.claims
    incurred = np.minimum(claims.amount, end) - np.minimum(claims.amount, start)
    return incurred / experience.reported[layer][claims.year]


def _load(below: Floats, layer: Floats) -> float:
    return float(layer.sum() / below.sum()) if layer.any() else 0.0
