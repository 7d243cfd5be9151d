"""Tells the user what was read from a file and how, so that they can check it."""

import re

from lossbook.inputs.files.cells import unaccented
from lossbook.inputs.files.reader import Reader
from lossbook.inputs.line_names import lookalikes

_OTHER_UNIT = re.compile(
    r"thousand|million|millier|(?<![\d,. ])\s*['\u2019(]000|\b000s|\b[km] ?(eur|usd|gbp|[€$£])|[€$£][km]\b"
)


def account(reader: Reader) -> list[str]:
    """Lines of text. Call it once the reader's blocks are exhausted."""
    header = reader.grid.header
    lines = [f"Title: {title[:200]}" for title in reader.grid.titles]
    for field, position in reader.columns.items():
        if header[position] != field:
            lines.append(f"{field} is the column {header[position] or position + 1!r}.")
    lines += [f"{field} is {value} in every row." for field, value in reader.constants.items()]
    if reader.ignored:
        lines.append(f"Not used: {', '.join(name[:40] for name in reader.ignored)}.")
    given = {*reader.columns, *reader.constants}
    if reader.input.name == "claims" and not given.isdisjoint({"incurred", "case_reserve"}):
        given |= {"incurred", "case_reserve"}  # either one stands for the other
    lines += reader.headers.near_misses(given, reader.ignored)
    lines += [f"Warning: {warning}" for warning in lookalikes(reader.lines)] + reader.notes
    amounts = [header[position] for field, position in reader.columns.items() if field in reader.sums]
    for label in (*reader.grid.titles, *amounts):
        if _OTHER_UNIT.search(unaccented(label)):
            currency = reader.options.conventions.currency
            lines.append(f"Warning: {label[:80]!r} suggests another unit. Amounts were read as {currency}.")
    sums = "".join(f"; {field} sums to {total:z,.2f}" for field, total in reader.sums.items())
    return [*lines, f"Read {reader.row_count:,} rows{sums}."]
