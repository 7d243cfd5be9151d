"""Chain-ladder reserves with Mack's error, in nominal money, and the ultimates of single claims."""

import numpy as np
import pandas as pd

from lossbook.methods.mack import reserve_quantiles
from lossbook.settings.reserves import ReserveSettings
from lossbook.stages.reserves.claim_ultimates import claim_ultimates
from lossbook.stages.reserves.projection import earned_shares, project
from lossbook.stages.reserves.stacks import stacks, triangles_to_project
from lossbook.stages.stage import Context, Stage, Tables

PROBABILITIES = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])
BASIS_RULE = "incurred where it can be projected, else paid"


def run(context: Context) -> Tables:
    triangles = triangles_to_project(context)
    if not triangles:
        return {}
    shares = earned_shares(context, triangles)
    parts = [project(context, stack, shares) for stack in stacks(context, triangles)]
    fitted = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}

    reserves = _reserves(context, _nominal(fitted["origins"]))
    keys = ["line", "basis", "method", "is_selected"]
    totals = reserves.groupby(keys, as_index=False)[["latest", "ultimate", "reserve"]].sum()
    totals = totals.merge(_nominal(fitted["errors"]), on=["line", "basis"])
    return {
        "triangles": fitted["cells"],
        "development_factors": fitted["factors"],
        "reserves": reserves,
        "reserve_totals": totals,
        "reserve_ranges": _ranges(totals),
        **claim_ultimates(context, fitted["patterns"], reserves),
    }


def _nominal(table: pd.DataFrame) -> pd.DataFrame:
    """Nominal factors already carry past inflation into the future, so reserves never use as-if amounts."""
    return table[table["money"] == "nominal"].drop(columns="money")


def _reserves(context: Context, origins: pd.DataFrame) -> pd.DataFrame:
    cells = _nominal(context.frames["triangles"])
    paid = (
        cells[cells["basis"] == "paid"].sort_values("age_months").groupby(["line", "origin"])["amount"].last()
    )
    reserves = origins.join(paid.rename("paid"), on=["line", "origin"])
    settled = reserves.pop("paid").where(reserves["basis"] == "incurred").fillna(reserves["latest"])

    bases = reserves.groupby("line")["basis"].agg(frozenset)
    selected = {line: _select_basis(context, line, projected) for line, projected in bases.items()}
    return reserves.assign(
        method="chain_ladder",
        reserve=reserves["ultimate"] - settled,
        is_selected=reserves["basis"] == reserves["line"].map(selected),
    )


def _select_basis(context: Context, line: str, projected: frozenset[str]) -> str:
    candidates = [basis for basis in ("incurred", "paid") if basis in projected]
    if not candidates:
        return "none"
    basis = context.choose(line, "reserve_basis", candidates[0], BASIS_RULE)
    if basis not in candidates:
        reason = f"The line has no {basis} reserve, so the {candidates[0]} one is selected."
        context.remark("fallback", line, "reserve_basis", reason)
        return candidates[0]
    return basis


def _ranges(totals: pd.DataFrame) -> pd.DataFrame:
    totals = totals.dropna(subset="std_error")
    quantiles = reserve_quantiles(totals["reserve"].to_numpy(), totals["std_error"].to_numpy(), PROBABILITIES)
    ranges = totals[["line", "basis"]].merge(pd.DataFrame({"probability": PROBABILITIES}), how="cross")
    return ranges.assign(method="mack", reserve=quantiles.ravel())


STAGE = Stage(
    run=run,
    settings=ReserveSettings,
    needs={"claims or triangles": ("triangle_sources",)},
    reads=("triangles", "claims_by_origin", "largest_open_claims"),
    writes=(
        "triangles",
        "development_factors",
        "reserves",
        "reserve_totals",
        "reserve_ranges",
        "claim_ultimate_totals",
        "open_claim_ultimates",
    ),
)
