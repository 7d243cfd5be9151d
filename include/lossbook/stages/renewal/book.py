"""The contracts to value, with their expected claims on the calibration in force."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.glm import Glm
from lossbook.stages.contract_frames import places
from lossbook.stages.credibility.prior import latest_factors
from lossbook.stages.renewal.bases import CELL
from lossbook.stages.stage import Context

TERMS = [*CELL, "contract_id", "client_id", "distributor_id", "channel", "completed_years", "renewal_date"]
AMOUNTS = ["own_claims", "collective_claims", "expected_claims"]


def in_force(context: Context) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each calibrated line, with its contracts that are in force and can be scored."""
    terms, fits = context.frames["contract_terms"], context.frames["credibility_fits"]
    for line, contracts in terms[terms["is_in_force"]].groupby("line"):
        bases = set(fits.loc[fits["is_selected"] & (fits["line"] == line), "weight_basis"])
        if not bases:
            reason = "The line has no credibility loads in the calibration in force, so it is not valued."
            context.remark("skip", line, "contract_values", reason)
            continue
        sizes = ["annual_premium", *(["annual_exposure"] if bases == {"exposure"} else [])]
        is_sized = (contracts[sizes] > 0).all(axis="columns")
        if unsized := int((~is_sized).sum()):
            lacking = " or ".join(name.removeprefix("annual_") for name in sizes)
            reason = f"{unsized:,} contracts in force have no {lacking}, and are not valued; load theirs."
            context.remark("warning", line, "contract_values", reason)
        earning = context.rows_of("contract_years", line).query("years_back == 0")["contract_id"]
        if stale := int((is_sized & (places(contracts["contract_id"], earning) < 0)).sum()):
            reason = (
                f"{stale:,} contracts in force earned no premium in the last twelve months, and are valued "
                "on an older one. Load their premiums, or give their end_date."
            )
            context.remark("warning", line, "contract_values", reason)
        if is_sized.any():
            yield line, contracts[is_sized].reset_index(drop=True)


def with_expected_claims(
    context: Context, line: str, contracts: pd.DataFrame, assumptions: pd.DataFrame
) -> pd.DataFrame:
    """A contract keeps its calibrated claims, grown with cost: a price rise since then must not lift them."""
    loads = context.rows_of("selected_loads", line)
    cost_trend = contracts[CELL].merge(assumptions, on=CELL, how="left")["cost_trend"]
    inflation = (1 + cost_trend) ** loads["years_since_calibration"].iloc[0]
    scores = loads[["z", *AMOUNTS]].reset_index(drop=True)
    scores = scores.reindex(places(contracts["contract_id"], loads["contract_id"])).set_axis(contracts.index)
    if (is_new := scores["z"].isna()).any():
        at_calibration = contracts.assign(annual_premium=contracts["annual_premium"] / inflation)
        scores.loc[is_new] = _new_business(context, line, at_calibration[is_new])
        reason = f"{is_new.sum():,} contracts are new since the calibration, and take the collective rate."
        context.remark("note", line, "contract_values", reason)
    scores[AMOUNTS] = scores[AMOUNTS].mul(inflation, axis="index")
    return contracts[TERMS].assign(premium=contracts["annual_premium"]).join(scores)


def _new_business(context: Context, line: str, contracts: pd.DataFrame) -> pd.DataFrame:
    fits = context.rows_of("credibility_fits", line).query("is_selected")
    basis, power = fits[["weight_basis", "weight_power"]].iloc[0]
    if basis == "prior":
        factors = latest_factors(contracts, context.rows_of("contract_factors", line))
        weight = np.exp(Glm(context.rows_of("prior_coefficients", line)).linear(factors))
    else:
        weight = np.ones(len(contracts)) if basis == "time" else contracts[f"annual_{basis}"] ** power
    layers = context.rows_of("layer_loads", line)
    attritional = weight * _look_up(fits, "segment", "collective_rate", contracts)
    mid = _look_up(layers[layers["layer"] == "mid"], "segment", "load", contracts)
    large = _look_up(layers[layers["layer"] == "large"], "product", "load", contracts)
    scores = pd.DataFrame({"z": 0.0} | dict.fromkeys(AMOUNTS, attritional))
    return scores.assign(expected_claims=attritional * (1 + mid) * (1 + large))


def _look_up(table: pd.DataFrame, key: str, column: str, contracts: pd.DataFrame) -> pd.Series:
    """Each contract's row of a table, or else the row that has no key."""
    listed = table.dropna(subset=key).set_index(key)[column]
    return contracts[key].map(listed).astype(float).fillna(table.loc[table[key].isna(), column].item())
