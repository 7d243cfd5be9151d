"""One year's losses through a programme, compiled so that a simulation's own kernel can call it.

`pack` the programme once, and give `cede_year` arrays to fill. `cession.cede` does both, and checks.
"""

import math

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.compiled import compiled
from lossbook.methods.treaties.terms import UNITS, Cover, Programme, annual_terms_key

# Columns of the traits of each loss. Losses of one event are adjacent, and so are its losses on one risk.
TRAITS = 5
EVENT, RISK, INDEX_FACTOR, SUM_INSURED, UNEXPIRED = range(TRAITS)
# Without traits each loss is its own event and risk, unindexed, with no sum insured, and falls at mid-year.
NO_TRAITS = np.empty((0, TRAITS))

# Columns of each cover's outcome. Amounts are for the placed share.
OUTCOMES = 6
BEFORE_ANNUAL_TERMS, CEDED, PREMIUM, REINSTATEMENT_PREMIUM, IS_PIERCED, IS_EXHAUSTED = range(OUTCOMES)

# Columns of the packed terms. The reinstatement rates come last, since their number varies.
(
    _FORM, _UNIT, _RETENTION, _LIMIT, _SHARE, _ANNUAL_DEDUCTIBLE, _ANNUAL_LIMIT, _INDEXED, _ANNUAL_INDEXED,
    _ONLY_RISK, _ATTRITIONAL, _PREMIUM, _LOADING, _MAXIMUM, _COMMISSION, _TEMPORIS,
    _EARLIER, _GROUP_END, _IN_ORDER, _RATES,
) = range(20)  # fmt: skip
_LAYER, _WHOLE, _SURPLUS = range(3)
_PER_CLAIM, _PER_RISK, _PER_EVENT = range(3)


def pack(programme: Programme) -> Floats:
    """The programme as one row of numbers per cover, in the order of `programme.covers`."""
    covers = programme.covers
    rates = max((len(cover.reinstatement_rates) for cover in covers), default=1)
    terms = np.empty((len(covers), _RATES + rates))
    for position, (row, cover) in enumerate(zip(terms, covers, strict=True)):
        _pack_cover(row, cover)
        row[_EARLIER] = sum(other.inuring_order < cover.inuring_order for other in covers)
        up_to_group = sum(annual_terms_key(other) <= annual_terms_key(cover) for other in covers)
        row[_GROUP_END] = up_to_group if cover.annual_group else position + 1
        row[_IN_ORDER] = programme.erosion == "in_order"
    return terms


def _pack_cover(row: Floats, cover: Cover) -> None:
    row[_FORM] = {"excess_of_loss": _LAYER, "surplus": _SURPLUS}.get(cover.form, _WHOLE)
    row[_UNIT] = UNITS.index(cover.unit) if cover.form == "excess_of_loss" else _PER_CLAIM
    row[_RETENTION], row[_LIMIT], row[_SHARE] = cover.retention, cover.limit, cover.placed_share
    # A stop loss is a quota share whose only terms are annual.
    row[_ANNUAL_DEDUCTIBLE] = cover.retention if cover.form == "stop_loss" else cover.annual_deductible
    row[_ANNUAL_LIMIT] = cover.annual_capacity
    row[_INDEXED], row[_ANNUAL_INDEXED] = cover.is_indexed, cover.are_annual_terms_indexed
    row[_ONLY_RISK] = math.nan if cover.risk is None else cover.risk
    takes_all = row[_FORM] == _WHOLE and cover.risk is None
    row[_ATTRITIONAL] = 1.0 if takes_all else cover.attritional_share * cover.is_proportional
    row[_PREMIUM], row[_LOADING], row[_MAXIMUM] = cover.premium, cover.sliding_loading, cover.maximum_premium
    row[_COMMISSION], row[_TEMPORIS] = cover.commission, cover.is_pro_rata_temporis
    row[_RATES:] = cover.reinstatement_rates[-1]
    row[_RATES : _RATES + len(cover.reinstatement_rates)] = cover.reinstatement_rates


# The helpers neither allocate nor keep an array, so they are compiled without reference counting (`_nrt`),
# which would otherwise cost more than the arithmetic. The option is private: a Numba that dropped it would
# refuse to compile, and removing it changes no result.
@compiled(nogil=True, error_model="numpy", _nrt=False, forceinline=True)
def cede_year(
    terms: Floats, losses: Floats, traits: Floats, attritional: float, by_loss: Floats, outcome: Floats
) -> None:
    """Cede one year's losses, in that year's money. It allocates nothing and checks nothing.

    `attritional` is the total of the losses too small to list, which reach no excess of loss. Fills
    `outcome[cover]`, and `by_loss[cover, :len(losses) + 1]` with the recovery on each loss and, last, on
    the attritional total.
    """
    count = len(losses)
    first = 0
    while first < len(terms):
        end = int(terms[first, _GROUP_END])
        total = unindexed = 0.0
        for cover in range(first, end):
            taken, taken_unindexed = _take(terms, cover, losses, traits, attritional, by_loss, outcome)
            total += taken
            unindexed += taken_unindexed
        scale = total / unindexed if terms[first, _ANNUAL_INDEXED] and unindexed > 0 else 1.0
        deductible, limit = scale * terms[first, _ANNUAL_DEDUCTIBLE], scale * terms[first, _ANNUAL_LIMIT]
        kept = 1.0
        if deductible > 0 or total > limit:
            if terms[first, _IN_ORDER]:
                _erode_in_order(first, end, count, deductible, limit, by_loss)
            else:
                kept = min(total - deductible, limit) / total if total > deductible else 0.0
        for cover in range(first, end):
            _settle(terms, cover, count, traits, scale, kept, by_loss, outcome)
            outcome[cover, IS_EXHAUSTED] = total - deductible >= limit
        first = end


@compiled(error_model="numpy", _nrt=False, forceinline=True)
def _take(
    terms: Floats,
    cover: int,
    losses: Floats,
    traits: Floats,
    attritional: float,
    by_loss: Floats,
    outcome: Floats,
) -> tuple[float, float]:
    """Each loss's cost to 100% of a cover before annual terms. Returns their total, and that de-indexed."""
    count, has_traits = len(losses), len(traits) > 0
    form, only_risk, inuring = terms[cover, _FORM], terms[cover, _ONLY_RISK], int(terms[cover, _EARLIER])
    retention, limit = terms[cover, _RETENTION], terms[cover, _LIMIT]
    total = unindexed = largest = 0.0
    # One pass: a year has few losses, so starting and leaving a loop costs more than its arithmetic.
    for i in range(count):
        taken = losses[i]
        for earlier in range(inuring):
            taken -= by_loss[earlier, i]
        if not (math.isnan(only_risk) or (has_traits and traits[i, RISK] == only_risk)):
            taken = 0.0
        if form == _LAYER and not has_traits:
            taken = min(max(taken - retention, 0.0), limit)
            largest = max(largest, taken)
        elif form == _SURPLUS:
            insured = traits[i, SUM_INSURED] if has_traits else math.nan
            taken *= min(insured - retention, limit) / insured if insured > retention else 0.0
        by_loss[cover, i] = taken
        total += taken
    for earlier in range(inuring):
        attritional -= by_loss[earlier, count]
    by_loss[cover, count] = attritional * terms[cover, _ATTRITIONAL]
    total += by_loss[cover, count]
    if form == _LAYER and has_traits:
        total, unindexed, largest = _take_by_unit(terms, cover, count, traits, by_loss)
    outcome[cover, BEFORE_ANNUAL_TERMS] = terms[cover, _SHARE] * total
    outcome[cover, IS_PIERCED] = largest >= limit
    return total, unindexed if has_traits else total


@compiled(error_model="numpy", _nrt=False, forceinline=True)
def _take_by_unit(
    terms: Floats, cover: int, count: int, traits: Floats, by_loss: Floats
) -> tuple[float, float, float]:
    """Apply a layer to each claim, risk or event, and share its cost among that unit's losses."""
    unit = terms[cover, _UNIT]
    total = unindexed = largest = 0.0
    start = 0
    while start < count:
        stop = start + 1
        while (
            unit != _PER_CLAIM
            and stop < count
            and traits[stop, EVENT] == traits[start, EVENT]
            and (unit == _PER_EVENT or traits[stop, RISK] == traits[start, RISK])
        ):
            stop += 1
        loss = stabilised = 0.0
        for i in range(start, stop):
            loss += by_loss[cover, i]
            stabilised += by_loss[cover, i] / (traits[i, INDEX_FACTOR] if terms[cover, _INDEXED] else 1.0)
        # Scaling both bounds by the index factor is the same as applying them to the stabilised loss.
        taken = min(max(stabilised - terms[cover, _RETENTION], 0.0), terms[cover, _LIMIT])
        for i in range(start, stop):
            by_loss[cover, i] = by_loss[cover, i] / stabilised * taken if taken > 0 else 0.0
        if taken > 0:
            total += loss / stabilised * taken
            unindexed += taken
            largest = max(largest, taken)
        start = stop
    return total, unindexed, largest


@compiled(error_model="numpy", _nrt=False, forceinline=True)
def _erode_in_order(
    first: int, end: int, count: int, deductible: float, limit: float, by_loss: Floats
) -> None:
    """Take the annual deductible and limit off each loss in turn, over the covers that share them."""
    so_far = paid = 0.0
    for i in range(count + 1):
        for cover in range(first, end):
            so_far += by_loss[cover, i]
            due = min(max(so_far - deductible, 0.0), limit)
            by_loss[cover, i] = due - paid
            paid = due


@compiled(error_model="numpy", _nrt=False, forceinline=True)
def _settle(
    terms: Floats,
    cover: int,
    count: int,
    traits: Floats,
    scale: float,
    kept: float,
    by_loss: Floats,
    outcome: Floats,
) -> None:
    """Cut a cover's recoveries to the part `kept` by its annual terms and to its share, and price them."""
    share = terms[cover, _SHARE]
    is_dated = terms[cover, _TEMPORIS] and len(traits) > 0
    recovered = reinstated = 0.0
    for i in range(count + 1):
        recovery = kept * by_loss[cover, i]
        if is_dated and i < count:
            before = _reinstated(terms, cover, recovered / scale)
            after = _reinstated(terms, cover, (recovered + recovery) / scale)
            reinstated += (after - before) * traits[i, UNEXPIRED]
        recovered += recovery
        by_loss[cover, i] = share * recovery
    if not is_dated:
        reinstated = _reinstated(terms, cover, recovered / scale) * (0.5 if terms[cover, _TEMPORIS] else 1.0)
    premium = min(max(terms[cover, _LOADING] * recovered, terms[cover, _PREMIUM]), terms[cover, _MAXIMUM])
    outcome[cover, CEDED] = share * recovered
    outcome[cover, PREMIUM] = share * premium * (1 - terms[cover, _COMMISSION])
    outcome[cover, REINSTATEMENT_PREMIUM] = share * premium * reinstated


@compiled(error_model="numpy", _nrt=False, forceinline=True)
def _reinstated(terms: Floats, cover: int, recovered: float) -> float:
    """The reinstatement premium for these recoveries, as a multiple of the premium."""
    limit = terms[cover, _LIMIT]
    if terms[cover, _FORM] != _LAYER or limit == math.inf:
        return 0.0
    # The last limit of the year is not reinstated: there is no cover left to buy.
    limits = max(min(recovered, terms[cover, _ANNUAL_LIMIT] - limit), 0.0) / limit
    last = terms.shape[1] - 1
    cost = 0.0
    for column in range(_RATES, last):
        used = min(limits, 1.0)
        cost += terms[cover, column] * used
        limits -= used
    return cost + terms[cover, last] * limits
