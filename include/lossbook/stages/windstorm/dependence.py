"""The scenarios of a close: each copula as fitted and at equal tau, within the range that bounds them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.copulas import estimation, margins, ranks
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.estimation import CopulaFit
from lossbook.methods.copulas.families import (
    ELLIPTICAL,
    FITTED,
    Family,
    make_copula,
    matching,
    parameter_bounds,
)
from lossbook.methods.copulas.goodness import MAX_TESTED_ROWS
from lossbook.methods.copulas.selection import UPPER_TAILED, Candidate, Selection, assess, choose_copula
from lossbook.methods.errors import NoFit
from lossbook.methods.windstorm.catalogue import Catalogue
from lossbook.stages.copula_tables import copula_fit_rows
from lossbook.stages.stage import Context, Tables
from lossbook.stages.windstorm.copula_sample import LEAST_STORMS, Sample, choose_sample
from lossbook.stages.windstorm.event_table import TOTAL, EventTable
from lossbook.stages.windstorm.history import History
from lossbook.stages.windstorm.plots import copula_curves


@dataclass(frozen=True)
class Scenario:
    name: str
    comparison: Literal["range", "fitted", "equal_tau", "reference"]
    catalogue: Catalogue
    copula: Copula | None  # None where a storm has one loss for the whole group
    is_selected: bool = False


def scenarios(context: Context, table: EventTable, past: History | None) -> tuple[list[Scenario], Tables]:
    catalogue, dimension = table.catalogue, len(table.entities)
    mean_only = Scenario("mean_only", "reference", catalogue.without_uncertainty().merged(), None)
    if dimension == 1:
        context.remark("note", None, "copula", "With one entity there is no dependence to model.")
        return [Scenario("independence", "range", catalogue, None, is_selected=True), mean_only], {}

    settings = context.settings.windstorm
    sample = choose_sample(context, table, past)
    asked = {*settings.copulas, settings.copula, *settings.copula_parameters}
    families: list[Family] = [family for family in FITTED if family in asked]
    copulas: dict[Family, Copula] = {
        family: _as_set(family, parameter, dimension)
        for family, parameter in settings.copula_parameters.items()
    }
    selection = _select(context, sample, families) if sample.pairs and families else None
    rule = "the lowest AIC among the families not rejected; failing that, the better with an upper tail"
    automatic: Family = "comonotone"
    if selection and max(map(len, sample.pairs.values())) >= LEAST_STORMS:
        automatic = selection.family
    else:
        rule = f"the prudent bound, as no family was fitted to {LEAST_STORMS} storms that two entities share"
    selected = context.choose(None, "copula", automatic, rule)

    tables: Tables = {}
    if selection:
        copulas, tables["copula_fits"] = _fits(context, sample, selection, copulas, selected)
        tables["tail_curves"] = pd.concat(copula_curves(context.stage, sample, copulas))
    bounds: tuple[Family, ...] = ("independence", "comonotone")
    found = [Scenario(name, "range", catalogue, make_copula(name, dimension=dimension)) for name in bounds]
    found += [Scenario(name, "fitted", catalogue, copulas[name]) for name in families if name in copulas]
    chosen = next((each.copula for each in found if each.name == selected), None)
    if chosen is None:
        raise UsageError(
            f"windstorm.copula is {selected}, but the entities share too few storms to fit it. "
            "Give its parameter in windstorm.copula_parameters, or choose independence or comonotone."
        )
    tables["entity_dependence"] = sample.pair_rows(chosen)
    found += _at_equal_tau(context, sample, catalogue, families)
    found += [Scenario("vendor_rule", "reference", catalogue.merged(), None), mean_only]
    return [replace(each, is_selected=each.name == selected) for each in found], tables


def _at_equal_tau(
    context: Context, sample: Sample, catalogue: Catalogue, families: list[Family]
) -> Iterator[Scenario]:
    observed = float(np.mean(list(sample.taus.values()))) if sample.pairs else 0.0
    tau = context.choose(None, "equal_tau", observed, "the sample's mean over the pairs")
    if tau <= 0:
        return
    for family in families:
        copula = matching(family, tau, len(sample.entities))
        if copula.tau < tau - 1e-6:
            reason = (
                f"The {family} copula is compared at a tau of {copula.tau:.3f}, its highest, not {tau:.3f}."
            )
            context.remark("fallback", None, "equal_tau", reason, family)
        yield Scenario(f"{family}_equal_tau", "equal_tau", catalogue, copula)


def _as_set(family: Family, parameter: float, dimension: int) -> Copula:
    lowest, highest = parameter_bounds(family, dimension)
    if not lowest <= parameter <= highest:
        raise UsageError(
            f"windstorm.copula_parameters has {family} = {parameter:g}; give from {lowest:g} to {highest:g}."
        )
    return make_copula(family, parameter, dimension)


def _select(context: Context, sample: Sample, families: list[Family]) -> Selection:
    """Families are always compared by likelihood on ranks, whichever estimator then sets their parameter."""
    resamples = context.settings.windstorm.resamples
    if sample.is_complete:
        fits = [estimation.fit_copula(family, sample.uniforms) for family in families]
        selection = choose_copula(fits, _thinned(sample), context.random("", "copula test"), "aic", resamples)
        if not selection.is_adequate:
            reason = "The test of fit rejects every family. Read the copulas as a range."
            context.remark("warning", None, "copula", reason)
        if resamples:
            return selection
    else:
        fits = [estimation.fit_pairwise(family, sample.values) for family in families]
        candidates = {fit.family: _unassessed(fit) for fit in fits}
        selection = Selection(candidates, {fit.family: fit.aic for fit in fits}, {}, families[0], True)
    cause = "`resamples` is 0" if sample.is_complete else "they are fitted pair by pair"
    reason = f"The copulas have no test of fit, as {cause}, so those with an upper tail are preferred."
    context.remark("fallback", None, "copula", reason)
    best = min(fits, key=lambda fit: (fit.family not in UPPER_TAILED, fit.aic))
    return replace(selection, family=best.family)


def _fits(
    context: Context, sample: Sample, selection: Selection, given: dict[Family, Copula], selected: str
) -> tuple[dict[Family, Copula], pd.DataFrame]:
    candidates, methods, errors = dict(selection.candidates), {}, {}
    for family, candidate in selection.candidates.items():
        if family in given:
            likelihood = given[family].log_density(sample.uniforms).sum() if sample.is_complete else np.nan
            fit, methods[family] = CopulaFit(family, given[family], likelihood), "expert_set"
        else:
            fit, methods[family], errors[family] = _estimated(context, sample, candidate.fit)
            _remark_on_fit(context, fit)
        if fit is not candidate.fit:
            candidates[family] = assess(fit, _thinned(sample)) if sample.is_complete else _unassessed(fit)
    key = {"stage": context.stage, "scope": TOTAL, "method": ""}
    rows = copula_fit_rows(
        replace(selection, candidates=candidates), selected, errors, other_scope=None, **key
    )
    copulas = {family: candidate.fit.copula for family, candidate in candidates.items()}
    return copulas, rows.assign(method=rows["family"].map(methods))


def _estimated(context: Context, sample: Sample, canonical: CopulaFit) -> tuple[CopulaFit, str, float]:
    """The fit by the family's own estimator, the name of what was used, and the standard error."""
    settings, family = context.settings.windstorm, canonical.family
    estimators: Mapping[Any, Any] = settings.copula_estimators
    estimator = estimators.get(family, "canonical")
    try:
        if not sample.is_complete:
            if estimator not in ("canonical", "tau"):
                raise NoFit("it needs storms that hit every entity")
            by_tau = estimator == "tau" or family in ELLIPTICAL
            fit = estimation.fit_pairwise(family, sample.values, "tau") if estimator == "tau" else canonical
            return fit, "pairwise_tau" if by_tau else "pairwise_canonical", np.nan
        if estimator == "pearson":
            return estimation.fit_pearson(family, sample.values), estimator, np.nan
        if estimator in ("two_stage", "full"):
            fit_with = margins.fit_jointly if estimator == "full" else margins.fit_two_stage
            joint = fit_with(family, sample.values, margins.fit_margins(sample.values))
            if not joint.is_converged:
                reason = f"Full likelihood did not converge for {family}, so the two-stage fit stands in."
                context.remark("fallback", None, "copula_estimators", reason, family)
            error = joint.std_errors[0] if len(joint.std_errors) == 1 else np.nan
            return joint.fit, estimator if joint.is_converged else "two_stage", error
    except NoFit as cause:
        reason = f"The {family} copula is fitted by canonical likelihood, and not by {estimator}: {cause}."
        context.remark("fallback", None, "copula_estimators", reason, family)
        return canonical, "canonical" if sample.is_complete else "pairwise_canonical", np.nan
    fit = canonical if estimator == "canonical" else estimation.fit_copula(family, sample.uniforms, estimator)
    if not settings.resamples or len(sample.values) < LEAST_STORMS:
        return fit, estimator, np.nan
    random, rows = context.random(family, "standard error"), _thinned(sample)
    error = estimation.bootstrap_std_error(family, rows, estimator, random, settings.resamples)
    return fit, estimator, error * np.sqrt(len(rows) / len(sample.values))


def _remark_on_fit(context: Context, fit: CopulaFit) -> None:
    if not fit.copula.parameters:
        reason = f"The {fit.family} copula finds no positive dependence, so it is the independence one."
        context.remark("warning", None, "copulas", reason, fit.family)
    if fit.repair > 1e-6:
        reason = f"The {fit.family} correlations moved by up to {fit.repair:.3f} to agree with each other."
        context.remark("note", None, "copulas", reason, fit.family)


def _unassessed(fit: CopulaFit) -> Candidate:
    return Candidate(fit, np.nan, np.nan, np.nan, np.nan)


def _thinned(sample: Sample) -> np.ndarray:
    """Distances cost the square of the rows, so a long sample is thinned evenly and ranked again."""
    return ranks.pseudo_observations(sample.values[:: -(-len(sample.values) // MAX_TESTED_ROWS)])
