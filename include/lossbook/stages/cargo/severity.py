"""The law of an event above a threshold, from the insurer's own losses and any comparable market ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossbook.methods.cargo.pooling import objections_to_pooling
from lossbook.methods.errors import NoFit
from lossbook.methods.goodness_of_fit import anderson_darling_p_value
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.fitting import Candidate, LawFit
from lossbook.methods.laws.selection import compare_laws, is_rejected
from lossbook.stages.cargo.line import EXPOSURE, STAGE_NAME, LineRun
from lossbook.stages.risk_tables import law_fit_rows

MIN_EVENTS = 10
_PLOTTED = 150


def candidates(threshold: float, ceiling: float) -> list[Candidate]:
    """Three laws of the excess and a truncated Pareto law, each by likelihood and by moments."""
    return [
        Candidate(
            family, estimator, threshold, is_shifted=True, upper=ceiling if family == "pareto" else np.inf
        )
        for family in ("lognormal", "weibull", "gpd", "pareto")
        for estimator in ("likelihood", "moments")
    ]


def with_market(
    run: LineRun, group: str, own: pd.DataFrame, market: pd.DataFrame, unknown: float
) -> pd.DataFrame:
    """A group's large events, with the market's if they are alike."""
    if market.empty:
        return own
    amounts = [rows["amount"].to_numpy() for rows in (own, market)]
    causes = [list(rows["cause"].fillna("")) for rows in (own, market)]
    objections = objections_to_pooling(amounts[0], causes[0], amounts[1], causes[1], unknown)
    rule = "; ".join(objections) or "the causes and the amounts are alike"
    is_pooled = run.choose("pool_market_losses", not objections, rule, group)
    return pd.concat([own, market.assign(is_censored=False)]) if is_pooled else own


def fit_severity(
    run: LineRun, scenario: str, group: str | None, rows: pd.DataFrame, threshold: float, ceiling: float
) -> Law:
    """Fit the column `amount`. A loss that reached its limit says only that it was at least that large."""
    if len(rows) < MIN_EVENTS:
        raise NoFit(f"a law needs {MIN_EVENTS} events above {threshold:,.10g} and has {len(rows)}; lower it")
    settings, amounts = run.context.line(run.line, group), rows["amount"].to_numpy()
    random, resamples = run.random(f"{scenario} law of {group}"), settings.event_law_resamples
    tried = candidates(threshold, ceiling)
    found = compare_laws(amounts, tried, random, settings.event_law_rule, resamples, rows["is_censored"])
    best = found.best
    if scenario == EXPOSURE:
        family = run.choose("event_law", best.law.family, found.rule, group)
        if family != best.law.family:
            of_family = [each for each in tried if each.family == family]
            kept = compare_laws(amounts, of_family, random, settings.event_law_rule, 0, rows["is_censored"])
            best = next(fit for fit in found.fits if fit.candidate == kept.best.candidate)
    if not resamples:
        position = found.fits.index(best)
        found = replace(found, fits=tuple(map(_with_asymptotic_test, found.fits)))
        best = found.fits[position]
    if is_rejected(best):
        reason = f"The {scenario} model's {best.law.family} law is rejected at 5%. Try another threshold."
        run.remark("warning", "event_law", reason, group)
    variable = f"{scenario}_severity"
    run.publish(
        "law_fits", law_fit_rows(found, best, stage=STAGE_NAME, scope=run.scope(group), variable=variable)
    )

    ranks = np.unique(np.geomspace(1, len(amounts), _PLOTTED).round().astype(int))
    survival, observed = ranks / (len(amounts) + 1), np.sort(amounts)[-ranks]
    run.plot(f"{scenario}_observed", group, observed, survival)
    run.plot(f"{scenario}_fitted", group, best.law.at_hazard(-np.log(survival)), survival)
    return best.law


def _with_asymptotic_test(fit: LawFit) -> LawFit:
    if not fit.distances:
        return fit
    return replace(
        fit, p_values={"anderson_darling": anderson_darling_p_value(fit.distances["anderson_darling"])}
    )
