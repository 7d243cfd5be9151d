"""S.19.01, the claims triangles, and S.20.01, the year's movements of claims. Both are by accident year."""

from collections.abc import Iterator

import numpy as np

from lossbook.methods.solvency.segments import LINE_NAMES
from lossbook.stages.solvency.book import Line
from lossbook.stages.solvency.templates.cells import Cell, Sheet
from lossbook.stages.solvency.year_ends import YearEnds, by_development_year

YEARS = 15  # N-14 to N. Older years share the row Prior.
_MEASURES = ("paid", "incurred", "undiscounted", "discounted")
# The first row, and the first columns of paid, best estimate and case reserves.
_BLOCKS = {
    "Gross": (100, (10, 200, 400)),
    "Reinsurance": (300, (600, 800, 1000)),
    "Net": (500, (1200, 1400, 1600)),
}

_COUNT, _OPENING, _PAID, _CLOSING = "claims", "opening_reserve", "paid", "closing_reserve"
_FIGURES = {_COUNT: "number", _OPENING: "opening RBNS", _PAID: "paid in the year", _CLOSING: "closing RBNS"}
# In the order of the columns, from C0020: how the claims began the year, how they ended it, and the figures.
_MOVEMENTS = (
    ("Open at the start, still open", "open", ("open",), (_COUNT, _OPENING, _PAID, _CLOSING)),
    ("Open at the start, closed with payment", "open", ("settled",), (_COUNT, _OPENING, _PAID)),
    ("Open at the start, closed without payment", "open", ("nil",), (_COUNT, _OPENING)),
    ("Reported, open", "reported", ("open",), (_COUNT, _PAID, _CLOSING)),
    ("Reported, closed with payment", "reported", ("settled",), (_COUNT, _PAID)),
    ("Reported, closed without payment", "reported", ("nil",), (_COUNT,)),
    ("Reopened, open", "reopened", ("open",), (_COUNT, _PAID, _CLOSING)),
    ("Reopened, closed", "reopened", ("settled", "nil"), (_COUNT, _PAID)),
)


def annual_templates(year_ends: YearEnds) -> Iterator[Cell]:
    book = year_ends.book
    for reported, lines in book.by_reported_line().items():
        name = LINE_NAMES[reported]
        gross = np.array([year_ends.total(lines, measure) for measure in _MEASURES])
        ceded = np.array([year_ends.total(lines, f"ceded_{measure}") for measure in _MEASURES])
        grids = {"Gross": gross, "Reinsurance": ceded, "Net": gross - ceded}
        if not book.rules.has_ceded_triangles:
            del grids["Reinsurance"]
        for block, measures in grids.items():
            yield from _triangles(name, block, measures, year_ends.has_year(lines))
        direct = [line for line in lines if line.settings.solvency_line == reported <= 12]
        if direct:
            yield from _movements(year_ends, name, direct)


def _year_label(back: int) -> str:
    return f"N-{back}" if back else "N"


def _triangles(name: str, block: str, measures: np.ndarray, has_year: np.ndarray) -> Iterator[Cell]:
    first_row, first_columns = _BLOCKS[block]
    paid, incurred, undiscounted, discounted = measures
    increments, case_reserves = np.diff(paid, axis=1, prepend=0.0), incurred - paid
    # Case reserves are taken to be paid as their year's best estimate is.
    held = np.where(undiscounted[:, -1] == 0, np.nan, undiscounted[:, -1])
    discount = np.where(np.isnan(held), discounted[:, -1] * 0 + 1, discounted[:, -1] / held)
    parts = (
        ("Paid", increments, {"in the current year": increments[:, -1], "sum of years": paid[:, -1]}),
        ("Best estimate", undiscounted, {"year end, discounted": discounted[:, -1]}),
        ("RBNS", case_reserves, {"year end, discounted": case_reserves[:, -1] * discount}),
    )
    size = len(has_year)
    is_prior = has_year & (np.arange(size) < size - YEARS)
    for first, (title, grid, summaries) in zip(first_columns, parts, strict=True):
        labels = [*map(str, range(YEARS)), f"{YEARS} & +", *summaries]
        codes = range(first, first + 10 * len(labels), 10)
        sheet = Sheet(
            "S.19.01", name, {code: f"{title}, {label}" for code, label in zip(codes, labels, strict=True)}
        )
        triangle, ends = by_development_year(grid), np.column_stack(list(summaries.values()))
        if title == "Paid":
            # The row Prior has one cell, so that is also its sum of years.
            ends[is_prior, 1] = ends[is_prior, 0]

        prior = [grid[is_prior, -1].sum(), *ends[is_prior].sum(axis=0)]
        cells = dict(zip(codes[YEARS:], np.where(is_prior.any(), prior, np.nan), strict=True))
        yield from sheet.row(first_row, f"{block}: prior", cells)
        for back in range(YEARS):
            year, shown = size - 1 - back, [*codes[: back + 1], *codes[YEARS + 1 :]]
            is_known = year >= 0 and has_year[year]
            values = [*triangle[year, : back + 1], *ends[year]] if is_known else [np.nan] * len(shown)
            cells = dict(zip(shown, values, strict=True))
            yield from sheet.row(first_row + 10 * (YEARS - back), f"{block}: {_year_label(back)}", cells)
        total = np.where(has_year.any(), ends[has_year].sum(axis=0), np.nan)
        yield from sheet.row(
            first_row + 160, f"{block}: total", dict(zip(codes[YEARS + 1 :], total, strict=True))
        )


def _movements(year_ends: YearEnds, name: str, lines: list[Line]) -> Iterator[Cell]:
    context = year_ends.book.context
    states = context.frames["claim_states"]
    states = states[states["line"].isin([line.name for line in lines])]
    if states["lacks_history"].any() or not all(_has_whole_ledger(year_ends, line) for line in lines):
        reason = (
            f"S.20.01 has no sheet for {name}: it needs each claim's payments and case reserves over time."
        )
        context.remark("note", None, "S.20.01", reason)
        return
    back = np.minimum(year_ends.size - 1 - year_ends.position(states["origin"]), YEARS)
    labels: dict[int, str] = {}
    sums, is_new = {}, {}
    for title, began, ended, figures in _MOVEMENTS:
        is_in = ((states["began"] == began) & states["ended"].isin(ended)).to_numpy()
        for figure in figures:
            code = 20 + 10 * len(labels)
            labels[code], is_new[code] = f"{title}: {_FIGURES[figure]}", began == "reported"
            sums[code] = np.bincount(back[is_in], states[figure].to_numpy(float)[is_in], YEARS + 1)
    sheet = Sheet("S.20.01", name, labels)
    for years in range(YEARS, 0, -1):
        label = "Prior" if years == YEARS else _year_label(years)
        yield from sheet.row(
            10 * (YEARS + 1 - years), label, {code: each[years] for code, each in sums.items()}
        )
    yield from sheet.row(
        160, "Total of previous years", {code: each[1:].sum() for code, each in sums.items()}
    )
    yield from sheet.row(170, "N", {code: each[0] for code, each in sums.items() if is_new[code]})
    yield from sheet.row(180, "Total", {code: each.sum() for code, each in sums.items()})


def _has_whole_ledger(year_ends: YearEnds, line: Line) -> bool:
    """Whether the ledger gives the line's paid and incurred triangles, from before the start of the year."""
    sources = year_ends.book.context.rows_of("triangle_sources", line.name)
    if not {"paid", "incurred"} <= set(sources.loc[sources["source"] == "ledger", "basis"]):
        return False
    return not np.isnan(year_ends.grid(line, "paid")[:, -2:]).any()
