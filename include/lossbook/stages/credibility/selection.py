"""Which weight each model gets, and which model the close stands behind."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.errors import NoFit
from lossbook.methods.straight_lines import ratio
from lossbook.stages.credibility.backtest import Backtest
from lossbook.stages.credibility.experience import Experience
from lossbook.stages.credibility.fitting import BENCHMARK, GLM, Candidate, Fit, Fitter, candidates
from lossbook.stages.stage import Context

_LEVEL_TOLERANCE = 0.25
_STABILITY_WINDOWS = 4
_STABILITY_MARGIN = 1.25


@dataclass(frozen=True)
class Finalist:
    """A model at its best weight, fitted on all the years."""

    candidate: Candidate
    fit: Fit
    variation: Floats  # of each contract's rate over growing windows; NaN unless it is in all of them

    @property
    def mean_z(self) -> float:
        return float(self.fit.rates.z[self.fit.rates.records.weight > 0].mean())


@dataclass(frozen=True)
class Selection:
    finalists: list[Finalist]
    selected: Candidate
    backtest: Backtest | None


def select(context: Context, experience: Experience) -> Selection:
    line, settings = experience.line, experience.settings
    if not experience.presence[experience.is_senior(len(experience.years_back))].any():
        raise NoFit("every contract is too young to be fitted; lower min_seniority_years")
    basis = None if settings.weight_basis == "auto" else settings.weight_basis
    if basis is not None and basis not in experience.earned:
        raise NoFit(
            "weight_basis is exposure, which some premiums lack; give it on every row, or use premium"
        )

    fitter = Fitter(experience)
    ranked, backtest = _rank(context, fitter)
    rule = "the lowest out-of-sample error" if backtest else "the default, with too few years to test"
    best: dict[str, Candidate] = {}
    for each in _matching(ranked, basis, settings.weight_power):
        best.setdefault(each.model, each)
    contenders = list(best)
    # A model with no weight to set is always shown, but gives way to a weight that was asked for.
    best |= {each.model: each for each in ranked if each.has_own_weight}
    finalists = {model: _finalist(context, fitter, each) for model, each in best.items()}

    verdict, model_rule = contenders[0], rule
    if steadiest := _by_stability([finalists[model] for model in contenders]):
        reason = f"The back-test ranks {verdict} first; the stability rule would take {steadiest}."
        context.remark("note", line, "credibility_rule", reason)
        if settings.credibility_rule == "stability":
            verdict, model_rule = steadiest, "the highest mean Z among the steadiest models"
    selected = best[context.choose(line, "credibility_model", verdict, model_rule)]

    if not selected.has_own_weight:
        rivals = [each for each in ranked if each.model == selected.model]
        context.choose(
            line, "weight_basis", _matching(rivals, None, settings.weight_power)[0].weight_basis, rule
        )
        context.choose(
            line, "weight_power", _matching(rivals, selected.weight_basis, None)[0].weight_power, rule
        )
    elif selected.model not in contenders:
        context.remark(
            "warning", line, "weight_power", f"The model {selected.model} ignores the weight that was set."
        )
    return Selection(list(finalists.values()), selected, backtest)


def _rank(context: Context, fitter: Fitter) -> tuple[list[Candidate], Backtest | None]:
    """The candidates, best first."""
    experience = fitter.experience
    entrants = candidates(experience)
    years = experience.windows(experience.settings.credibility_backtest_years, before=1)
    if GLM in entrants and not _can_fit_prior(context, fitter):
        entrants.remove(GLM)
    if not years:
        reason = "A back-test needs three years of premiums and claims, so model and weight are untested."
        context.remark("fallback", experience.line, "credibility_backtests", reason)
        return entrants, None
    backtest = Backtest(fitter, years, entrants)
    # Models that coincide, as they do in a line of one segment, must tie and not differ by rounding.
    errors = np.round([backtest.scores[each]["relative_error"] for each in entrants], 9)
    if errors.min() > 1:
        reason = "No model predicted the years tested better than the segment's loss ratio times premium."
        context.remark("warning", experience.line, "credibility_backtests", reason)
    level = backtest.scores[BENCHMARK]
    if abs(level["actual"] - level["expected"]) > _LEVEL_TOLERANCE * level["expected"]:
        reason = (
            f"The years tested cost {level['actual']:,.0f}, where earlier loss ratios led to expect "
            f"{level['expected']:,.0f}. Check that their claims are complete, and restated for inflation."
        )
        context.remark("warning", experience.line, "credibility_backtests", reason)
    return [entrants[place] for place in np.argsort(errors, kind="stable")], backtest


def _can_fit_prior(context: Context, fitter: Fitter) -> bool:
    """Whether the shortest window that will be fitted has claims enough for a GLM."""
    experience, settings = fitter.experience, fitter.experience.settings
    windows = experience.windows(max(settings.credibility_backtest_years, _STABILITY_WINDOWS - 1), before=1)
    years = min(windows, default=len(experience.years_back))
    claims = experience.claims
    count = int(((claims.year < years) & experience.is_senior(years)[claims.contract]).sum())
    try:
        if count < max(settings.credibility_min_claims, 1):
            raise NoFit(f"the GLM would rest on {count} claims; supply more history or choose another model")
        if windows:
            fitter.forecast(GLM, years)
        else:
            fitter.fit(GLM, years)
    except NoFit as error:
        if settings.credibility_model == GLM.model:
            raise
        context.remark(
            "fallback", experience.line, "credibility_model", f"The GLM does not compete: {error}."
        )
        return False
    return True


def _matching(ranked: list[Candidate], basis: str | None, power: float | None) -> list[Candidate]:
    if basis is None and power is None:
        return ranked
    weighted = [each for each in ranked if not each.has_own_weight]
    return [
        each for each in weighted if basis in (None, each.weight_basis) and power in (None, each.weight_power)
    ]


def _finalist(context: Context, fitter: Fitter, candidate: Candidate) -> Finalist:
    experience = fitter.experience
    final = fitter.fit(candidate, len(experience.years_back))
    windows = experience.windows(_STABILITY_WINDOWS - 1, before=1)
    earlier = [fitter.forecast(candidate, years) for years in windows]
    variation = np.full(len(experience.contracts), np.nan)
    if earlier:
        # In money, since a GLM's weights move from one window to the next.
        latest = final.rates.credible(experience) * final.next_weights
        costs = np.array([*(each.on_latest_terms for each in earlier), latest])
        variation = ratio(costs.std(axis=0, ddof=1), costs.mean(axis=0) * earlier[0].is_fitted)
    return Finalist(candidate, _with_given_collective(context, experience, final), variation)


def _with_given_collective(context: Context, experience: Experience, found: Fit) -> Fit:
    """Put in each loss ratio from outside, as the rate that gives it on the segment's contracts in force."""
    segments, scored = experience.segments, experience.is_scored
    given = np.array(
        [context.line(experience.line, name).collective_loss_ratio for name in segments.names], float
    )
    premium = segments.total(experience.next_weights("premium", 1)[scored], scored)
    weight = segments.total(found.next_weights[scored], scored)
    # A segment with no contract yet converts at the line's premium per weight.
    per_weight = ratio(premium, weight, premium.sum() / weight.sum())
    collective = np.where(np.isnan(given), found.rates.collective, given * per_weight)
    return replace(found, rates=replace(found.rates, collective=collective))


def _by_stability(finalists: list[Finalist]) -> str | None:
    medians = pd.Series([pd.Series(each.variation).dropna().median() for each in finalists])
    is_steady = medians <= _STABILITY_MARGIN * medians.min()
    steady = [each for each, keep in zip(finalists, is_steady, strict=True) if keep]
    return max(steady, key=lambda each: round(each.mean_z, 9)).candidate.model if steady else None
