"""One treaty year, ready to cede actual or simulated claims: its terms, and how its claims are indexed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.large_claims.patterns import future_shares, payment_rates
from lossbook.methods.periods import last_day
from lossbook.methods.treaties.cession import Cession, cede
from lossbook.methods.treaties.index_clause import index_factor, index_on, stabilise
from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.stages.net_reserves.book import CENT, Book, year_of
from lossbook.stages.programmes import IndexClause, TreatyYear, programme_of
from lossbook.stages.stage import Context

NEW = -1  # in place of the position of a known claim
_CLAIMS_FOR_OWN_PATTERN = 30
_STALE_AFTER = pd.DateOffset(months=18)  # a yearly index, published six months late


@dataclass(frozen=True)
class Losses:
    """The claims of some outcomes of a year, outcome after outcome, in nominal money."""

    counts: Integers
    amounts: Floats
    claim: Integers  # the position among the year's known claims, or NEW
    sum_insured: Floats

    @property
    def outcome(self) -> Integers:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def only(self, is_kept: np.ndarray) -> "Losses":
        counts = np.bincount(self.outcome[is_kept], minlength=len(self.counts))
        return Losses(counts, self.amounts[is_kept], self.claim[is_kept], self.sum_insured[is_kept])

    def first(self, outcomes: int) -> "Losses":
        end = self.counts[:outcomes].sum()
        return Losses(self.counts[:outcomes], self.amounts[:end], self.claim[:end], self.sum_insured[:end])

    def totals(self, amounts: Floats) -> Floats:
        """The sum by outcome of an amount per claim."""
        return np.bincount(self.outcome, amounts, len(self.counts)).astype(float)


@dataclass(frozen=True)
class Year:
    position: int
    treaty: TreatyYear
    rows: np.ndarray  # of its known claims in the book
    # Of each known claim, with a last entry for any new one, so that NEW reads it.
    paid: Floats
    stabilised_paid: Floats
    event: Floats
    risk: Floats
    unexpired: Floats
    # Of each future year.
    large_shares: Floats  # the share that it pays of what is owed on a large claim
    stabilised_shares: Floats
    gross_shares: Floats
    average_factor: float | None  # one index factor for all simulated claims, if that is the method
    # At each age so far.
    claim_factors: dict[str, Floats]  # of the index clause, by basis, for each known claim

    @property
    def programme(self) -> Programme:
        return self.treaty.programme

    @cached_property
    def floor(self) -> float:
        """A claim on its own that costs no more than this is ceded like the attritional total."""
        covers = self.programme.covers
        if any(cover.form == "surplus" for cover in covers):
            return -np.inf
        past = self.paid[self.paid > 0] / self.stabilised_paid[self.paid > 0]
        future = index_factor(self.large_shares, self.stabilised_shares)
        least_factor = min(past.min(initial=1), future.min(initial=1), self.average_factor or 1)
        return least_factor * min(self.retentions, default=np.inf)

    @property
    def retentions(self) -> list[float]:
        layers = [cover for cover in self.programme.covers if cover.form == "excess_of_loss"]
        return [cover.retention for cover in layers if cover.risk is None]

    @property
    def index_factor_of_new_claim(self) -> float:
        return self.average_factor or float(1 / self.stabilised_shares.sum())

    def cede(
        self,
        losses: Losses,
        gross: Floats,
        programme: Programme | None = None,
        factors: Floats | None = None,
    ) -> Cession:
        """Cede outcomes whose totals are `gross`. Without `factors`, what is unpaid follows the pattern."""
        programme = self.programme if programme is None else programme
        if factors is None:
            _, factors = self.paid_by(losses, len(self.large_shares))
        adds_up = any(cover.unit != "claim" for cover in programme.covers)
        return cede(
            programme,
            losses.amounts,
            losses.counts,
            attritional=gross - losses.totals(losses.amounts),
            event=self.event[losses.claim] if adds_up else None,
            risk=self.risk[losses.claim],
            index_factor=factors,
            sum_insured=losses.sum_insured,
            unexpired=self.unexpired[losses.claim],
        )

    def paid_by(self, losses: Losses, future_year: int) -> tuple[Floats, Floats]:
        """What will have been paid on each claim after so many years, and its index factor by then."""
        paid = self.paid[losses.claim]
        owed = losses.amounts - paid
        paid = paid + owed * self.large_shares[:future_year].sum()
        if self.average_factor:
            return paid, np.full(len(paid), self.average_factor)
        stabilised = self.stabilised_paid[losses.claim] + owed * self.stabilised_shares[:future_year].sum()
        return paid, index_factor(paid, stabilised)


def years_of(context: Context, book: Book) -> list[Year]:
    """Each origin year, and then next year if the valuation date ends a year."""
    _refuse_other_periods(context, book)
    gross_rates = large_rates = payment_rates(book.paid, book.ultimate)
    if len(book.claims) >= _CLAIMS_FOR_OWN_PATTERN and book.source == "ledger" and book.knows_paid:
        large_rates = payment_rates(book.claim_paid, book.latest(book.claim_incurred))
    treaties = [programme_of(context, book.line, origin.item()) for origin in book.origins[:-1]]
    origins = zip(book.origins[:-1], treaties, strict=True)
    if bare := [str(origin) for origin, treaty in origins if not treaty.programme.covers]:
        reason = f"The years from these dates have no treaty, and cede nothing: {', '.join(bare)}."
        context.remark("warning", book.line, "treaties", reason)
    _warn_of_stale_indices(context, book.line, treaties)
    if book.elapsed == 1:
        prices, exposure = book.to_next_year
        treaties.append(programme_of(context, book.line, growth=prices[-1] * exposure[-1]))
    return [_year(context, book, *each, large_rates, gross_rates) for each in enumerate(treaties)]


def _refuse_other_periods(context: Context, book: Book) -> None:
    terms = context.rows_of("treaty_terms", book.line)
    bounds = np.concatenate([terms["origin"], terms["last_day"] + pd.Timedelta(days=1)])
    month = context.settings.calendar.year_end_month % 12 + 1
    if odd := [day for day in pd.to_datetime(bounds) if (day.month, day.day) != (month, 1)]:
        raise UsageError(
            f"A treaty of {book.line!r} changes on {odd[0]:%Y-%m-%d}, within a financial year. "
            "Treaty years that differ from the financial years are not supported: check its dates, or close "
            "the line in a project whose calendar.year_end_month is the month in which its treaties end."
        )


def _warn_of_stale_indices(context: Context, line: str, treaties: list[TreatyYear]) -> None:
    published = context.frames["index_values"].groupby("name")["date"].max()
    for name in sorted({each.index_clause.index_name for each in treaties if each.index_clause}):
        if name in published and published[name] < pd.Timestamp(context.valuation_date) - _STALE_AFTER:
            reason = (
                f"The index {name!r} stops on {published[name]:%Y-%m-%d} and later payments take that value, "
                "so the index clause costs too little. Add its later values to `indices`."
            )
            context.remark("warning", line, "index_clause", reason)


def _year(
    context: Context, book: Book, position: int, treaty: TreatyYear, large_rates: Floats, gross_rates: Floats
) -> Year:
    rows = np.flatnonzero(book.claim_year == position)
    claims, age = book.claims.iloc[rows], book.years - 1 - position
    stabiliser = _Stabiliser(context, book.line, treaty.index_clause)
    origin = book.origins[position]

    is_own = book.claim_year[book.bookings["claim"]] == position
    booked_on = np.maximum(book.bookings["booked_on"].to_numpy("datetime64[D]"), origin)
    stabilised_paid = book.history(stabiliser(book.payments * is_own, booked_on))[rows]
    paid, incurred = book.claim_paid[rows], book.claim_incurred[rows]
    cuts = last_day(book.axes.latest_month + 12 * (np.arange(book.years) - age))
    stabilised_reserve = stabiliser(incurred - paid, np.maximum(cuts, origin))

    large_shares = future_shares(large_rates, age)
    whole_pattern = future_shares(large_rates, -1)
    average = 1 / stabiliser(whole_pattern, _mid_years(origin, len(whole_pattern))).sum()
    days_left = 365 - (claims["occurred_on"].to_numpy() - origin) / np.timedelta64(1, "D")
    return Year(
        position,
        _with_attritional_shares(context, book, position, treaty),
        rows,
        paid=np.append(paid[:, age], 0.0),
        stabilised_paid=np.append(stabilised_paid[:, age], 0.0),
        event=np.append(_labels(claims["event_id"], ()), np.nan),
        risk=np.append(_labels(claims["contract_id"], treaty.contracts), np.nan),
        unexpired=np.append(np.clip(days_left / 365, 0, 1), 0.5),
        large_shares=large_shares,
        stabilised_shares=stabiliser(large_shares, _mid_years(stabiliser.today, len(large_shares))),
        gross_shares=_gross_shares(context, book, position, future_shares(gross_rates, age)),
        average_factor=average if context.line(book.line).index_clause_method == "average" else None,
        claim_factors={
            "paid": index_factor(paid, stabilised_paid),
            "incurred": index_factor(incurred, stabilised_paid + stabilised_reserve),
        },
    )


def _gross_shares(context: Context, book: Book, position: int, fallback: Floats) -> Floats:
    """The timing of the year's published gross reserve, so that a quota share follows it exactly."""
    flows = context.rows_of("reserve_cash_flows", book.line)
    flows = flows[year_of(book.axes, flows["origin"]) == position]
    if abs(total := flows["amount"].sum()) <= CENT:
        return fallback
    return np.bincount(flows["future_year"] - 1, flows["amount"]) / total


class _Stabiliser:
    """Brings amounts back to the base date of a year's index clause, if it has one."""

    def __init__(self, context: Context, line: str, clause: IndexClause | None) -> None:
        self.clause, self.today = clause, np.datetime64(context.valuation_date)
        if clause is None:
            return
        indices = context.frames["index_values"]
        self.index = indices[indices["name"] == clause.index_name]
        self.base = self._on(np.array([clause.base_date]))[0] if len(self.index) else np.nan
        if np.isnan(self.base):
            names = set(indices["name"])
            is_misspelt = names and clause.index_name not in names
            raise UsageError(
                f"The index clause of {line!r} needs the index {clause.index_name!r} on {clause.base_date}. "
                + (suggest(clause.index_name, names) if is_misspelt else "Add it to `indices`.")
            )

    def __call__(self, amounts: Floats, days: np.ndarray) -> Floats:
        if self.clause is None:
            return amounts
        days = np.maximum(days, np.datetime64(self.clause.base_date))
        return stabilise(amounts, self._on(days) / self.base, self.clause.trigger)

    def _on(self, days: np.ndarray) -> Floats:
        return index_on(self.index["date"], self.index["value"], days, self.today)


def _mid_years(start: np.datetime64, count: int) -> np.ndarray:
    return start + ((np.arange(count) + 0.5) * 365.25).astype("timedelta64[D]")


def _labels(names: pd.Series, first: tuple[str, ...]) -> Floats:
    """Numbers for names, with those of `first` in their positions; NaN for a missing name."""
    known = pd.Index([*first, *sorted(set(names.dropna()) - set(first))], dtype="str")
    return np.where(names.isna(), np.nan, known.get_indexer(names))


def _with_attritional_shares(context: Context, book: Book, position: int, treaty: TreatyYear) -> TreatyYear:
    """Give each surplus or facultative quota share the part that it takes of the year's unlisted claims."""
    covers = treaty.programme.covers
    if not any(_cedes_by_contract(cover) for cover in covers):
        return treaty
    year = min(position, book.years - 1)
    amounts = context.rows_of("insured_amounts", book.line)
    if any(cover.form == "surplus" for cover in covers) and amounts["claim_limit"].isna().all():
        raise UsageError(
            f"The surplus of {book.line!r} cedes by sum insured, and its claims have none. "
            "Load `contracts` with claim_limit, and claims with contract_id."
        )
    listed = book.claims.assign(incurred=-book.latest(book.claim_incurred))[book.claim_year == year]
    unlisted = pd.concat([amounts[year_of(book.axes, amounts["origin"]) == year], listed])
    total = unlisted["incurred"].sum()

    def with_share(cover: Cover) -> Cover:
        if not _cedes_by_contract(cover) or total <= 0:
            return cover
        plain = Cover(cover.name, cover.form, cover.retention, cover.limit, risk=cover.risk)
        risk = _labels(unlisted["contract_id"], treaty.contracts)
        ceded = cede(
            Programme((plain,)), unlisted["incurred"], risk=risk, sum_insured=unlisted["claim_limit"]
        )
        return replace(cover, attritional_share=float(np.clip(ceded.ceded.sum() / total, 0, 1)))

    return replace(treaty, programme=replace(treaty.programme, covers=tuple(map(with_share, covers))))


def _cedes_by_contract(cover: Cover) -> bool:
    return cover.form == "surplus" or (cover.form == "quota_share" and cover.risk is not None)
