"""Windstorm: sums insured, simulated years of an event loss table, and past storms against them.

Each of the three works without the other two.
"""

import pandas as pd

from lossbook.methods.laws.counts import CountLaw
from lossbook.settings.section import Section
from lossbook.stages.programmes import PROGRAMME_FRAMES
from lossbook.stages.stage import Context, Stage, Tables
from lossbook.stages.windstorm import backtest, dependence, event_table, exposure, history, simulation
from lossbook.stages.windstorm.outlines import zone_outlines

_VENDOR_OR_OWN = "an event loss table (`event_losses`), or `footprints`, `vulnerability` and rebuilt homes"


def run(context: Context) -> Tables:
    _remark_on_versions(context)
    parts: list[Tables] = []
    risks = None
    if len(context.frames["risks_in_force"]):
        risks, tables = exposure.value_risks(context)
        parts += [tables, {"zone_outlines": zone_outlines(context.frames["zone_shapes"])}]
    past = history.past_storms(context) if len(context.frames["storm_claim_times"]) else None
    selected = None
    if table := event_table.obtain(context, risks):
        rule = "Poisson years, unless past storm counts are overdispersed at 5%"
        clustering = context.choose(None, "clustering", past.clustering if past else 0.0, rule)
        count = CountLaw(table.catalogue.frequency, 1 / clustering if clustering else float("inf"))
        scenarios, fitted = dependence.scenarios(context, table, past)
        selected, simulated = simulation.compare(context, table, count, scenarios)
        parts += [{"storm_losses": table.rows}, fitted, *simulated]
    else:
        context.remark("skip", None, "simulations", f"No year is simulated: that needs {_VENDOR_OR_OWN}.")
    if past:
        parts.append(backtest.tables(context, past, selected))
    names = dict.fromkeys(name for part in parts for name in part)
    return {
        name: pd.concat([part[name] for part in parts if name in part], ignore_index=True) for name in names
    }


def _remark_on_versions(context: Context) -> None:
    for name, versions in context.frames["windstorm_versions"].groupby("input"):
        latest = versions["valid_from"].max()
        is_undated = versions["valid_from"].isna()
        is_used = (versions["valid_from"] == latest) | (pd.isna(latest) or name == "storm_claims")
        if (is_undated & is_used).any():
            field = "valued_on" if name == "storm_claims" else "valid_from"
            reason = f"`{name}` has rows with no {field}, so they are read as they stand today."
            context.remark("hindsight", None, name, reason)
        if quarantined := versions.loc[is_used, "quarantined"].sum():
            reason = f"Rows of {name} were quarantined and are in no figure: {quarantined:,}."
            context.remark("warning", None, name, reason)
        if lost := set(versions["entity"].dropna()) - set(versions.loc[is_used, "entity"]):
            reason = (
                f"The version of {name} from {latest:%Y-%m-%d} replaces earlier ones, and has nothing "
                f"for {', '.join(sorted(lost))}. If that is not meant, give all entities the same valid_from."
            )
            context.remark("warning", None, name, reason)


STAGE = Stage(
    run=run,
    settings=Section,
    needs={
        "an event loss table, insured risks or storm claims": (
            "event_moments",
            "risks_in_force",
            "storm_claim_times",
        )
    },
    reads=(
        "windstorm_versions",
        "zone_profiles",
        "zone_shapes",
        "class_costs",
        "class_shares",
        "zone_gusts",
        "damage_curves",
        "index_values",
        *PROGRAMME_FRAMES,
    ),
    writes=(
        "sums_insured",
        "zone_exposures",
        "entity_exposures",
        "exposure_quality",
        "zone_outlines",
        "storm_losses",
        "entity_dependence",
        "copula_fits",
        "risk_measures",
        "exceedance_curves",
        "capital_allocations",
        "cover_results",
        "storm_checks",
        "tail_curves",
        "past_storms",
    ),
    calibrates=True,
)
