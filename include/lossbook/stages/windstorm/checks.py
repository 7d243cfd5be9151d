"""A simulation against figures that were reached without sampling years."""

from dataclasses import asdict, dataclass
from typing import Self

import pandas as pd

from lossbook.methods.compound.exact import by_fft
from lossbook.methods.compound.simulation import Years
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.risk_measures import RiskMeasures, risk_measures
from lossbook.methods.windstorm.catalogue import Catalogue, Occurrences
from lossbook.stages.stage import Context

STD_ERRORS = 4


@dataclass(frozen=True)
class Check:
    statistic: str
    actual: float
    expected: float
    lower: float
    upper: float

    @classmethod
    def within(
        cls, statistic: str, actual: float, expected: float, std_error: float, slack: float = 0
    ) -> Self:
        reach = STD_ERRORS * std_error + slack + 1e-8 * expected
        return cls(statistic, actual, expected, expected - reach, expected + reach)

    @property
    def is_passed(self) -> bool:
        return bool(self.lower <= self.actual <= self.upper)


def check_rows(scenario: str, checks: list[Check]) -> pd.DataFrame:
    rows = [asdict(check) | {"scenario": scenario, "is_passed": check.is_passed} for check in checks]
    return pd.DataFrame(rows)


def check_simulation(
    context: Context, scenario: str, catalogue: Catalogue, count: CountLaw, years: Years, storms: Occurrences
) -> pd.DataFrame:
    """The mean in closed form, the tail by FFT and, with one loss to a storm, the largest in closed form."""
    level = context.settings.windstorm.level
    (total,) = risk_measures(years.gross, level)
    checks = [Check.within("mean", total.mean, catalogue.average_annual_loss, total.mean_std_error)]
    try:
        exact = by_fft(count, storms.grid())
    except NoFit as error:
        context.remark("skip", None, "storm_checks", f"The FFT check is left out: {error}.", scenario)
    else:
        step = 2 * exact.amounts[1]
        value_at_risk, tail = exact.value_at_risk(level), exact.tail_value_at_risk(level)
        checks += [
            Check.within("value_at_risk", total.value_at_risk, value_at_risk, _std_error(total), step),
            Check.within("tail_value_at_risk", total.tail_value_at_risk, tail, total.tail_std_error, step),
        ]
    if not catalogue.entity.any():
        (largest,) = risk_measures(years.largest, level)
        closed_form = catalogue.occurrence_loss(count, 1 / (1 - level))
        checks.append(Check.within("largest_storm", largest.value_at_risk, closed_form, _std_error(largest)))
    if failed := [check.statistic for check in checks if not check.is_passed]:
        reason = (
            f"Under {scenario} the simulation is over four standard errors from the exact "
            f"{', '.join(failed)}. Rare, very large storms are poorly sampled: raise `simulations`."
        )
        context.remark("warning", None, "storm_checks", reason, scenario)
    return check_rows(scenario, checks)


def _std_error(measures: RiskMeasures) -> float:
    """From the longer side of the 95% interval, which is lopsided where the law has steps."""
    return max(measures.upper - measures.value_at_risk, measures.value_at_risk - measures.lower) / 1.96
