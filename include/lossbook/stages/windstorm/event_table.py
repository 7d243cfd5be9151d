"""The event loss table of a close: the vendor's, or else one built from footprints."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.windstorm import footprints
from lossbook.methods.windstorm.catalogue import Catalogue, LossMoments
from lossbook.stages.stage import Context

TOTAL = "total"


@dataclass(frozen=True)
class EventTable:
    events: pd.Index  # these two name the catalogue's numbers
    entities: pd.Index
    catalogue: Catalogue

    @property
    def rows(self) -> pd.DataFrame:
        catalogue, moments = self.catalogue, self.catalogue.moments
        return pd.DataFrame(
            {
                "event_id": self.events[catalogue.event],
                "entity": self.entities[catalogue.entity],
                "yearly_rate": catalogue.rates[catalogue.event],
                "mean": moments.mean,
                "sd_independent": moments.independent,
                "sd_correlated": moments.correlated,
                "largest_loss": moments.exposure,
                "beta_alpha": catalogue.losses.alpha,
                "beta_beta": catalogue.losses.beta,
                "is_variance_capped": catalogue.losses.is_capped,
            }
        )


def obtain(context: Context, risks: pd.DataFrame | None) -> EventTable | None:
    """None if there is nothing to build it from, or no storm in it ever costs anything."""
    weight = context.settings.windstorm.correlation_weight
    if len(keys := context.frames["event_moments"]):
        moments = LossMoments(
            keys["mean"].to_numpy(),
            np.sqrt(keys["independent_squares"] + (1 - weight) ** 2 * keys["whole_squares"]).to_numpy(),
            (keys["correlated"] + weight * keys["whole"]).to_numpy(),
            keys["exposure"].to_numpy(),
        )
    elif risks is not None and len(context.frames["zone_gusts"]) and risks["building_value"].sum() > 0:
        keys, moments = _from_footprints(context, risks[risks["building_value"].notna()])
    else:
        return None
    if not (keys["rate"] * moments.mean).any():
        return None
    refuse_total(keys["entity"])
    event, events = pd.factorize(keys["event_id"], sort=True)
    entity, entities = pd.factorize(keys["entity"], sort=True)
    pairs, row = np.unique(event * len(entities) + entity, return_inverse=True)
    rates = keys["rate"].groupby(event).max().to_numpy()
    table = EventTable(
        events, entities, Catalogue(rates, *np.divmod(pairs, len(entities)), moments.merged(row))
    )
    _judge(context, table, risks)
    return table


def refuse_total(entities: pd.Series) -> None:
    if (entities == TOTAL).any():
        raise UsageError(
            f"An entity is called {TOTAL!r}, which is the name of the whole group. If its rows add up the "
            "others, remove them; otherwise rename it."
        )


def _from_footprints(context: Context, homes: pd.DataFrame) -> tuple[pd.DataFrame, LossMoments]:
    gusts, curves = context.frames["zone_gusts"], context.frames["damage_curves"]
    supplied = set(zip(curves["dwelling"], curves["cover"], strict=True))
    for cover in footprints.COVERS:
        for dwelling in homes.loc[homes[f"{cover}_value"] > 0, "dwelling"].unique():
            if (dwelling, cover) not in supplied:
                raise UsageError(f"`vulnerability` has no curve for the {cover} of a {dwelling}. Add one.")
    if unreached := sorted(set(homes["zone"].unique()) - set(gusts["zone"])):
        reason = f"No footprint reaches {len(unreached):,} zones with homes, such as {unreached[0]!r}."
        context.remark("warning", None, "footprints", reason)
    reason = "Losses come from footprints and vulnerability curves, for homes only, and are illustrative."
    context.remark("placeholder", None, "event_losses", reason)
    return footprints.zone_losses(homes, gusts, curves, context.settings.windstorm.correlation_weight)


def _judge(context: Context, table: EventTable, risks: pd.DataFrame | None) -> None:
    rows = table.rows
    if len(capped := rows[rows["is_variance_capped"]]):
        finding = (
            f"No Beta law has the standard deviation of {len(capped):,} rows of event losses, such as "
            f"event {capped['event_id'].iloc[0]} of {capped['entity'].iloc[0]}."
        )
        if not context.settings.windstorm.cap_variance:
            raise UsageError(f"{finding} Correct their exposure, or set windstorm.cap_variance = true.")
        context.remark("fallback", None, "cap_variance", f"{finding} Each takes nearly the largest possible.")
    if risks is None:
        return
    insured = risks.groupby("entity", observed=True)["sum_insured"].sum()
    largest = rows.groupby("entity")["largest_loss"].max()
    for entity, total in insured.items():
        if entity not in largest:
            reason = f"{entity} has insured risks, but no loss under that name in the event loss table."
        elif largest[entity] > total * (1 + 1e-6):
            reason = f"An exposure of {entity} in the event loss table is above its {total:,.0f} insured."
        else:
            continue
        context.remark("warning", None, "event_losses", reason, entity)
