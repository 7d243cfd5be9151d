"""What each layer is expected to pay and to cost, and what each of its clauses is worth."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.stages.net_reserves.actual import Account
from lossbook.stages.net_reserves.simulation import Outcomes, Simulator
from lossbook.stages.net_reserves.ultimates import Estimates
from lossbook.stages.net_reserves.years import Year

Row = dict[str, Any]

_WITHOUT: dict[str, dict[str, Any]] = {
    "deductible_effect": {"annual_deductible": 0.0},
    "limit_effect": {"annual_limit": math.inf, "reinstatements": None},
    "index_effect": {"is_indexed": False, "are_annual_terms_indexed": False},
}


def past_years(simulator: Simulator, estimates: Estimates, paid: Account, incurred: Account) -> list[Row]:
    rows = []
    for method in sorted({estimates.leading, "collective"} & set(estimates.runs)):
        for year, outcomes in zip(simulator.past_years, estimates.runs[method], strict=True):
            for cover, row in enumerate(simulated_rows(simulator, year, outcomes)):
                to_date = {
                    "ceded_paid": paid.latest[year.position].ceded[0, cover],
                    "ceded_incurred": incurred.latest[year.position].ceded[0, cover],
                }
                rows.append(row | to_date | {"method": method, "is_selected": method == estimates.leading})
    return rows


def simulated_rows(simulator: Simulator, year: Year, outcomes: Outcomes) -> list[Row]:
    """A row for each cover. A clause is valued by taking it out of every layer, on the same draws."""
    cession, size = outcomes.cession, len(outcomes.gross)
    ceded, deviation = cession.ceded.mean(axis=0), cession.ceded.std(axis=0, ddof=1)
    figures = {
        "before_annual_terms": cession.before_annual_terms.mean(axis=0),
        "ceded": ceded,
        "standard_deviation": deviation,
        "mean_std_error": deviation / np.sqrt(size),
        "attachment_probability": (cession.ceded > 0).mean(axis=0),
        "exhaustion_probability": cession.is_exhausted.mean(axis=0),
        "premium": cession.premium.mean(axis=0),
        "reinstatement_premium": cession.reinstatement_premium.mean(axis=0),
    }
    for effect, terms in _WITHOUT.items():
        without = amended(year.programme, **terms)
        has_clause = without != year.programme
        plain = year.cede(outcomes.losses, outcomes.gross, without) if has_clause else cession
        figures[effect] = ceded - plain.ceded.mean(axis=0)

    rows = []
    for position, cover in enumerate(year.programme.covers):
        row = terms_row(simulator, year, cover) | {name: each[position] for name, each in figures.items()}
        deposit = year.treaty.deposits.get(cover.name, np.nan) * (1 - cover.commission)
        rows.append(row | {"simulations": size, "premium_adjustment": row["premium"] - deposit})
    return rows


def amended(programme: Programme, **terms: Any) -> Programme:
    """The programme with these terms in every cover."""
    return replace(programme, covers=tuple(replace(cover, **terms) for cover in programme.covers))


def terms_row(simulator: Simulator, year: Year, cover: Cover) -> Row:
    return {
        "origin": simulator.book.origins[year.position],
        "cover": cover.name,
        "form": cover.form,
        "attachment": cover.retention,
        "cover_limit": cover.limit if cover.limit < math.inf else np.nan,
        "placed_share": cover.placed_share,
        "is_projected": year.position == simulator.book.years,
    }
