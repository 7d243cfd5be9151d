"""S.17.01, technical provisions, and S.18.01, their cash flows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.solvency.segments import reported_line
from lossbook.stages.solvency.book import Book
from lossbook.stages.solvency.flows import AMOUNTS, Flows
from lossbook.stages.solvency.templates.cells import LINE_CODES, Cell, Sheet, line_label, whole_sheet

_TOTAL = 180
_LISTED_YEARS = 30


def technical_provisions(book: Book, provisions: pd.DataFrame) -> Iterator[Cell]:
    """A line of business that is not written is empty. So is a total that would leave a line out."""
    columns = {code: line_label(line) for line, code in LINE_CODES.items()} | {_TOTAL: "Total non-life"}
    sheet = Sheet("S.17.01", whole_sheet(book), columns)
    amounts = provisions.set_index(["provision", "line"]).select_dtypes(float)
    amounts.loc[provisions["lacks"].notna().to_numpy()] = np.nan
    business = pd.Series({line.name: line.settings.solvency_line for line in book.lines}, dtype=float)
    rows = _provision_rows(amounts, business)
    by_line = pd.DataFrame(dict(enumerate(values for _, _, values in rows)))
    codes = business.dropna().astype(int).map(reported_line).map(LINE_CODES)
    by_code = by_line.groupby(codes).sum(skipna=False)
    by_code.loc[_TOTAL] = np.nan if book.unclassified else by_code.sum(skipna=False)
    by_code = by_code.rename(index=int).reindex(list(columns))
    for position, (code, label, _) in enumerate(rows):
        # Direct and proportional business have the first twelve columns, and the rest the other four.
        applies = {70: range(140), 80: range(140), 90: range(140, 180)}.get(code % 100 if code < 200 else 0)
        cells = {
            key: value for key, value in by_code[position].items() if not applies or key in (*applies, _TOTAL)
        }
        yield from sheet.row(code, label, cells)


def _provision_rows(amounts: pd.DataFrame, business: pd.Series) -> list[tuple[int, str, pd.Series]]:
    premium, claims, margin = (amounts.loc[name] for name in ("premium", "claims", "risk_margin"))
    rows = []
    for name, part, first, flows in (("Premium", premium, 60, 370), ("Claims", claims, 160, 410)):
        gross, after = part["gross"], part["recoverables"] + part["default_adjustment"]
        for code, label, values in (
            (first, "gross", gross),
            (first + 10, "gross, direct business", gross.where(business <= 12, 0.0)),
            (first + 20, "gross, accepted proportional", gross.where(business.between(13, 24), 0.0)),
            (first + 30, "gross, accepted non-proportional", gross.where(business >= 25, 0.0)),
            (first + 40, "recoverables before the default adjustment", part["recoverables"]),
            (first + 50, "of which from traditional reinsurance", part["recoverables"]),
            (first + 80, "recoverables after the default adjustment", after),
            (first + 90, "net", part["net_provision"]),
            (flows, "future benefits and claims", part["benefits"]),
            (flows + 10, "future expenses", part["expenses"]),
            (flows + 20, "future premiums", part["future_premiums"]),
        ):
            rows.append((code, f"{name} provisions: {label}", values))
    gross, net = (premium[name] + claims[name] for name in ("gross", "net_provision"))
    return [
        *rows,
        (260, "Best estimate: gross", gross),
        (270, "Best estimate: net", net),
        (280, "Risk margin", margin["gross"]),
        (320, "Technical provisions", gross + margin["gross"]),
        (330, "Recoverables after the default adjustment", gross - net),
        (340, "Technical provisions less recoverables", net + margin["gross"]),
    ]


def cash_flows(book: Book, flows: Flows, estimates: pd.DataFrame) -> Iterator[Cell]:
    """Of all lines, undiscounted. A provision that any line lacks has empty columns."""
    columns = {
        10: "Premium provision: benefits",
        20: "Premium provision: expenses",
        30: "Premium provision: premiums",
        50: "Claims provision: benefits",
        60: "Claims provision: expenses",
        90: "Recoverables after the default adjustment",
    }
    sheet, years = Sheet("S.18.01", "total", columns), range(1, _LISTED_YEARS + 2)

    def by_year(provision: str) -> pd.DataFrame:
        rows = flows.rows[flows.rows["provision"] == provision]
        year = np.minimum(np.floor(rows["years_ahead"]).astype(int) + 1, years[-1])
        sums = rows[AMOUNTS].groupby(year).sum().reindex(years, fill_value=0.0)
        return sums * np.nan if estimates["lacks"].xs(provision, level="provision").notna().any() else sums

    premium, claims = by_year("premium"), by_year("claims")
    both = premium + claims
    values = [
        *(premium[name] for name in ("benefits", "expenses", "premiums")),
        *(claims[name] for name in ("benefits", "expenses")),
        both["recoverables"] + both["default"],
    ]
    for year, row in zip(years, np.column_stack(values), strict=True):
        label = f"Year {year}" if year <= _LISTED_YEARS else f"Year {year} and after"
        yield from sheet.row(10 * year, label, dict(zip(columns, row, strict=True)))
