"""Risk-free rates as EIOPA lays them out: countries across, then their parameters, then maturities."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from lossbook.errors import UsageError, suggest
from lossbook.inputs.files.cells import FindHeader, Grid, plain
from lossbook.inputs.files.options import HEAD_ROWS, Options

_PARAMETERS = {"coupon_freq", "llp", "convergence", "ufr", "alpha", "cra", "va"}
# Under each country, such as EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30.
_CODE = re.compile(r"[A-Z]{2,3}_(\d{1,2})_(\d{1,2})_(\d{4})_")
_COLUMN_OF_CURRENCY = {
    "EUR": "Euro",
    "CHF": "Switzerland",
    "DKK": "Denmark",
    "GBP": "United Kingdom",
    "NOK": "Norway",
    "PLN": "Poland",
    "SEK": "Sweden",
    "USD": "United States",
}
Rows = Sequence[Sequence[str]]


def _parameter_cells(rows: Rows) -> tuple[int, list[int]] | None:
    """The column that names the parameters, and their rows. None for any other layout."""
    for column in range(3):
        labels = [plain(row[column]).casefold() if column < len(row) else "" for row in rows]
        if {"llp", "ufr"} <= set(labels):
            return column, [position for position, label in enumerate(labels) if label in _PARAMETERS]
    return None


def finding_countries(find_header: FindHeader) -> FindHeader:
    """In this layout, the header is the last row of names above the parameters."""

    def find(rows: Rows) -> tuple[int, int]:
        if found := _parameter_cells(rows):
            column, parameters = found
            for position in reversed(range(parameters[0])):
                names = [name for name in map(plain, rows[position][column + 1 :]) if name]
                if names and not any(map(_CODE.match, names)):
                    return position, len(names)
        return find_header(rows)

    return find


def one_curve(grid: Grid, options: Options, notes: list[str]) -> Grid:
    """The column of the project's currency, or of --map rate=COUNTRY, as plain rows. Other grids stay."""
    first = next(grid.blocks(), None)
    head = first.slice(0, HEAD_ROWS).to_pylist() if first else []
    rows = [[plain(row[str(position)]) for position in range(len(grid.header))] for row in head]
    if not (found := _parameter_cells(rows)):
        return grid
    labels, parameters = found
    rates = _country(grid.header, labels, options)
    header, constants = ["maturity", options.columns.get("rate") or "rate"], []
    code = next(filter(None, (_CODE.match(row[rates]) for row in rows[: parameters[0]])), None)
    if code and "date" not in options.constants:
        header.append("date")
        constants.append(f"{code[3]}-{code[2]:0>2}-{code[1]:0>2}")
    last_parameter = head[parameters[-1]]["row"]

    def blocks() -> Iterator[pa.Table]:
        for block in grid.blocks():
            below = block.filter(block["row"].to_numpy() > last_parameter)
            columns = [
                below[str(labels)],
                below[str(rates)],
                *(pa.repeat(each, len(below)) for each in constants),
            ]
            named = {str(position): column for position, column in enumerate(columns)}
            table = pa.table(named | {"row": below["row"], "is_short": below["is_short"]})
            is_filled = [
                any(map(plain, pair))
                for pair in zip(*(each.to_pylist() for each in columns[:2]), strict=True)
            ]
            if any(is_filled):
                yield table.filter(is_filled).combine_chunks()

    notes.append(f"Read EIOPA's layout, and took the curve for {grid.header[rates]}.")
    return replace(grid, header=header, blocks=blocks)


def _country(header: list[str], labels: int, options: Options) -> int:
    currency = options.conventions.currency
    wanted = options.columns.get("rate") or _COLUMN_OF_CURRENCY.get(currency, currency)
    found = [position for position, name in enumerate(header) if name.casefold() == wanted.casefold()]
    if len(found) != 1:
        raise UsageError(
            f"it has {len(found)} curves headed {wanted!r}. Name one with --map rate=COUNTRY. "
            f"{suggest(wanted, header[labels + 1 :])}"
        )
    return found[0]
