"""The insurer's own models beside the standard formula, with no loss counted in two of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lossbook.methods.capital.aggregation import total_capital
from lossbook.methods.mack import reserve_quantiles
from lossbook.methods.solvency.segments import line_correlations
from lossbook.stages.solvency.book import Book, Line
from lossbook.stages.solvency.capital import Charges
from lossbook.stages.solvency.underwriting import Underwriting

LEVEL = 0.995
_FIRE = 7
_MOST_NET_FIRST = ("net_with_reinstatements", "net", "gross")
# Each catastrophe model, with the nearest scenario of the formula and how the two differ.
_CATASTROPHES = {
    "windstorm": (
        "windstorm",
        "A year of storms on the modelled entities, against two storms in each region.",
    ),
    "cargo": (
        "marine",
        "A year of man-made cargo events. The formula's vessel and platform are other losses.",
    ),
}


class Comparison(NamedTuple):
    """A row of `own_model_comparisons`."""

    model: str
    basis: str
    capital: float
    requirement: float
    caveat: str


def comparisons(book: Book, underwriting: Underwriting, charges: Charges) -> pd.DataFrame:
    rows = [*_premium_risk(book, underwriting), *_reserve_risk(book, underwriting)]
    for model, (peril, difference) in _CATASTROPHES.items():
        measures = _measures(book, model)
        if "total" in measures.index:
            own = measures.loc["total"]
            caveat = f"{difference} The own figure is {_definition(own['level'])}; the formula's is net."
            rows.append(Comparison(model, own["basis"], own["capital"], charges[peril].complete, caveat))
    return pd.DataFrame(rows, columns=Comparison._fields)


def _measures(book: Book, model: str, bases: tuple[str, ...] = _MOST_NET_FIRST) -> pd.DataFrame:
    """A model's selected row for each scope, at the level nearest the formula's, on its first of `bases`."""
    rows = book.context.frames["risk_measures"]
    rows = rows[rows["is_selected"] & (rows["model"] == model) & rows["basis"].isin(bases)]
    ranked = rows.assign(distance=(rows["level"] - LEVEL).abs(), rank=rows["basis"].map(bases.index))
    return ranked.sort_values(["distance", "rank"]).drop_duplicates("scope").set_index("scope")


def _definition(level: float) -> str:
    return f"the {100 * level:g}% value at risk less the mean"


def _has_modelled_storms(book: Book, line: Line) -> bool:
    return book.context.choose(
        line.name, "has_modelled_storms", line.reported == _FIRE, "true for fire lines"
    )


def _premium_risk(book: Book, underwriting: Underwriting) -> Iterator[Comparison]:
    own = _measures(book, "premium_risk")
    if own.empty:
        return
    elsewhere = set(_measures(book, "cargo").index)
    if len(_measures(book, "windstorm")):
        elsewhere |= {line.name for line in underwriting.lines if _has_modelled_storms(book, line)}
    lines = [line for line in underwriting.lines if line.name in own.index and line.name not in elsewhere]
    if not lines:
        return
    names = [line.name for line in lines]
    own = own.loc[names]
    cells = book.context.frames["correlations"].query("is_selected")
    matrix = cells.pivot(index="line_a", columns="line_b", values="correlation").loc[names, names]
    capital = float(total_capital(own["capital"].to_numpy(), matrix.to_numpy()))
    is_known = not any(np.isnan(line.earned) for line in lines)
    formula = underwriting.risk(underwriting.premium_volume(lines=names), 0.0).capital if is_known else np.nan
    caveat = (
        f"Next year's claims at ultimate, undiscounted: {_definition(own['level'].iloc[0])}, under the "
        "selected correlations, against premium risk alone. The own figure holds the largest single "
        "claims, which the formula puts in catastrophe risk, and grows against it as a book gets smaller."
    )
    caveat += _without_relief(book, lines, own["capital"]) + _left_out(book, names, elsewhere)
    yield Comparison("premium_risk", min(own["basis"], key=_MOST_NET_FIRST.index), capital, formula, caveat)


def _without_relief(book: Book, lines: list[Line], capitals: pd.Series) -> str:
    """Names the reinsured lines whose own figure is the gross one, since the formula's is always net."""
    gross = _measures(book, "premium_risk", ("gross",))["capital"]
    reinsured = [line.name for line in lines if line.programme.covers]
    names = [name for name in reinsured if capitals[name] == gross.get(name)]
    return f" Only the formula gives credit for the treaties of: {', '.join(names)}." if names else ""


def _reserve_risk(book: Book, underwriting: Underwriting) -> Iterator[Comparison]:
    totals = book.context.frames["reserve_totals"]
    totals = totals[totals["is_selected"]].dropna(subset="one_year_std_error").set_index("line")
    lines = [line for line in underwriting.lines if line.name in totals.index]
    if not lines:
        return
    names = [line.name for line in lines]
    reserves, errors = (totals.loc[names, column].to_numpy() for column in ("reserve", "one_year_std_error"))
    capitals = np.maximum(reserve_quantiles(reserves, errors, np.array([LEVEL]))[:, 0] - reserves, 0)
    capital = float(
        total_capital(capitals, line_correlations([line.settings.solvency_line for line in lines]))
    )
    formula = underwriting.risk(0.0, underwriting.by_segment(totals.loc[names, "reserve"])).capital
    caveat = (
        "Past claims over one year: Merz and Wüthrich's error in a lognormal law at 99.5%, less the mean, "
        "under the formula's correlations. Both are on the gross, undiscounted reserve without expenses."
    )
    yield Comparison("reserve_risk", "gross", capital, formula, caveat + _left_out(book, names, set()))


def _left_out(book: Book, included: list[str], elsewhere: set[str]) -> str:
    others = [line.name for line in book.lines if line.name not in included]
    groups = {
        "as another model has their catastrophes": [name for name in others if name in elsewhere],
        "for want of a figure or a non-life segment": [name for name in others if name not in elsewhere],
    }
    return "".join(f" Left out of both, {why}: {', '.join(names)}." for why, names in groups.items() if names)
