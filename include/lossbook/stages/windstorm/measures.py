"""From a scenario's simulated years to the rows of the tables that the risk models share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from lossbook.methods.compound.simulation import Years
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.risk_tables import Basis, allocation_rows, cover_rows, exceedance_rows, risk_measure_rows
from lossbook.stages.stage import Tables
from lossbook.stages.windstorm.dependence import Scenario
from lossbook.stages.windstorm.event_table import TOTAL


@dataclass(frozen=True)
class Measurer:
    stage: str
    scenario: Scenario
    entities: pd.Index
    level: float

    def group_tables(self, years: Years, programme: Programme) -> Iterator[Tables]:
        yield self._measures(years.gross, TOTAL, "gross")
        yield self._measures(years.net, TOTAL, "net")
        yield self._measures(years.net_with_reinstatements, TOTAL, "net_with_reinstatements")
        yield self._curve(years.gross, "aggregate", TOTAL, "gross")
        yield self._curve(years.largest, "occurrence", TOTAL, "gross")
        yield self._curve(years.net, "aggregate", TOTAL, "net")
        yield {"cover_results": cover_rows(years, programme, model=self.stage, **self._key)}
        if self.scenario.comparison != "reference":
            yield self._allocations(years, "gross")

    def selected_tables(self, gross: Years, net: Years) -> Iterator[Tables]:
        """The entities' own figures, which no copula changes gross, and what needs each storm's recovery."""
        yield self._curve(net.largest, "occurrence", TOTAL, "net")
        yield self._allocations(net, "net")
        for column, entity in enumerate(self.entities):
            yield self._measures(gross.gross_by_part[:, column], entity, "gross")
            yield self._measures(net.gross_by_part[:, column], entity, "net")
            yield self._curve(gross.gross_by_part[:, column], "aggregate", entity, "gross")
            yield self._curve(gross.largest_by_part[:, column], "occurrence", entity, "gross")

    @property
    def _key(self) -> dict[str, Any]:
        return {"scenario": self.scenario.name, "is_selected": self.scenario.is_selected}

    def _measures(self, losses: np.ndarray, scope: str, basis: Basis) -> Tables:
        rows = risk_measure_rows(losses, self.level, model=self.stage, scope=scope, basis=basis, **self._key)
        kendall = self.scenario.copula.tau if self.scenario.copula else np.nan
        return {"risk_measures": rows.assign(comparison=self.scenario.comparison, kendall=kendall)}

    def _curve(
        self, losses: np.ndarray, curve: Literal["aggregate", "occurrence"], scope: str, basis: Basis
    ) -> Tables:
        rows = exceedance_rows(losses, curve, stage=self.stage, scope=scope, basis=basis, **self._key)
        return {"exceedance_curves": rows}

    def _allocations(self, years: Years, basis: Basis) -> Tables:
        parts, entities = years.gross_by_part, list(self.entities)
        rows = allocation_rows(parts, entities, self.level, model=self.stage, basis=basis, **self._key)
        return {"capital_allocations": rows}
