"""How and why values moved since the last annual close."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.contract_value import Basis, Contracts, present_value
from lossbook.methods.grades import CLASS_WIDTH
from lossbook.methods.periods import month_of
from lossbook.methods.straight_lines import ratio
from lossbook.stages.contract_frames import places
from lossbook.stages.renewal.bases import CELL, Bases, attritional
from lossbook.stages.renewal.record import Record
from lossbook.stages.stage import Context, Tables

# What each step of the bridge brings up to date, in order. The first two are the contract's own.
_STEPS = {
    "from_own_claims": ("own_claims",),
    "from_premium_and_age": ("premium", "completed_years"),
    "from_credibility": ("z", "collective_claims"),
    "from_loads_and_expenses": ("layer_factor",),
    "from_trends": ("price_trend", "cost_trend", "frequency_trend", "trend_fade_years"),
    "from_lapses": ("retention", "in_force_rule", "horizon"),
    "from_discount_rate": ("discount_rate",),
}
_OWN = ["own_claims", "premium", "completed_years", "z", "collective_claims"]
_FEWEST_TO_WARN = 30


def months_since(context: Context, before: pd.DataFrame) -> int:
    return int(month_of(context.valuation_date) - month_of(before["valuation_date"].iloc[0]))


def since_last_year(
    context: Context, values: pd.DataFrame, bases: Bases, records: dict[str, Record]
) -> Tables:
    before = context.previous["contract_values"]
    place_before = places(values["contract_id"], before["contract_id"])
    now = values[place_before >= 0]
    if now.empty:
        reason = "No earlier annual close valued these contracts. Run one a year earlier to see what moved."
        context.remark("note", None, "value_movements", reason)
        return {}
    then = before.iloc[place_before[place_before >= 0]].set_axis(now.index)
    old_bases = Bases(context.previous["renewal_assumptions"], context.previous["projection_curves"])
    moves = now[[*CELL, "contract_id", "client_id", "distributor_id", "value", "value_class"]].assign(
        previous_value=then["value"],
        class_change=now["value_class"] - then["value_class"],
        unit_value_change=now["unit_value"] - then["unit_value"],
    )
    moves = moves.join(
        [_bridge(then, now, old_bases, bases), _causes(then, now, records, months_since(context, before))]
    )
    return {"value_movements": moves, "value_stability": stability(context, moves)}


def _bridge(then: pd.DataFrame, now: pd.DataFrame, old_bases: Bases, bases: Bases) -> pd.DataFrame:
    parts = []
    for cells, rows in now.groupby([book[name].fillna("") for book in (then, now) for name in CELL]):
        old, new = _inputs(then.loc[rows.index]), _inputs(rows)
        old |= vars(old_bases.of(cells[: len(CELL)]))
        basis = bases.of(cells[len(CELL) :])
        new |= vars(basis)
        # A record that counts for the first time is the contract's own doing, and so is its Z.
        old["z"] = np.where(old["own_claims"] == old["collective_claims"], new["z"], old["z"])
        named = {name for names in _STEPS.values() for name in names}
        value, steps = then.loc[rows.index, "value"].to_numpy(), {}
        for step, names in _STEPS.items():
            rates = new.keys() - named if step == "from_loads_and_expenses" else ()
            old |= {name: new[name] for name in (*names, *rates)}
            updated = _value(old, basis)
            steps[step], value = updated - value, updated
        parts.append(pd.DataFrame(steps, rows.index))
    return pd.concat(parts)


def _inputs(rows: pd.DataFrame) -> dict:
    inputs = {name: rows[name].to_numpy() for name in _OWN}
    below_cap = attritional(inputs["z"], inputs["own_claims"], inputs["collective_claims"])
    return inputs | {"layer_factor": ratio(rows["expected_claims"], below_cap, 0)}


def _value(inputs: dict, like: Basis) -> Floats:
    z = inputs["z"]
    claims = attritional(z, inputs["own_claims"], inputs["collective_claims"]) * inputs["layer_factor"]
    basis = replace(like, **{name: inputs[name] for name in vars(like)})
    return present_value(Contracts(inputs["premium"], claims, z, inputs["completed_years"]), basis)


def _causes(then: pd.DataFrame, now: pd.DataFrame, records: dict[str, Record], months: int) -> pd.DataFrame:
    parts = []
    for line, rows in now.groupby("line"):
        record, ids, before = records[line], rows["contract_id"], then.loc[rows.index]
        old_window_today = record.cost(ids, "incurred", record.window_months, skipping=months)
        causes = {
            "has_new_claim": record.cost(ids, "incurred", months) > 0,
            "has_expired_claim": record.cost(ids, "incurred", months, skipping=record.window_months) > 0,
            "has_higher_cost": rows["window_cost"] > before["window_cost"] + 0.005,
            "has_revised_claim": np.abs(old_window_today - before["window_cost"]) > 0.005,
            "is_newly_credible": (rows["z"] > 0) & (before["z"] == 0),
        }
        parts.append(pd.DataFrame(causes, rows.index))
    return pd.concat(parts)


def stability(context: Context, moves: pd.DataFrame) -> pd.DataFrame:
    """The table `value_stability`, with a warning where too much has moved."""
    steps, change = moves["class_change"].abs(), moves["unit_value_change"]
    shares = {
        "same_class_share": steps == 0,
        "within_one_class_share": steps <= 1,
        "within_two_classes_share": steps <= 2,
        "small_change_share": change.abs() < CLASS_WIDTH,
    }
    parts = []
    for keys in (["line"], ["line", "product"], ["line", "segment"]):
        groups = moves.assign(**shares).groupby(keys)
        summary = (
            groups[list(shares)]
            .mean()
            .assign(contracts=groups.size(), median_change=groups["unit_value_change"].median())
        )
        parts.append(summary.reset_index())
    table = pd.concat(parts, ignore_index=True)
    for row in table[table["product"].isna() & (table["contracts"] >= _FEWEST_TO_WARN)].itertuples():
        if pd.notna(row.segment) and abs(row.median_change) > 0.2:
            reason = f"The median value per unit of premium moved by {row.median_change:+.2f}."
            context.remark("warning", row.line, "value_stability", reason, row.segment)
        elif pd.isna(row.segment) and (
            row.within_one_class_share < 0.8 or row.within_two_classes_share < 0.9
        ):
            reason = (
                f"Only {row.within_one_class_share:.0%} of contracts stayed within one value class, and "
                f"{row.within_two_classes_share:.0%} within two. The bridge in value_movements shows why."
            )
            context.remark("warning", row.line, "value_stability", reason)
    return table
