"""From a scenario's simulated years to the rows of the tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lossbook.methods.compound.simulation import Years
from lossbook.methods.risk_measures import allocate_tail_value_at_risk, allocate_value_at_risk, risk_measures
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.risk_tables import Basis, exceedance_rows, risk_measure_rows
from lossbook.stages.stage import Tables
from lossbook.stages.windstorm.dependence import Scenario
from lossbook.stages.windstorm.event_table import TOTAL


@dataclass(frozen=True)
class Measurer:
    stage: str
    scenario: Scenario
    entities: pd.Index
    level: float

    def tables(self, years: Years, programme: Programme) -> Iterator[Tables]:
        yield {"risk_measures": self._measures(years.gross, TOTAL, "gross")}
        yield {"risk_measures": self._measures(years.net, TOTAL, "net")}
        yield {
            "risk_measures": self._measures(years.net_with_reinstatements, TOTAL, "net_with_reinstatements")
        }
        yield self._curve(years.gross, "aggregate", TOTAL, "gross")
        yield self._curve(years.largest, "occurrence", TOTAL, "gross")
        yield self._curve(years.net, "aggregate", TOTAL, "net")
        yield {"storm_layers": self._layers(years, programme)}
        if self.scenario.comparison != "reference":
            yield from self._by_entity(years.gross_by_part, "gross")
            for column, entity in enumerate(self.entities):
                yield self._curve(years.gross_by_part[:, column], "aggregate", entity, "gross")
                yield self._curve(years.largest_by_part[:, column], "occurrence", entity, "gross")

    def net_tables(self, net: Years) -> Iterator[Tables]:
        """What needs each storm's own recovery. `net` is a simulation of net storms."""
        yield self._curve(net.largest, "occurrence", TOTAL, "net")
        yield from self._by_entity(net.gross_by_part, "net")

    @property
    def _key(self) -> dict:
        return {"scenario": self.scenario.name, "is_selected": self.scenario.is_selected}

    def _measures(self, losses: np.ndarray, scope: str, basis: Basis) -> pd.DataFrame:
        return risk_measure_rows(losses, self.level, model=self.stage, scope=scope, basis=basis, **self._key)

    def _curve(
        self, losses: np.ndarray, curve: Literal["aggregate", "occurrence"], scope: str, basis: Basis
    ) -> Tables:
        rows = exceedance_rows(losses, curve, stage=self.stage, scope=scope, basis=basis, **self._key)
        return {"exceedance_curves": rows}

    def _by_entity(self, parts: np.ndarray, basis: Basis) -> Iterator[Tables]:
        alone = [risk_measures(part, self.level)[0] for part in parts.T]
        shares = {
            "mean": parts.mean(axis=0),
            "value_at_risk": allocate_value_at_risk(parts, self.level),
            "tail_value_at_risk": allocate_tail_value_at_risk(parts, self.level),
        }
        rows = [
            self._key
            | {"basis": basis, "statistic": name, "entity": entity}
            | {"standalone": getattr(own, name), "allocated": share}
            for name in shares
            for entity, own, share in zip(self.entities, alone, shares[name], strict=True)
        ]
        yield {"storm_allocations": pd.DataFrame(rows)}
        if self.scenario.is_selected:
            for entity, part in zip(self.entities, parts.T, strict=True):
                yield {"risk_measures": self._measures(part, entity, basis)}

    def _layers(self, years: Years, programme: Programme) -> pd.DataFrame:
        if not programme.covers:
            return pd.DataFrame()
        return pd.DataFrame(
            {
                "cover": [cover.name for cover in programme.covers],
                "attachment": [cover.retention for cover in programme.covers],
                "cover_limit": [
                    cover.limit if cover.limit < np.inf else np.nan for cover in programme.covers
                ],
                "mean": years.ceded.mean(axis=0),
                "standard_deviation": years.ceded.std(axis=0, ddof=1),
                "attachment_probability": (years.ceded > 0).mean(axis=0),
                "pierce_probability": years.is_pierced.mean(axis=0),
                "exhaustion_probability": years.is_exhausted.mean(axis=0),
                "premium": years.premium.mean(axis=0),
                "reinstatement_premium": years.reinstatement_premium.mean(axis=0),
            }
        ).assign(**self._key)


def capital_rows(
    measures: pd.DataFrame, allocations: pd.DataFrame, scenarios: list[Scenario]
) -> pd.DataFrame:
    """The group's rows of `risk_measures`, set against independence and against the sum of the entities."""
    key = ["scenario", "basis"]
    figures = ["level", "mean", "value_at_risk", "lower", "upper", "tail_value_at_risk", "is_selected"]
    rows = measures[measures["scope"] == TOTAL].set_index(key)[figures]
    rows["capital"] = rows["value_at_risk"] - rows["mean"]
    independent = rows.loc["independence"]
    for ratio, name in (("var_ratio", "value_at_risk"), ("tvar_ratio", "tail_value_at_risk")):
        rows[ratio] = rows[name].div(independent[name].where(independent[name] > 0), level="basis")
    alone = allocations[allocations["statistic"] == "value_at_risk"].groupby(key)["standalone"].sum()
    rows["diversification_share"] = 1 - rows["value_at_risk"] / alone.where(alone > 0)
    described = pd.DataFrame(
        [(each.name, each.comparison, each.copula.tau if each.copula else np.nan) for each in scenarios],
        columns=["scenario", "comparison", "kendall"],
    )
    return rows.reset_index().merge(described, on="scenario")
