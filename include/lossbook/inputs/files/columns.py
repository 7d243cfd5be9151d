"""Converts a column, of text or typed, to what its field holds. Files and databases share this."""

import pyarrow as pa
import pyarrow.compute as pc

from lossbook.inputs.files.cells import NUMBER_CELL, BadValue, refuse_any
from lossbook.inputs.files.dates import Dates
from lossbook.inputs.files.numbers import Numbers, means_currency, other_currency
from lossbook.inputs.files.options import Conventions
from lossbook.inputs.model import Kind

# What programs write for a missing code. Kept as text, it would make one event of unrelated claims.
_NO_CODE = ("-", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "None", "\\N")


def arrow_type(kind: Kind) -> pa.DataType:
    if kind.is_date:
        return pa.date32()
    return {Kind.TEXT: pa.string(), Kind.INTEGER: pa.int32()}.get(kind, pa.float64())


def convert(values: pa.Array | pa.ChunkedArray, kind: Kind, conventions: Conventions) -> pa.Array:
    """A whole column as string, float64, int32 or date32, with null for a blank. Raises `BadValue`."""
    return Converter(kind, conventions).read(values)


class Converter:
    """Converts the blocks of one column, holding all of them to one convention."""

    def __init__(self, kind: Kind, conventions: Conventions, field: str = "") -> None:
        self.kind, self.field, self.currency = kind, field, conventions.currency
        self.parser: Dates | Numbers
        if kind.is_date:
            self.parser = Dates(kind, conventions.periods.year_end_month, conventions.dates)
        else:
            self.parser = Numbers(conventions.currency, conventions.decimal, kind is Kind.NUMBER)

    def learn(self, values: pa.Array | pa.ChunkedArray) -> None:
        """Take the evidence of a block, which may settle a value that was `Ambiguous`."""
        self.parser.learn(_as_text(_unwrapped(values)))

    def read(self, values: pa.Array | pa.ChunkedArray) -> pa.Array:
        values = _unwrapped(values)
        if values.null_count == len(values):
            return pa.nulls(len(values), arrow_type(self.kind))
        if self.kind is Kind.TEXT:
            return self._text(_trimmed(_as_text(values)))
        if not self.kind.is_date:
            return self._numbers(values)
        if pa.types.is_date(values.type) or pa.types.is_timestamp(values.type):
            return pc.cast(values, pa.date32(), safe=False)  # the day in the timestamp's own zone
        return self.parser.read(_as_text(values))

    def _text(self, text: pa.Array) -> pa.Array:
        if self.field != "currency" and not self.field.endswith("_id"):
            return text  # a line may well be called NA
        text = pc.if_else(pc.is_in(text, pa.array(_NO_CODE)), None, text)
        if self.field == "currency":
            for sign in pc.unique(text).drop_null().to_pylist():
                if not means_currency(sign, self.currency):
                    raise BadValue(pc.index(text, sign).as_py(), other_currency(self.currency))
            return pc.if_else(pc.is_valid(text), self.currency, None)
        if pc.any(pc.match_substring(text, "+")).as_py():
            refuse_any(
                pc.match_substring_regex(text, r"^\d([.,]\d+)?[eE]\+\d\d$"),
                "is an identifier that a spreadsheet has rounded. Export it as text.",
            )
        return text

    def _numbers(self, values: pa.Array) -> pa.Array:
        if pa.types.is_float64(values.type) or pa.types.is_integer(values.type):
            numbers = pc.cast(values, pa.float64(), safe=False)
        elif pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
            # Through text, which rounds correctly: a direct cast can turn 0.1 into 0.10000000149.
            numbers = pc.cast(pc.cast(values, pa.string()), pa.float64())
        else:
            numbers = self.parser.read(_as_text(values))
        refuse_any(pc.is_inf(numbers), "is not a finite number. Correct it, or empty it.")
        if self.kind is not Kind.INTEGER:
            return numbers
        is_unfit = pc.or_(pc.not_equal(pc.floor(numbers), numbers), pc.greater(pc.abs(numbers), 1e6))
        refuse_any(is_unfit, "is not a whole number of at most a million. Correct it, or map another column.")
        return pc.cast(numbers, pa.int32())


def _unwrapped(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    return values


def _as_text(values: pa.Array) -> pa.Array:
    try:
        text = pc.cast(values, pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise BadValue(0, f"is of type {values.type}, which is not text, a number or a date.") from None
    if pa.types.is_floating(values.type):
        # A whole number is written in full, never as 1e+15.
        is_whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**53))
        whole = pc.cast(pc.if_else(is_whole, values, None), pa.int64(), safe=False)
        return pc.coalesce(pc.cast(whole, pa.string()), text)
    if pa.types.is_decimal(values.type):
        return pc.replace_substring_regex(text, r"\.0+$", "")
    return text


def _trimmed(text: pa.Array) -> pa.Array:
    text = pc.utf8_trim_whitespace(text)
    if pc.any(pc.starts_with(text, NUMBER_CELL)).as_py():
        text = pc.utf8_ltrim(text, NUMBER_CELL)
    if pc.any(pc.starts_with(text, '="')).as_py():  # how exports protect leading zeros from Excel
        text = pc.replace_substring_regex(text, '^="(.*)"$', r"\1")
    return pc.if_else(pc.equal(text, ""), None, text)
