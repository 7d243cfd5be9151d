"""Random tables, written in random dialects, read back as they were."""

import csv
import gzip
import io
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.errors import UsageError
from lossbook.inputs.files import delimited

DATE_STYLES = {
    "{0:%Y-%m-%d}": None,
    "{0:%Y%m%d}": None,
    "{0:%d%b%Y}": None,
    "{0:%Y-%m-%dT23:59:59}": None,
    "{1}": "excel",
    "{0:%d/%m/%Y}": "dmy",
    "{0.day}.{0.month}.{0.year} 8:30": "dmy",
    "{0.month}/{0.day}/{0.year}": "mdy",
    "{0:%m-%d-%y}": "mdy",
}
HEADERS = [
    ["claim_id", "line", "occurred_on", "paid"],
    ["Claim Number", "LOB", "Accident Date", "PAID AMOUNT"],
    ["Numéro de sinistre", "Branche", "Date de survenance", "Payé (€)"],
]
words = st.text("abé€ ,;|\t\"'\n0", max_size=8).map(lambda text: f"x{text}x")
claims = st.tuples(
    st.from_regex(r"[0-9]{1,6}", fullmatch=True),
    words,
    st.dates(date(1971, 1, 1), date(2040, 1, 1)),
    st.none() | st.integers(-(10**12), 10**12) | st.integers(0, 9999).map(lambda euros: 100 * euros),
)
dialects = st.fixed_dictionaries(
    {
        name: st.sampled_from(choices)
        for name, choices in {
            "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
            "separator": ",;\t|",
            "line_end": ["\n", "\r\n", "\r"],
            "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
            "marks": [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), (" ", ","), ("\u00a0", ",")],
            "negative": ["-{}", "({})", "{}-"],
            "currency": ["{}", "€{}", "{} EUR"],
            "blank": ["", "NA", "-"],
            "dates": list(DATE_STYLES),
            "header": HEADERS,
            "above": [[], [["Claims list"], []]],
            "has_total": [False, True],
            "is_packed": [False, True],
            "block_size": [40, 2**20],
        }.items()
    }
)


def amount(cents, dialect):
    if cents is None:
        return dialect["blank"]
    thousands, decimal = dialect["marks"]
    digits = f"{abs(cents) // 100:,}".replace(",", thousands)
    digits += f"{decimal}{abs(cents) % 100:02}" if cents % 100 else ""
    written = dialect["currency"].format(digits)
    return dialect["negative"].format(written) if cents < 0 else written


def write(rows, dialect):
    lines = [*dialect["above"], dialect["header"]]
    for claim_id, line, day, cents in rows:
        serial = (day - date(1899, 12, 30)) // timedelta(days=1)
        lines.append([claim_id, line, dialect["dates"].format(day, serial), amount(cents, dialect)])
    if dialect["has_total"]:
        lines.append(["Total", "", "", amount(sum(row[3] or 0 for row in rows), dialect)])
    text = ""
    for line in lines:
        # Written with "\r\n", so that a cell's own line end is quoted whatever the file's is.
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=dialect["separator"], quoting=dialect["quoting"]).writerow(line)
        text += buffer.getvalue().removesuffix("\r\n") + dialect["line_end"]
    content = text.encode(dialect["encoding"])
    return gzip.compress(content) if dialect["is_packed"] else content


@settings(max_examples=200)
@given(st.lists(claims, min_size=1, max_size=6), st.sampled_from([1, 1, 30]), dialects)
def test_a_table_is_read_exactly_or_refused_with_the_option_that_makes_it_so(
    read, monkeypatch, rows, copies, dialect
):
    monkeypatch.setattr(delimited, "BLOCK_SIZE", dialect["block_size"] * copies)
    rows = rows * copies
    content = write(rows, dialect)
    settling = {"decimal": dialect["marks"][1], "dates": DATE_STYLES[dialect["dates"]]}
    options = {}
    while True:
        try:
            found = read(content, **options)
            break
        except UsageError as refusal:
            asked = {name: value for name, value in settling.items() if f"--{name} " in str(refusal)}
            if asked.keys() <= options.keys():
                raise
            options |= asked
    expected = [(*row[:3], None if row[3] is None else row[3] / 100) for row in rows]
    assert list(zip(*found.values(), strict=True)) == expected
