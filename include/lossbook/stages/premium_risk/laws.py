"""The laws of a line's attritional cost and large claims, and the capital that each candidate gives."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods.capital.standalone import compound_capital, law_capital
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw, fit_counts
from lossbook.methods.laws.fitting import Candidate, LawFit, plausible_laws, with_p_values
from lossbook.methods.laws.selection import Comparison, compare_laws, is_rejected
from lossbook.stages.premium_risk.history import History
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.risk_tables import count_fit_rows, law_fit_rows, plot_rows
from lossbook.stages.stage import Context

ATTRITIONAL_FAMILIES = ("normal", "lognormal", "gamma", "weibull")
INFINITE_VARIANCE_SHAPE = 0.5
PLOTTED = 60


@dataclass(frozen=True)
class Part:
    """The attritional or the large cost of a line, by its capital without simulation."""

    capital: float
    alternatives: pd.DataFrame  # `variable`, `family`, `capital` and `is_selected` of every candidate
    refitted: np.ndarray  # the capitals of the selected laws, refitted to samples of themselves


@dataclass(frozen=True)
class LineModel:
    history: History
    attritional: Law | float  # a number where it never varied
    large: tuple[CountLaw, Law] | None
    parts: tuple[Part, ...]  # attritional, then large if the line is split


def fit_line(context: Context, history: History, outputs: Outputs) -> LineModel:
    # Kept apart until the line has fitted, so that one which fails half way leaves no rows.
    fits: Outputs = defaultdict(list)
    attritional, part = _attritional(context, history, fits)
    model = LineModel(history, attritional, None, (part,))
    if history.threshold is not None:
        large, large_part = _large(context, history, history.threshold, fits)
        model = LineModel(history, attritional, large, (part, large_part))
    outputs["loss_years"].append(history.years)
    for table, parts in fits.items():
        outputs[table] += parts
    return model


def _attritional(context: Context, history: History, fits: Outputs) -> tuple[Law | float, Part]:
    line, amounts = history.line, history.used["attritional_cost"].to_numpy()
    level, resamples = context.settings.premium_risk.level, context.settings.premium_risk.resamples
    if np.ptp(amounts) <= 1e-9 * np.abs(amounts).max():
        reason = "The attritional cost is the same in every year, so it gets no capital. Check the data."
        context.remark("warning", line, "capital_attritional_law", reason)
        return float(amounts[0]), Part(0.0, _alternatives([]), np.zeros(resamples))
    estimator = context.line(line).capital_estimator
    if amounts.min() <= 0 and estimator == "likelihood":
        estimator = "moments"
        reason = "A year's attritional cost is zero or less, so the laws are fitted by moments."
        context.remark("fallback", line, "capital_estimator", reason)
    candidates = [Candidate(family, estimator) for family in ATTRITIONAL_FAMILIES]
    comparison, chosen = _choose(context, line, "attritional", amounts, candidates, fits)
    rows = [
        ("attritional", fit.law.family, law_capital(fit.law, level), fit is chosen) for fit in comparison.fits
    ]
    laws = plausible_laws(chosen, context.random(line, "attritional error"), resamples)
    refitted = np.array([law_capital(law, level) for law in laws])
    return chosen.law, Part(
        law_capital(chosen.law, level), _alternatives(rows), np.resize(refitted, resamples)
    )


def _large(
    context: Context, history: History, threshold: float, fits: Outputs
) -> tuple[tuple[CountLaw, Law], Part]:
    line, settings = history.line, context.line(history.line)
    level, resamples = context.settings.premium_risk.level, context.settings.premium_risk.resamples
    estimator, counts = settings.capital_estimator, history.used["large_count"].to_numpy()
    count_fits = {fit.law.family: fit for fit in fit_counts(counts, estimator)}
    rule = "the lower AIC, and Poisson unless the variance is above the mean"
    family = context.choose(line, "capital_count_law", next(iter(count_fits)), rule)
    if family not in count_fits:
        reason = "The counts vary no more than Poisson's, which is the negative binomial's limit and is used."
        context.remark("fallback", line, "capital_count_law", reason)
    count_fit = count_fits.get(family, count_fits["poisson"])
    fits["law_fits"].append(
        count_fit_rows(list(count_fits.values()), count_fit, stage=context.stage, scope=line)
    )
    quantiles = {name: fit.law.distribution.ppf for name, fit in count_fits.items()}
    fits["tail_curves"] += _quantile_plots(context, line, "count", counts, quantiles)

    # Moments cannot fit a truncated law, so they describe the excesses.
    start = threshold if settings.capital_severity_truncated else None
    candidates = [Candidate(each, estimator, start, estimator == "moments") for each in ATTRITIONAL_FAMILIES]
    candidates.append(Candidate("gpd", estimator, threshold))
    comparison, chosen = _choose(context, line, "severity", history.large_claims, candidates, fits)
    count, cap = count_fit.law, _claim_cap(context, history, comparison, count_fit.law, chosen.law)
    severity = chosen.law.capped(cap)

    rows = [
        ("severity", fit.law.family, compound_capital(count, fit.law.capped(cap), level), fit is chosen)
        for fit in comparison.fits
    ]
    for name, fit in count_fits.items():
        rows.append(("count", name, compound_capital(fit.law, severity, level), fit is count_fit))
    random = context.random(line, "large error")
    refitted = []
    for law in plausible_laws(chosen, random, resamples):
        drawn = count.sample(random, len(counts))
        variance = drawn.var(ddof=1) if count.family != "poisson" else 0.0
        recounted = CountLaw.from_moments(drawn.mean(), variance)
        refitted.append(compound_capital(recounted, law.capped(cap), level, is_rough=True))
    capital = compound_capital(count, severity, level)
    rescaled = (
        np.resize(refitted, resamples) * capital / compound_capital(count, severity, level, is_rough=True)
    )
    return (count, severity), Part(capital, _alternatives(rows), rescaled)


def _choose(
    context: Context,
    line: str,
    variable: str,
    amounts: np.ndarray,
    candidates: list[Candidate],
    fits: Outputs,
) -> tuple[Comparison, LawFit]:
    setting, resamples = f"capital_{variable}_law", context.settings.premium_risk.resamples
    random = context.random(line, variable)
    comparison = compare_laws(amounts, candidates, random, resamples=0)
    by_family = {fit.law.family: fit for fit in comparison.fits}
    family = context.choose(line, setting, comparison.best.law.family, comparison.rule)
    if family not in by_family:
        cause = next(why for candidate, why in comparison.failures.items() if candidate.family == family)
        raise NoFit(f"`{setting}` cannot be met, as {cause}")
    # The choice does not use p-values, so only the law in use pays for its bootstrap.
    chosen = by_family[family] = with_p_values(by_family[family], random, resamples)
    comparison = replace(comparison, fits=tuple(by_family.values()))
    if is_rejected(chosen):
        reason = (
            f"The {family} {variable} law is used, though Anderson-Darling's test rejects it "
            f"(p = {chosen.p_values['anderson_darling']:.3f}). Compare the capital under the other laws."
        )
        context.remark("warning", line, setting, reason)
    fits["law_fits"].append(
        law_fit_rows(comparison, chosen, stage=context.stage, scope=line, variable=variable)
    )
    quantiles = {family: fit.law.quantile for family, fit in by_family.items()}
    fits["tail_curves"] += _quantile_plots(context, line, variable, amounts, quantiles)
    return comparison, chosen


def _quantile_plots(
    context: Context,
    line: str,
    variable: str,
    sample: np.ndarray,
    quantiles: Mapping[str, Callable[[np.ndarray], np.ndarray]],
) -> list[pd.DataFrame]:
    """The sample against each law. Of a long one, every large value is kept and ever fewer small ones."""
    size = len(sample)
    from_top = (
        np.arange(1, size + 1) if size <= PLOTTED else np.geomspace(1, size, PLOTTED).round().astype(int)
    )
    places = np.unique(size - from_top)
    observed, probabilities = np.sort(sample)[places], (places + 0.5) / size
    key = {"stage": context.stage, "line": line}
    return [
        plot_rows(f"{variable}_qq", observed, quantile(probabilities), scenario=family, **key)
        for family, quantile in quantiles.items()
    ]


def _claim_cap(
    context: Context, history: History, comparison: Comparison, count: CountLaw, severity: Law
) -> float:
    line, largest = history.line, float(history.large_claims.max())
    level, settings = context.settings.premium_risk.level, context.line(line)
    shape = next((fit.law.parameters[0] for fit in comparison.fits if fit.law.family == "gpd"), 0.0)
    automatic = None
    if shape >= INFINITE_VARIANCE_SHAPE:
        # The heaviest tail that has a mean grows in step with the return period, so no lighter one is cut
        # short of the value at risk.
        automatic = largest * max(1 / (1 - level) / len(history.used), 2)
    rule = (
        "none, or with a generalised Pareto shape of 0.5 or more the largest claim times the return period "
        "over the number of years"
    )
    cap = context.choose(line, "large_claim_cap", automatic, rule)
    if cap is None:
        return np.inf
    if cap <= history.large_claims.min():
        raise NoFit(f"`large_claim_cap` is {cap:,.0f}, under every large claim; raise it")
    if settings.large_claim_cap == "auto":
        capped, lower = (compound_capital(count, severity.capped(each), level) for each in (cap, 2 * largest))
        reason = (
            f"Large claims have an infinite variance (shape {shape:.2f}) and no known limit, so each is "
            f"capped at {cap / largest:.0f} times the largest, {cap:,.0f}. Their capital is then "
            f"{capped:,.0f}, against {lower:,.0f} with a cap at twice the largest. Set "
            "`large_claim_cap` from the policy limits."
        )
        context.remark("placeholder", line, "large_claim_cap", reason)
    elif cap < largest:
        reason = f"The cap on a claim, {cap:,.0f}, is under the largest past one as-if, {largest:,.0f}."
        context.remark("warning", line, "large_claim_cap", reason)
    return cap


def _alternatives(rows: list[tuple[str, str, float, bool]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["variable", "family", "capital", "is_selected"])
