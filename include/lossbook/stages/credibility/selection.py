"""Which weight each model gets, and which model the close stands behind."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.credibility import Floats
from lossbook.methods.errors import NoFit
from lossbook.stages.credibility.backtest import Backtest
from lossbook.stages.credibility.experience import Experience
from lossbook.stages.credibility.models import Candidate, Fit, candidates, fit
from lossbook.stages.stage import Context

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
        return float(self.fit.z[self.fit.records.weight > 0].mean())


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

    ranked, backtest = _rank(context, experience)
    rule = "the lowest out-of-sample error" if backtest else "the default, with too few years to test"
    best: dict[str, Candidate] = {}
    for each in _matching(ranked, basis, settings.weight_power):
        best.setdefault(each.model, each)
    contenders = list(best)
    # Bühlmann's model has no weight to set: it is always shown, but gives way to a weight that was asked for.
    best |= {each.model: each for each in ranked if each.weight_basis == "time"}
    finalists = {model: _finalist(context, experience, each) for model, each in best.items()}

    verdict, model_rule = contenders[0], rule
    if steadiest := _by_stability([finalists[model] for model in contenders]):
        reason = f"The back-test ranks {verdict} first; the stability rule would take {steadiest}."
        context.remark("note", line, "credibility_rule", reason)
        if settings.credibility_rule == "stability":
            verdict, model_rule = steadiest, "the highest mean Z among the steadiest models"
    selected = best[context.choose(line, "credibility_model", verdict, model_rule)]

    if selected.weight_basis != "time":
        rivals = [each for each in ranked if each.model == selected.model]
        context.choose(
            line, "weight_basis", _matching(rivals, None, settings.weight_power)[0].weight_basis, rule
        )
        context.choose(
            line, "weight_power", _matching(rivals, selected.weight_basis, None)[0].weight_power, rule
        )
    elif selected.model not in contenders:
        context.remark(
            "warning", line, "weight_power", "Bühlmann's model ignores size, and so the weight set."
        )
    return Selection(list(finalists.values()), selected, backtest)


def _rank(context: Context, experience: Experience) -> tuple[list[Candidate], Backtest | None]:
    """The candidates, best first."""
    entrants = candidates(experience)
    years = experience.windows(experience.settings.backtest_years, before=1)
    if not years:
        reason = "A back-test needs three years of premiums and claims, so model and weight are untested."
        context.remark("fallback", experience.line, "credibility_backtests", reason)
        return entrants, None
    backtest = Backtest(experience, years, entrants)
    # Models that coincide, as they do in a line of one segment, must tie and not differ by rounding.
    errors = np.round([backtest.scores[each]["relative_error"] for each in entrants], 9)
    if errors.min() > 1:
        reason = "No model predicted the years tested better than the segment's loss ratio times premium."
        context.remark("warning", experience.line, "credibility_backtests", reason)
    return [entrants[place] for place in np.argsort(errors, kind="stable")], backtest


def _matching(ranked: list[Candidate], basis: str | None, power: float | None) -> list[Candidate]:
    if basis is None and power is None:
        return ranked
    weighted = [each for each in ranked if each.weight_basis != "time"]
    return [
        each for each in weighted if basis in (None, each.weight_basis) and power in (None, each.weight_power)
    ]


def _finalist(context: Context, experience: Experience, candidate: Candidate) -> Finalist:
    weights = candidate.weights(experience)
    final = fit(experience, candidate.model, weights, len(experience.years_back))
    earlier = [
        fit(experience, candidate.model, weights, years)
        for years in experience.windows(_STABILITY_WINDOWS - 1, before=1)
    ]
    variation = np.full(len(weights), np.nan)
    if earlier:
        rates = np.array([each.rates(experience) for each in [*earlier, final]])
        mean = rates.mean(axis=0)
        np.divide(
            rates.std(axis=0, ddof=1), mean, out=variation, where=(earlier[0].records.weight > 0) & (mean > 0)
        )
    return Finalist(candidate, _with_given_collective(context, experience, candidate, final), variation)


def _with_given_collective(context: Context, experience: Experience, candidate: Candidate, found: Fit) -> Fit:
    """Put in each loss ratio from outside, as the rate that gives it on the segment's contracts in force."""
    segments, scored = experience.segments, experience.is_scored
    given = np.array(
        [context.line(experience.line, name).collective_loss_ratio for name in segments.names], float
    )
    premium = segments.total(experience.next_weights("premium", 1)[scored], scored)
    weight = segments.total(candidate.next_weights(experience)[scored], scored)
    # A segment with no contract yet converts at the line's premium per weight.
    per_weight = np.divide(
        premium, weight, out=np.full(len(weight), premium.sum() / weight.sum()), where=weight > 0
    )
    return replace(found, collective=np.where(np.isnan(given), found.collective, given * per_weight))


def _by_stability(finalists: list[Finalist]) -> str | None:
    medians = pd.Series([pd.Series(each.variation).dropna().median() for each in finalists])
    is_steady = medians <= _STABILITY_MARGIN * medians.min()
    steady = [each for each, keep in zip(finalists, is_steady, strict=True) if keep]
    return max(steady, key=lambda each: round(each.mean_z, 9)).candidate.model if steady else None
