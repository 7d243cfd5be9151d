"""The insurer's own models beside the standard formula, with no loss counted in two of them."""

from collections.abc import Iterator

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
_COLUMNS = ["model", "basis", "capital", "requirement", "caveat"]
Row = tuple[str, str, float, float, str]


def comparisons(book: Book, underwriting: Underwriting, charges: Charges) -> pd.DataFrame:
    measures = book.context.frames["risk_measures"]
    totals = measures[measures["is_selected"] & (measures["scope"] == "total") & (measures["level"] == LEVEL)]
    rows = [*_premium_risk(book, underwriting, measures), *_reserve_risk(book, underwriting)]
    for model, peril, caveat in (
        (
            "windstorm",
            "windstorm",
            "A year of storms on the modelled entities, against two storms in each region.",
        ),
        (
            "cargo",
            "marine",
            "A year of man-made cargo events. The formula's vessel and platform are other losses.",
        ),
    ):
        if (own := _most_net(totals[totals["model"] == model])) is not None:
            basis, capital = own["basis"].iloc[0], (own["value_at_risk"] - own["mean"]).iloc[0]
            stated = (
                f"{caveat} The own figure is the 99.5% value at risk less the mean; the formula's is net."
            )
            rows.append((model, basis, capital, charges[peril].complete, stated))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _most_net(rows: pd.DataFrame) -> pd.DataFrame | None:
    for basis in ("net_with_reinstatements", "net", "gross"):
        if (rows["basis"] == basis).any():
            return rows[rows["basis"] == basis]
    return None


def _has_modelled_storms(book: Book, line: Line) -> bool:
    return book.context.choose(
        line.name, "has_modelled_storms", line.reported == _FIRE, "true for fire lines"
    )


def _premium_risk(book: Book, underwriting: Underwriting, measures: pd.DataFrame) -> Iterator[Row]:
    frames = book.context.frames
    if (own := _most_net(frames["line_capital"])) is None:
        return
    capitals = own.set_index("line")["capital"]
    elsewhere = set(frames["event_capital"]["line"])
    if (measures["model"] == "windstorm").any():
        elsewhere |= {line.name for line in underwriting.lines if _has_modelled_storms(book, line)}
    names = [line.name for line in underwriting.lines if line.name in capitals and line.name not in elsewhere]
    if not names:
        return
    cells = frames["correlations"][frames["correlations"]["is_selected"]]
    matrix = cells.pivot(index="line_a", columns="line_b", values="correlation").loc[names, names]
    capital = float(total_capital(capitals[names].to_numpy(), matrix.to_numpy()))
    is_known = not any(np.isnan(line.earned) for line in underwriting.lines if line.name in names)
    formula = underwriting.risk(underwriting.premium_volume(lines=names), 0.0).capital if is_known else np.nan
    level = measures.loc[measures["model"] == "premium_risk", "level"].max()
    caveat = (
        f"Next year's claims at ultimate, undiscounted: the {level:.1%} value at risk less the mean, under "
        "the selected correlations, against premium risk alone. The own figure holds the largest single "
        "claims, which the formula puts in catastrophe risk, and grows against it as a book gets smaller."
    )
    caveat += _without_relief(book, own, names) + _left_out(book, names, elsewhere)
    yield "premium_risk", own["basis"].iloc[0], capital, formula, caveat


def _without_relief(book: Book, own: pd.DataFrame, included: list[str]) -> str:
    """Names the reinsured lines whose own figure is the gross one, since the formula's is always net."""
    gross = book.context.frames["line_capital"].query("basis == 'gross'")
    same = set(own.merge(gross, on=["line", "capital"])["line"]) & set(included)
    names = [line.name for line in book.lines if line.programme.covers and line.name in same]
    return f" Only the formula gives credit for the treaties of: {', '.join(names)}." if names else ""


def _reserve_risk(book: Book, underwriting: Underwriting) -> Iterator[Row]:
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
    yield "reserve_risk", "gross", capital, formula, caveat + _left_out(book, names, set())


def _left_out(book: Book, included: list[str], elsewhere: set[str]) -> str:
    others = [line.name for line in book.lines if line.name not in included]
    groups = {
        "as another model has their catastrophes": [name for name in others if name in elsewhere],
        "for want of a figure or a non-life segment": [name for name in others if name not in elsewhere],
    }
    return "".join(f" Left out of both, {why}: {', '.join(names)}." for why, names in groups.items() if names)
