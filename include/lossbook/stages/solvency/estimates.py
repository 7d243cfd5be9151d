"""Undertaking-specific parameters: estimated at each financial year end, and used where approved."""

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder
from lossbook.methods.errors import NoFit
from lossbook.methods.mack import estimate_development
from lossbook.methods.reserving.merz_wuthrich import yearly_errors
from lossbook.methods.solvency import own_parameters
from lossbook.methods.solvency.segments import SEGMENT_NAMES
from lossbook.stages.solvency.book import Book, Line
from lossbook.stages.solvency.underwriting import REPLACES, standard_parameters
from lossbook.stages.solvency.year_ends import YearEnds, by_development_year

COLUMNS = ["solvency_segment", "method", "observations", "estimate"]
# A triangle whose last step adds more than this has not run off.
_LAST_FACTOR = 1.02
Estimate = tuple[int, float]  # the years of data, and the figure before credibility


def parameters(book: Book, year_ends: YearEnds | None) -> pd.DataFrame:
    """The rows of `own_parameters`. Between year ends, the latest annual close's estimates hold."""
    approved = book.context.settings.solvency.own_parameters
    earlier = book.context.previous["own_parameters"].set_index(["solvency_segment", "method"])
    rows = []
    for segment, lines in book.by_segment().items():
        name = SEGMENT_NAMES[segment]
        standard = standard_parameters(book, segment, lines)
        for method, estimator in _METHODS.items():
            replaces = REPLACES[method]
            is_approved = method in approved.get(name, ())
            try:
                years, estimate = (
                    estimator(year_ends, lines) if year_ends else _carried(earlier, name, method)
                )
                weight = own_parameters.credibility(book.rules, segment, years)
            except NoFit as error:
                if is_approved:
                    reason = (
                        f"The standard parameter of {name} is used, as its {method} method fails: {error}."
                    )
                    book.context.remark("fallback", None, "own_parameters", reason)
                continue
            value = weight * estimate + (1 - weight) * standard[replaces]
            rows.append((name, method, years, estimate, standard[replaces], weight, value, is_approved))
    return pd.DataFrame(
        rows, columns=[*COLUMNS, "standard_value", "credibility_factor", "credible_value", "is_selected"]
    )


def _carried(earlier: pd.DataFrame, segment: str, method: str) -> Estimate:
    if (segment, method) not in earlier.index:
        raise NoFit("it is estimated at a financial year end, and no earlier annual close has it")
    return int(earlier.loc[(segment, method), "observations"]), earlier.loc[(segment, method), "estimate"]


def _lognormal(volumes: np.ndarray, losses: np.ndarray) -> Estimate:
    """On the latest unbroken run of years."""
    years = int(np.cumprod(((volumes > 0) & np.isfinite(losses))[::-1]).sum())
    if years < own_parameters.LEAST_YEARS:
        raise NoFit(f"it needs five years of published year-end closes with a curve, and has {years}")
    return years, own_parameters.lognormal_sigma(volumes[-years:], losses[-years:])


def _with_expenses(year_ends: YearEnds, lines: list[Line], measure: str) -> np.ndarray:
    loaded = [
        year_ends.grid(line, measure) * (1 + (line.settings.claims_expense_rate or 0)) for line in lines
    ]
    return np.sum(loaded, axis=0)


def _premium(year_ends: YearEnds, lines: list[Line]) -> Estimate:
    earned = np.zeros(year_ends.size)
    for line in lines:
        np.add.at(
            earned, year_ends.position(line.reserves["origin"]), line.reserves["premium"].to_numpy(float)
        )
    costs = _with_expenses(year_ends, lines, "paid") + _with_expenses(year_ends, lines, "discounted")
    return _lognormal(earned, np.diag(costs))


def _reserve_1(year_ends: YearEnds, lines: list[Line]) -> Estimate:
    paid = _with_expenses(year_ends, lines, "paid") - year_ends.total(lines, "ceded_paid")
    held = _with_expenses(year_ends, lines, "discounted") - year_ends.total(lines, "ceded_discounted")
    # Column t runs from year end t to the next, and holds the accident years up to t.
    outcome = np.triu(np.diff(paid, axis=1) + held[:, 1:])
    return _lognormal(np.triu(held[:, :-1]).sum(axis=0), outcome.sum(axis=0))


def _reserve_2(year_ends: YearEnds, lines: list[Line]) -> Estimate:
    net = year_ends.total(lines, "paid") - year_ends.total(lines, "ceded_paid")
    first = int(year_ends.has_year(lines).argmax())
    triangle = by_development_year(net[first:, first:])
    if len(triangle) < own_parameters.LEAST_YEARS or np.isnan(net[first:, -1]).any():
        raise NoFit("it needs a paid triangle of five years or more")
    links = chain_ladder.links_of(triangle)
    factors = chain_ladder.volume_weighted_factors(links)
    if factors[-1] > _LAST_FACTOR:
        raise NoFit("the oldest year of the paid triangle has not run off")
    projection = chain_ladder.project(triangle, factors)
    reserve = (projection.ultimate - projection.latest).sum()
    error = yearly_errors(projection, estimate_development(links, factors)).by_year[0]
    if reserve <= 0 or np.isnan(error):
        raise NoFit("the paid chain ladder has no reserve, or no error")
    return int(np.isfinite(triangle[:, 0]).sum()), float(error / reserve)


def _non_proportional(year_ends: YearEnds, lines: list[Line]) -> Estimate:
    """Every line of the segment must have cover. They are weighted by their gross variance."""
    context = year_ends.book.context
    net = gross = 0.0
    years = []
    for line in lines:
        retention, top = _tower(line)
        sums = context.rows_of("claim_moments", line.name)
        levels = context.rows_of("cost_levels", line.name).set_index("origin")["as_if_factor"]
        prices = sums["origin"].map(levels).astype(float).fillna(1.0)
        count, squares = sums["claims"].sum(), (sums["squares"] * prices**2).sum()
        if count == 0:
            raise NoFit(f"{line.name} has no individual claims")
        mean = (sums["amounts"] * prices).sum() / count
        net += squares * own_parameters.excess_of_loss_factor(mean, squares / count, retention, top) ** 2
        gross += squares
        years.append(len(np.unique(year_ends.position(sums["origin"]))))
    return min(years), float(np.sqrt(net / gross))


def _tower(line: Line) -> tuple[float, float]:
    """The bounds of the unbroken, fully placed layers per claim with no annual terms, from the lowest up."""
    layers = [
        cover
        for cover in line.programme.covers
        if (cover.form, cover.unit, cover.placed_share, cover.risk) == ("excess_of_loss", "claim", 1, None)
        and cover.annual_deductible == 0
        and cover.annual_limit == np.inf
    ]
    if not layers:
        raise NoFit(f"{line.name} has no fully placed excess of loss per claim without annual terms")
    retention = top = min(cover.retention for cover in layers)
    for cover in sorted(layers, key=lambda cover: cover.retention):
        if cover.retention == top:
            top += cover.limit
    return retention, top


_METHODS = {
    "premium": _premium,
    "reserve_1": _reserve_1,
    "reserve_2": _reserve_2,
    "non_proportional": _non_proportional,
}
