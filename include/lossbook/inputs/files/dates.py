"""Dates as people write them. One column has one style, and a bare period is read by the field's kind."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.compute as pc

from lossbook.inputs.files.cells import BLANKS, NUMBER_CELL, Ambiguous, BadValue, unaccented
from lossbook.inputs.model import Kind

# The styles that `--dates` can name, in groups of those that can be taken for each other.
_RIVALS = (("dmy", "mdy", "ymd"), ("months", "years"), ("excel", "sas"))

_MONTH_NAMES = (
    "january janvier", "february fevrier", "march mars", "april avril", "may mai", "june juin",
    "july juillet", "august aout", "september septembre", "october octobre", "november novembre",
    "december decembre",
)  # fmt: skip
_TIME = r"(?i)[T :,]+\d{1,2}[:h]\d\d(:\d\d([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?$"
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_PART = r"(?P<unit>[qths])(?P<part>[1-4])"
_MONTH = r"(?P<month>\d\d?|[a-z]{3,9})"
_PERIODS = (
    rf"(?:fy|ay|uy|uw)? ?{_YEAR}(?:\.0+)?",
    rf"{_YEAR}[-/ ]?{_PART}",
    rf"{_PART}[-/ ]?{_YEAR}",
    rf"(?P<part>[1-4])(?P<unit>[qths])[-/ ]?{_YEAR}",
    rf"{_YEAR}(?P<month>\d\d)(?:\.0+)?",
    rf"{_YEAR}[-/m ]{_MONTH}",
    rf"{_MONTH}[-/. ]+{_YEAR}",
    r"(?P<month>[a-z]{3,9})[-/. ]*(?P<year>\d\d|\d{4})",
)
_DAYS = (
    rf"(?P<year>\d{{4}})[-/. ]{_MONTH}[-/. ](?P<day>\d\d?)",
    r"(?P<year>(?:18|19|20|21|99)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:\.0+)?",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d\d|\d{4})",
    r"(?P<month>[a-z]{3,9})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d\d|\d{4})",
)
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_SAS_DAY_ZERO = date(1960, 1, 1)
_EXCEL_1970 = 25_569  # from here on, a SAS day number would be in 2030 or later

Span = tuple[date, date]  # the first and the last day that a text stands for
Readings = dict[str, Span | None]  # by style; the key is "" where the text shows its own style


def _month_number(text: str) -> int:
    if text.isdigit():
        return int(text)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(text) for name in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def _full_year(text: str) -> int:
    if len(text) == 4:
        return int(text)
    return int(text) + (2000 if int(text) < 50 else 1900)


def _day(year: str, month: str, day: str) -> Span | None:
    try:
        found = date(_full_year(year), _month_number(month), int(day))
    except ValueError:
        return None
    return found, found


def _months(year: int, skipped: int, length: int) -> Span:
    """`length` months that start `skipped` months after the start of a calendar year."""
    end = skipped + length
    following = date(year + end // 12, end % 12 + 1, 1)
    return date(year + skipped // 12, skipped % 12 + 1, 1), following - timedelta(days=1)


def _period(parts: dict[str, str], year_end_month: int) -> Span | None:
    year = _full_year(parts["year"])
    if "month" in parts:
        month = _month_number(parts["month"])
        return _months(year, month - 1, 1) if 1 <= month <= 12 and 1800 <= year < 2200 else None
    length = {"q": 3, "t": 3, "h": 6, "s": 6, "": 12}[parts.get("unit", "")]
    skipped = (int(parts.get("part", 1)) - 1) * length
    return _months(year, year_end_month % 12 + skipped, length) if skipped < 12 else None


def _styled_readings(text: str, year_end_month: int) -> Readings:
    """The readings of the forms that more than one style can produce."""
    if match := re.fullmatch(r"(\d\d?)([-/. ])(\d\d?)\2(\d\d|\d{4})", text):
        first, mark, second, last = match.groups()
        found = {"dmy": _day(last, second, first), "mdy": _day(last, first, second)}
        # Those who put a short year first write it with dashes.
        can_start_with_year = mark == "-" and len(first) == len(last) == 2
        return found | {"ymd": _day(first, second, last) if can_start_with_year else None}
    if match := re.fullmatch(r"([1-7]\d{4})(?:[.,]\d+)?", text):
        days = timedelta(days=int(match[1]))
        sas = (_SAS_DAY_ZERO + days,) * 2 if days.days < _EXCEL_1970 else None
        return {"excel": (_EXCEL_DAY_ZERO + days,) * 2, "sas": sas}
    if year_end_month != 12 and (match := re.fullmatch(rf"{_YEAR}[-/](?P<month>\d\d|\d{{4}})", text)):
        following = str(int(match["year"]) + 1)
        year = (
            _period({"year": match["year"]}, year_end_month) if following.endswith(match["month"]) else None
        )
        return {"months": _period(match.groupdict(), year_end_month), "years": year}
    return {}


def readings_of(text: str, year_end_month: int) -> Readings:
    """What a text could mean. A year, half or quarter is a financial one, named by the year of its start."""
    if styled := _styled_readings(text, year_end_month):
        return styled
    for pattern in _PERIODS:
        if (match := re.fullmatch(pattern, text)) and (span := _period(match.groupdict(), year_end_month)):
            return {"": span}
    for pattern in _DAYS:
        if match := re.fullmatch(pattern, text):
            return {"": _day(match["year"], match["month"], match["day"])}
    return {"": None}


@dataclass(frozen=True)
class _Distinct:
    """A column's distinct values. There are few, so that each can be read on its own."""

    readings: list[Readings]  # empty for a blank
    texts: list[str]
    indices: pa.Array


class Dates:
    """Reads one column of text as date32, remembering the styles ruled out from block to block."""

    def __init__(self, kind: Kind, year_end_month: int, style: str | None) -> None:
        self.kind = kind
        self.year_end_month = year_end_month
        self.is_declared = style is not None
        self.known: dict[str, Readings] = {}
        self.ruled_out: dict[str, str] = {}  # style: by what
        for rivals in _RIVALS:
            if style in rivals:
                self.ruled_out = {rival: f"--dates {style}" for rival in rivals if rival != style}

    def learn(self, text: pa.Array) -> None:
        """Rule out each style in which some value is no date."""
        self._learn(self._distinct(text))

    def read(self, text: pa.Array) -> pa.Array:
        try:
            clean = pc.cast(pc.if_else(pc.equal(text, ""), None, text), pa.date32())
            if not pc.any(pc.starts_with(text, "0000")).as_py():
                return clean
        except pa.ArrowInvalid:
            pass  # not all ISO dates: read them one by one
        distinct = self._distinct(text)
        self._learn(distinct)
        if not self.is_declared:
            self._refuse_half_converted(distinct)
        days: list[date | None] = []
        doubt = None
        for number, readings in enumerate(distinct.readings):
            spans = self._possible(readings)
            days.append(self._day_of(next(iter(spans.values()))) if spans else None)
            if readings and not spans:
                raise BadValue(pc.index(distinct.indices, number).as_py(), self._why_not(readings))
            if doubt is None and len(set(spans.values())) > 1:
                doubt = Ambiguous(pc.index(distinct.indices, number).as_py(), self._choices(spans))
        if doubt:
            raise doubt
        return pa.array(days, pa.date32()).take(distinct.indices)

    def _distinct(self, text: pa.Array) -> _Distinct:
        encoded = pc.dictionary_encode(pc.replace_substring_regex(pc.utf8_trim_whitespace(text), _TIME, ""))
        texts = encoded.dictionary.to_pylist()
        for each in texts:
            if each not in self.known:
                bare = " ".join(unaccented(each.removeprefix(NUMBER_CELL)).split())
                is_blank = bare in BLANKS or bare == "0000-00-00"
                self.known[each] = {} if is_blank else readings_of(bare, self.year_end_month)
        return _Distinct([self.known[each] for each in texts], texts, encoded.indices)

    def _learn(self, distinct: _Distinct) -> None:
        for text, readings in zip(distinct.texts, distinct.readings, strict=True):
            # A value that contradicts those before it teaches nothing: `read` refuses it.
            if self._possible(readings):
                for style in (style for style, span in readings.items() if span is None):
                    self.ruled_out.setdefault(style, f"{text.removeprefix(NUMBER_CELL)!r} in the same column")

    def _refuse_half_converted(self, distinct: _Distinct) -> None:
        """A spreadsheet set to the other order swaps day and month where it can, and leaves the rest."""
        as_text = [readings for readings in self.known.values() if "dmy" in readings]
        if not as_text or any(readings["dmy"] and readings["mdy"] for readings in as_text):
            return
        converted = [span[0] for readings in self.known.values() if (span := readings.get(""))]
        swappable = [day for day in converted if day.day != day.month]
        numbers = [number for number, readings in enumerate(distinct.readings) if "dmy" in readings]
        if numbers and len(swappable) > 1 and all(day.day <= 12 for day in converted):
            raise BadValue(
                pc.index(distinct.indices, numbers[0]).as_py(),
                "is left as text among dates whose day is never over 12, so a spreadsheet may have swapped "
                "their days and months. Export it again or, if they are right, add --dates dmy or mdy.",
            )

    def _possible(self, readings: Readings) -> dict[str, Span]:
        return {style: span for style, span in readings.items() if span and style not in self.ruled_out}

    def _day_of(self, span: Span) -> date:
        first, last = span
        if self.kind is Kind.MIDDLE_DAY:
            return first + (last - first) // 2
        return first if self.kind is Kind.FIRST_DAY else last

    def _why_not(self, readings: Readings) -> str:
        for style, span in readings.items():
            if span:
                return (
                    f"is a date only as {style}, which {self.ruled_out[style]} rules out. "
                    "Write the whole column one way."
                )
        return "is not a date. Write it as 2023-12-31, or empty it."

    def _choices(self, spans: dict[str, Span]) -> str:
        choices = " or ".join(f"--dates {style} for {self._day_of(span)}" for style, span in spans.items())
        return f"can be read in more than one way, and no value in the column tells which. Add {choices}."
