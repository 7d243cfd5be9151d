"""What the treaties have taken so far, at every past diagonal, and the ultimates that ratios make of it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder, gross_to_net
from lossbook.methods.arrays import Floats
from lossbook.methods.errors import NoFit
from lossbook.methods.straight_lines import ratio
from lossbook.methods.treaties.cession import Cession
from lossbook.methods.triangles import latest_amount
from lossbook.stages.net_reserves.book import CENT, Book
from lossbook.stages.net_reserves.years import Losses, Year
from lossbook.stages.stage import Context


@dataclass(frozen=True)
class Account:
    """The cessions to date on one basis, paid or incurred."""

    gross: Floats  # triangles
    ceded: Floats
    latest: list[Cession]  # by year, at the valuation date

    @property
    def to_date(self) -> Floats:
        return latest_amount(self.ceded)


def account_of(book: Book, years: list[Year], basis: str) -> Account:
    gross, histories = (
        (book.paid, book.claim_paid) if basis == "paid" else (book.incurred, book.claim_incurred)
    )
    limits = book.limits
    ceded, latest = np.full(gross.shape, np.nan), []
    for year in years[: book.years]:
        ages = np.flatnonzero(book.is_known[year.position] & ~np.isnan(gross[year.position]))
        losses = Losses(
            counts=np.full(len(ages), len(year.rows)),
            amounts=np.fmin(histories[year.rows][:, ages].T, limits[year.rows]).ravel(),
            claim=np.tile(np.arange(len(year.rows)), len(ages)),
            sum_insured=np.tile(limits[year.rows], len(ages)),
        )
        factors = year.claim_factors[basis][:, ages].T.ravel()
        cession = year.cede(losses, gross[year.position, ages], factors=factors)
        ceded[year.position, ages] = cession.ceded.sum(axis=1)
        latest.append(_last_outcome(cession, len(year.rows)))
    return Account(gross, ceded, latest)


def _last_outcome(cession: Cession, claims: int) -> Cession:
    by_year = {name: values[-1:] for name, values in vars(cession).items()}
    return replace(Cession(**by_year), by_loss=cession.by_loss[len(cession.by_loss) - claims :])


def triangle_rows(book: Book, basis: str, account: Account) -> pd.DataFrame:
    year, age = np.nonzero(~np.isnan(account.ceded))
    gross, ceded = account.gross[year, age], account.ceded[year, age]
    keys = {"basis": basis, "origin": book.origins[year], "age_months": book.axes.ages[age]}
    return pd.DataFrame(keys | {"gross": gross, "ceded": ceded, "net": gross - ceded})


def benchmarks(
    context: Context, book: Book, years: list[Year], paid: Account, incurred: Account
) -> dict[str, Floats]:
    """Ceded ultimates by year, for each ratio method that the data allow. NaN where a proxy has no ratio."""
    gross_incurred = latest_amount(book.incurred)
    terms = pd.factorize(pd.Series([_terms(year) for year in years[: book.years]]))[0]
    case_reserves = incurred.to_date - paid.to_date, gross_incurred - book.paid_to_date
    rates = {
        "case_reserve_proxy": gross_to_net.proxy_rates(*case_reserves, terms),
        "paid_proxy": gross_to_net.proxy_rates(paid.to_date, book.paid_to_date, terms),
    }
    ceded = {method: paid.to_date + rate * book.reserve for method, rate in rates.items()}

    is_covered = np.array([bool(year.programme.covers) for year in years[: book.years]])
    is_open = (np.abs(book.reserve) > CENT) & is_covered
    ceded["cession_ratio"] = book.ultimate * gross_to_net.cession_rates(
        incurred.to_date, gross_incurred, is_open
    )
    borrows = is_open & (incurred.to_date == 0)
    if borrows.any() and len({*terms[gross_to_net.mature_origins(book.years)], *terms[borrows]}) > 1:
        reason = "Years that have ceded nothing take the cession ratio of older years with other terms."
        context.remark("note", book.line, "cession_ratio", reason)

    ceded |= _by_triangles(context, book, incurred)
    # Factors that were measured on other years would have a year with no treaty cede something.
    return {method: np.where(is_covered, amounts, 0.0) for method, amounts in ceded.items()}


def _by_triangles(context: Context, book: Book, incurred: Account) -> dict[str, Floats]:
    gross = np.where(np.isnan(incurred.ceded), np.nan, incurred.gross)
    occurred = np.ones(book.years)
    if book.elapsed < 1:
        # The chain ladder runs to the end of the latest year, and the gross ultimate to the valuation date.
        occurred[-1] = ratio(book.ultimate, chain_ladder.ultimates(gross), 1.0)[-1]
    ceded = {}
    for method, project in {
        "net_triangle": lambda: gross_to_net.by_net_triangle(incurred.ceded, gross),
        "ceded_triangle": lambda: gross_to_net.by_ceded_triangle(incurred.ceded),
    }.items():
        try:
            ceded[method] = project() * occurred
        except NoFit as error:
            context.remark("skip", book.line, method, f"The {method.replace('_', ' ')} is left out: {error}.")
    return ceded


def _terms(year: Year) -> str:
    """What decides recoveries, so that years on the same terms can be pooled."""
    return str(
        [
            (c.form, c.retention, c.limit, c.placed_share, c.annual_deductible, c.annual_capacity, c.unit)
            for c in year.programme.covers
        ]
    )
