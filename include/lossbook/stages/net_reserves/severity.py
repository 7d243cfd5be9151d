"""The law of a large claim's as-if ultimate, for the collective model."""

import numpy as np
import pandas as pd
from scipy.stats import chi2

from lossbook.methods.arrays import Floats
from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.selector import round_to_digits
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.fitting import Candidate
from lossbook.methods.laws.selection import compare_laws
from lossbook.stages.net_reserves.book import Book, by_year
from lossbook.stages.net_reserves.models import Model
from lossbook.stages.net_reserves.years import Year
from lossbook.stages.risk_tables import law_fit_rows
from lossbook.stages.stage import Context

CLAIMS_FOR_A_MODEL = 30
_SIMULATED_BOOKS = 50
_RESAMPLES = 999


def require_enough(claims: int, threshold: float) -> None:
    if claims < CLAIMS_FOR_A_MODEL:
        raise NoFit(
            f"it needs {CLAIMS_FOR_A_MODEL} claims above {round_to_digits(threshold, 6):,.10g} and has "
            f"{claims}; lower `threshold`"
        )


def fit_severity(
    context: Context, book: Book, threshold: float, sample: str, resampling: Model | None
) -> tuple[Law, pd.DataFrame]:
    """The chosen law, and the rows of `law_fits`."""
    line, count = book.line, int((book.latest(book.claim_as_if) > threshold).sum())
    require_enough(count, threshold)
    if sample == "developed":
        amounts, is_censored = developed(context, book, threshold)
    elif resampling is None:
        raise NoFit('large_claim_sample is "simulated", and there is no resampling model; remove the setting')
    else:
        amounts, is_censored = simulated(context, book, resampling, count)

    candidates = [Candidate(family, threshold=threshold) for family in ("pareto", "gpd")]
    random = context.random(line, "goodness of fit")
    # Simulated amounts are smoother than claims, so a test of their fit would flatter it.
    resamples = _RESAMPLES if sample == "developed" else 0
    comparison = compare_laws(amounts, candidates, random, "aic", resamples, is_censored)
    fits = {fit.law.family: fit for fit in comparison.fits}
    gain = fits["gpd"].log_likelihood - fits["pareto"].log_likelihood if len(fits) == 2 else 0.0
    automatic = "gpd" if chi2.sf(2 * gain, 1) < 0.05 or "pareto" not in fits else "pareto"
    rule = "Pareto, unless the likelihood ratio to the generalised Pareto law rejects it at 5%"
    family = context.choose(line, "large_claim_law", automatic, rule)
    if family not in fits:
        raise NoFit(comparison.failures[Candidate(family, threshold=threshold)])
    rows = law_fit_rows(comparison, fits[family], stage=context.stage, scope=line, variable="severity")
    return fits[family].law, rows


def developed(context: Context, book: Book, threshold: float) -> tuple[Floats, np.ndarray]:
    """Open claims take their year's factor to ultimate. One at its policy limit is censored there."""
    factors = by_year(book.axes, context.rows_of("claim_ultimate_totals", book.line), "to_ultimate", "mean")
    growth = np.where(book.latest(book.claim_is_open), factors.fillna(1.0).to_numpy()[book.claim_year], 1.0)
    limits = book.limits
    nominal = np.fmin(book.latest(book.claim_incurred) * growth, limits)
    as_if = nominal * book.as_if_factor[book.claim_year]
    # Growth alone must not bring in a claim, since smaller ones that would follow it are not listed.
    is_large = (as_if > threshold) & (book.latest(book.claim_as_if) > threshold)
    return as_if[is_large], (nominal >= limits)[is_large]


def simulated(context: Context, book: Book, model: Model, count: int) -> tuple[Floats, np.ndarray]:
    """As many quantiles of the simulated large ultimates as there are large claims, to weigh as those do."""
    random = context.random(book.line, "severity sample")
    draws = [model.draw(year, _SIMULATED_BOOKS, random) for year in range(book.years)]
    as_if = [np.append(draw.known, draw.new) * book.as_if_factor[year] for year, draw in enumerate(draws)]
    amounts = np.concatenate(as_if)
    evenly_spaced = (np.arange(count) + 0.5) / count
    return np.quantile(amounts[amounts > model.threshold], evenly_spaced), np.zeros(count, bool)


def top_of_cover(book: Book, years: list[Year]) -> float:
    """The highest finite bound of any excess of loss, as-if."""
    return max(
        (cover.retention + np.nan_to_num(cover.limit, posinf=0)) * book.as_if_factor[year.position]
        for year in years
        for cover in year.programme.covers
        if cover.form == "excess_of_loss"
    )


def choose_cap(context: Context, book: Book, years: list[Year], kept: float) -> float:
    limits = book.limits * book.as_if_factor[book.claim_year]
    top = top_of_cover(book, years)
    has_limits = not np.isnan(limits).any()
    # Twice the top leaves room for an index clause to raise it.
    automatic = limits.max() if has_limits else max(10 * np.nanmax(book.claim_as_if), 2 * top)
    rule = "the highest policy limit; without, ten times the largest claim or twice the top of cover"
    cap = context.choose(book.line, "large_claim_cap", float(automatic if np.isnan(kept) else kept), rule)
    layers = [cover for year in years for cover in year.programme.covers if cover.form == "excess_of_loss"]
    is_unlimited = any(cover.limit == np.inf for cover in layers)
    if cap < top:
        reason = "The cap on a large claim is below the top of a programme, which it then never reaches."
        context.remark("warning", book.line, "large_claim_cap", reason)
    elif is_unlimited and not has_limits and context.line(book.line).large_claim_cap == "auto":
        reason = "A layer is unlimited, so its cost depends on the cap on a large claim. Set large_claim_cap."
        context.remark("placeholder", book.line, "large_claim_cap", reason)
    return cap
