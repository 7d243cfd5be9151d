"""Fitting the large-claim models to a line. A monthly close keeps the annual one's choices and law."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.selector import round_to_digits
from lossbook.methods.large_claims import resampling
from lossbook.methods.large_claims.counts import CountProjection, project_counts
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import dispersion
from lossbook.methods.laws.families import FAMILIES
from lossbook.methods.laws.fitting import Candidate, fit_law, plausible_laws
from lossbook.methods.periods import month_of
from lossbook.stages.net_reserves.book import Book
from lossbook.stages.net_reserves.models import Collective, Model, Resampling
from lossbook.stages.net_reserves.severity import choose_cap, fit_severity, require_enough
from lossbook.stages.net_reserves.years import Year
from lossbook.stages.stage import Context, Tables

CLAIMS_FOR_RESAMPLING = 100
_VERY_LARGE_QUANTILE = 0.875
_PLAUSIBLE_LAWS = 200


@dataclass
class Calibration:
    models: dict[str, Model]  # by method
    histories: int = 0  # the claims that have been large, with a history
    very_large: float = np.inf
    cap: float = np.inf
    sample: str = "developed"  # what the severity law was fitted to
    kept: pd.Series | None = None  # the annual close's row of `large_claim_models`, as-if today
    tables: Tables = field(default_factory=dict)

    @property
    def trusts_resampling(self) -> bool:
        return "resampling" in self.models and self.histories >= CLAIMS_FOR_RESAMPLING


def calibrate(context: Context, book: Book, years: list[Year]) -> Calibration:
    kept = _kept(context, book)
    threshold = _threshold(context, book, years, kept)
    calibration = Calibration({"known_claims": as_they_stand(book, threshold)})
    if threshold == np.inf:
        return calibration
    if kept is not None and np.isclose(kept["threshold"], threshold):
        calibration.kept = kept
        reason = f"The threshold, law, donors and method are those of {kept['valuation_date']:%Y-%m-%d}."
        context.remark("note", book.line, "calibration", reason)
    if len(book.claims):
        calibration.cap = choose_cap(
            context, book, years, np.nan if calibration.kept is None else calibration.kept["cap"]
        )
    for method, fit in (("resampling", _add_resampling), ("collective", _add_collective)):
        try:
            fit(context, book, calibration)
        except NoFit as error:
            context.remark("skip", book.line, method, f"There is no {method} model: {error}.")
    return calibration


def as_they_stand(book: Book, threshold: float) -> Model:
    return Model(threshold, book.as_if_factor, book.latest(book.claim_incurred), book.claim_year)


def _kept(context: Context, book: Book) -> pd.Series | None:
    earlier = context.previous["large_claim_models"]
    earlier = earlier[earlier["line"] == book.line]
    if context.kind != "monthly" or earlier.empty:
        return None
    kept = earlier.iloc[0].copy()
    # That close's amounts were at the prices of its last origin period, which may be shorter than a year.
    levels = context.rows_of("cost_levels", book.line).sort_values("origin")
    factors = levels.loc[levels["origin"] <= kept["valuation_date"], "as_if_factor"]
    kept["growth"] = factors.iloc[-1] if len(factors) else 1.0
    for amount in ("threshold", "very_large_threshold", "cap"):
        kept[amount] *= kept["growth"]
    return kept


def _threshold(context: Context, book: Book, years: list[Year], kept: pd.Series | None) -> float:
    """The line's large-loss threshold, if it is below every retention; else half the lowest."""
    retentions = [each * book.as_if_factor[year.position] for year in years for each in year.retentions]
    if not retentions:
        return np.inf
    if min(retentions) == 0:
        reason = "A layer starts from zero, but claims under the threshold are ceded only as they stand."
        context.remark("warning", book.line, "threshold", reason)
    lowest = min((each for each in retentions if each > 0), default=np.inf)
    chosen = context.rows_of("thresholds", book.line).query("purpose == 'large_loss'")["threshold"]
    threshold = kept["threshold"] if kept is not None else chosen.iloc[0] if len(chosen) else np.inf
    if threshold >= lowest and lowest < np.inf:
        shown = round_to_digits(lowest, 6)
        reason = (
            f"The line has no large-loss threshold below its lowest as-if retention, {shown:,.10g}, so "
            "claims are modelled one by one from half of that."
        )
        context.remark("warning", book.line, "threshold", reason)
        return lowest / 2
    return float(threshold)


def _add_resampling(context: Context, book: Book, calibration: Calibration) -> None:
    if book.source != "ledger":
        raise NoFit("it needs each claim's history; load claim_movements or claim_snapshots")
    threshold = calibration.models["known_claims"].threshold
    as_if = book.claim_as_if
    calibration.histories = int((as_if > threshold).any(axis=1).sum())
    require_enough(calibration.histories, threshold)
    amounts = book.latest(as_if)
    large = amounts[amounts > threshold]
    automatic = float(np.quantile(large, _VERY_LARGE_QUANTILE)) if len(large) else threshold
    if calibration.kept is not None and pd.notna(calibration.kept["very_large_threshold"]):
        automatic = calibration.kept["very_large_threshold"]
    rule = "the amount that one large claim in eight exceeds"
    calibration.very_large = context.choose(book.line, "very_large_threshold", automatic, rule)
    calibration.models["resampling"] = resampling_model(context, book, threshold, calibration)


def resampling_model(context: Context, book: Book, threshold: float, calibration: Calibration) -> Resampling:
    """A monthly close keeps the annual one's donors, so that its figures move only with the claims."""
    settings, kept = context.line(book.line), calibration.kept
    observed = book if kept is None else book.cut_as_at(int(month_of(kept["valuation_date"])))
    histories, was_seen = _histories(observed, threshold, calibration.very_large, settings.size_classes)
    donors = resampling.donors_of(histories)
    if not (len(donors.ratio) and was_seen.any()):
        raise NoFit("no claim has been seen to become large and then develop for a year; load more history")

    reclass_above = calibration.very_large if settings.size_classes == "current" else np.nan
    entrants = np.flatnonzero(was_seen)
    states, _ = _histories(book, threshold, calibration.very_large, settings.size_classes)
    entries = _project(context, book, states.age >= 0)
    return Resampling(
        **vars(as_they_stand(book, threshold)),
        expected=np.maximum(entries.future, 0),
        evidence=entries.evidence,
        inflation_error=0.0,
        pools=resampling.pools_of(donors, settings.min_donors, reclass_above),
        now=states[np.arange(len(book.claims)), book.years - 1 - book.claim_year],
        entrants=entrants,
        at_entry=histories[entrants, -histories.age[entrants, 0]],
        tail_factor=settings.large_claim_tail_factor,
        cap=calibration.cap,
    )


def _histories(
    book: Book, threshold: float, very_large: float, classes: resampling.SizeClasses
) -> tuple[resampling.States, np.ndarray]:
    """Each listed claim's state at each age, and whether it was seen to become large."""
    is_large = book.claim_as_if > threshold
    has_entered = is_large.any(axis=1)
    entry = np.where(has_entered, is_large.argmax(axis=1), book.years)
    # A claim that is large already when its history starts is taken to have been so from its first year.
    first_known = book.is_known.argmax(axis=1)[book.claim_year]
    was_seen = has_entered & ((entry > first_known) | (first_known == 0))
    entry[has_entered & ~was_seen] = 0
    return resampling.states_of(book.claim_as_if, book.claim_is_open, entry, very_large, classes), was_seen


def _add_collective(context: Context, book: Book, calibration: Calibration) -> None:
    threshold, kept = calibration.models["known_claims"].threshold, calibration.kept
    if kept is not None and pd.notna(kept["family"]):
        named = json.loads(kept["parameters"])
        shape, scale = (named[name] for name in FAMILIES[kept["family"]].parameter_names)
        law = Candidate(kept["family"], threshold=threshold).law((shape, scale * kept["growth"]))
        fits = context.previous["law_fits"].drop(columns="valuation_date")
        fits = fits[(fits["stage"] == context.stage) & (fits["scope"] == book.line)]
    else:
        rule = "the resampled ultimates if 100 large claims have a history, else the developed claims"
        automatic = "simulated" if calibration.trusts_resampling else "developed"
        calibration.sample = context.choose(book.line, "large_claim_sample", automatic, rule)
        law, fits = fit_severity(
            context, book, threshold, calibration.sample, calibration.models.get("resampling")
        )
    calibration.tables["law_fits"] = fits
    law = law.capped(calibration.cap)
    calibration.models |= collective_models(context, book, threshold, law)


def collective_models(context: Context, book: Book, threshold: float, law: Law) -> dict[str, Model]:
    is_large = book.claim_as_if > threshold
    large = np.flatnonzero(book.latest(is_large))
    require_enough(len(large), threshold)
    counts = _project(context, book, is_large)
    earned = np.append(book.exposure[:-2], book.exposure[-2] * book.elapsed)
    spread = dispersion(counts.ultimate, earned)
    # Evenly spaced quantiles stand for the sample, which may be censored or belong to an earlier close.
    even = law.capped(np.inf).quantile((np.arange(len(large)) + 0.5) / len(large))
    refit = fit_law(even, Candidate(law.family, threshold=threshold))
    model = Collective(
        **vars(as_they_stand(book, threshold)),
        expected=np.append(counts.ultimate, spread.frequency * book.exposure[-1]),
        evidence=np.full(book.years + 1, len(large)),
        inflation_error=0.0,
        keeps_known=False,
        dispersion=spread,
        severity=law,
        plausible=tuple(plausible_laws(refit, context.random(book.line, "laws"), _PLAUSIBLE_LAWS)),
        large=large,
    )
    conditional = replace(
        model, expected=np.maximum(counts.future, 0), evidence=counts.evidence, keeps_known=True
    )
    return {"collective": model, "conditional_collective": conditional}


def _project(context: Context, book: Book, is_counted: np.ndarray) -> CountProjection:
    method = context.line(book.line).large_claim_count_method
    return project_counts(book.total_by_year(is_counted), book.exposure[:-1], method, book.elapsed)
