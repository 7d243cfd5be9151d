"""Ceding the losses of one year or of many, from plain arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lossbook.methods.arrays import Floats
from lossbook.methods.compiled import compiled
from lossbook.methods.treaties import kernel
from lossbook.methods.treaties.kernel import cede_year
from lossbook.methods.treaties.terms import BadTerms, Programme


@dataclass(frozen=True)
class Cession:
    """What each cover pays and costs, for its placed share. Arrays are years by `programme.covers`."""

    gross: Floats  # by year
    before_annual_terms: Floats
    ceded: Floats
    premium: Floats  # after any sliding rate, less commission
    reinstatement_premium: Floats
    is_pierced: NDArray[np.bool_]  # one claim, risk or event took a layer's whole limit
    is_exhausted: NDArray[np.bool_]  # the cover's annual capacity is used up
    by_loss: Floats  # losses by covers; the rest of `ceded` is on the attritional total

    @property
    def net(self) -> Floats:
        """Gross less recoveries by year, before any premium."""
        return self.gross - self.ceded.sum(axis=1)


def cede(
    programme: Programme,
    losses: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    attritional: ArrayLike = 0.0,
    event: ArrayLike | None = None,
    risk: ArrayLike | None = None,
    index_factor: ArrayLike | None = None,
    sum_insured: ArrayLike | None = None,
    unexpired: ArrayLike | None = None,
) -> Cession:
    """Pass losses through a programme. They are listed year after year, `counts` in each; default one year.

    `attritional` is each year's total of the losses not listed, which only proportional covers and stop
    losses see. The rest are per loss, or one value for all: `event` and `risk` are integer labels (by
    default each loss is its own), `index_factor` is that of the index clause, and `unexpired` is the part
    of the treaty year left after the loss (by default a half). A year's losses are in date order, except
    that those of one event, and within it of one risk, must be adjacent.
    """
    amounts = np.array(losses, dtype=np.float64)
    per_year = np.array([len(amounts)] if counts is None else counts, dtype=np.int64)
    if amounts.ndim != 1 or (per_year < 0).any() or per_year.sum() != len(amounts):
        raise ValueError("the losses must be one flat list, and the counts must add up to its length")
    bulk = np.array(np.broadcast_to(attritional, per_year.shape), dtype=np.float64)
    if not (np.isfinite(amounts).all() and np.isfinite(bulk).all()):
        raise ValueError("every loss must be a finite number")
    for cover in programme.covers:
        if cover.form == "surplus" and sum_insured is None:
            raise BadTerms(f"{cover.name}: a surplus cedes by sum insured, and these losses have none")
    year = np.repeat(np.arange(len(per_year)), per_year)
    traits = loss_traits(len(amounts), event, risk, index_factor, sum_insured, unexpired)
    if event is not None:
        _require_adjacent(year, traits[:, kernel.EVENT])
        _require_adjacent(year, traits[:, kernel.EVENT], traits[:, kernel.RISK])
    outcome, by_loss = _cede_years(kernel.pack(programme), amounts, per_year, traits, bulk)
    return Cession(
        gross=np.bincount(year, amounts, len(per_year)) + bulk,
        before_annual_terms=outcome[..., kernel.BEFORE_ANNUAL_TERMS],
        ceded=outcome[..., kernel.CEDED],
        premium=outcome[..., kernel.PREMIUM],
        reinstatement_premium=outcome[..., kernel.REINSTATEMENT_PREMIUM],
        is_pierced=outcome[..., kernel.IS_PIERCED] > 0,
        is_exhausted=outcome[..., kernel.IS_EXHAUSTED] > 0,
        by_loss=by_loss,
    )


def loss_traits(
    count: int,
    event: ArrayLike | None = None,
    risk: ArrayLike | None = None,
    index_factor: ArrayLike | None = None,
    sum_insured: ArrayLike | None = None,
    unexpired: ArrayLike | None = None,
) -> Floats:
    """The traits of `count` losses as `cede_year` takes them. See `cede` for their meaning."""
    if all(trait is None for trait in (event, risk, index_factor, sum_insured, unexpired)):
        return kernel.NO_TRAITS
    traits = np.empty((count, kernel.TRAITS))
    # NaN equals nothing, so a loss with no label is its own event or risk.
    traits[:, kernel.EVENT] = np.nan if event is None else event
    traits[:, kernel.RISK] = np.nan if risk is None else risk
    traits[:, kernel.INDEX_FACTOR] = 1.0 if index_factor is None else index_factor
    traits[:, kernel.SUM_INSURED] = np.nan if sum_insured is None else sum_insured
    traits[:, kernel.UNEXPIRED] = 0.5 if unexpired is None else unexpired
    if not (traits[:, kernel.INDEX_FACTOR] > 0).all():
        raise ValueError("every index factor must be above zero")
    return traits


def _require_adjacent(*labels: NDArray) -> None:
    """Each combination of labels makes one unbroken run. A loss with a NaN label stands alone."""
    starts_run = np.ones(len(labels[0]), dtype=bool)
    starts_run[1:] = np.any([label[1:] != label[:-1] for label in labels], axis=0)
    is_labelled = ~np.any([np.isnan(label) for label in labels], axis=0)
    runs = np.array([label[starts_run & is_labelled] for label in labels])
    in_order = runs[:, np.lexsort(runs)]
    if (in_order[:, 1:] == in_order[:, :-1]).all(axis=0).any():
        raise ValueError("the losses of one event, and of one risk in it, must be adjacent; sort them first")


@compiled(nogil=True)
def _cede_years(
    terms: Floats, losses: Floats, counts: NDArray[np.int64], traits: Floats, attritional: Floats
) -> tuple[Floats, Floats]:
    covers = len(terms)
    most = 0
    for count in counts:
        most = max(most, count)
    outcome = np.empty((len(counts), covers, kernel.OUTCOMES))
    by_loss = np.empty((len(losses), covers))
    scratch = np.empty((covers, most + 1))
    start = 0
    for year in range(len(counts)):
        stop = start + counts[year]
        cede_year(terms, losses[start:stop], traits[start:stop], attritional[year], scratch, outcome[year])
        for cover in range(covers):
            for i in range(start, stop):
                by_loss[i, cover] = scratch[cover, i - start]
        start = stop
    return outcome, by_loss
