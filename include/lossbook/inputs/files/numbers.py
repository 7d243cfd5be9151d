"""Numbers as people write them. One column has one decimal mark."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from lossbook.inputs.files.cells import BLANKS, NUMBER_CELL, Ambiguous, BadValue, first_true, refuse_any

_DOLLARS = {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "BMD", "MXN", "ARS", "CLP", "COP", "BRL"}
_SIGNS = {
    "€": {"EUR"},
    "EURO": {"EUR"},
    "EUROS": {"EUR"},
    "£": {"GBP"},
    "$": _DOLLARS,
    "US$": {"USD"},
    "C$": {"CAD"},
    "A$": {"AUD"},
    "R$": {"BRL"},
    "¥": {"JPY", "CNY"},
    "₹": {"INR"},
    "KR": {"DKK", "NOK", "SEK", "ISK"},
    "ZŁ": {"PLN"},
}
_PARTS = (
    r"^(?P<before>[^\d.,]*)(?P<digits>[.,]?\d(?:[\d.,'\x{2019}\pZ]*\d)?[.,]?)"
    r"(?P<exponent>(?:[eE][-+]?\d{1,3})?)(?P<after>\D*)$"
)
_SPACES = r"'\x{2019}\pZ"
# Thousands come in threes, or in twos before the last three as in India.
_WRITTEN_WITH = {
    ".": rf"^(\d*|[1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})(\.\d*)?$",
    ",": rf"^(\d*|[1-9]\d{{0,2}}([.{_SPACES}]\d{{3}})+)(,\d*)?$",
}
_MARK_NAMES = {".": "point", ",": "comma"}
_SIGN_OF = {"#": "", "+#": "", "-#": "-", "#-": "-", "(#)": "-"}


def means_currency(sign: str, currency: str) -> bool:
    """Whether a sign or a code can stand for the currency with that ISO code."""
    return sign.upper() == currency or currency in _SIGNS.get(sign.upper(), ())


class Numbers:
    """Reads one column of text as float64, remembering the decimal mark from block to block."""

    def __init__(self, currency: str, decimal: str | None, allows_per_cent: bool) -> None:
        self.currency = currency
        self.allows_per_cent = allows_per_cent
        self.decimal = decimal
        self.evidence = "--decimal says"

    def learn(self, text: pa.Array) -> None:
        """Take the decimal mark from the first value that can only be read one way."""
        if self.decimal is not None:
            return
        digits = pc.struct_field(pc.extract_regex(pc.utf8_trim_whitespace(text), _PARTS), "digits")
        fits = {mark: pc.match_substring_regex(digits, pattern) for mark, pattern in _WRITTEN_WITH.items()}
        is_telling = pc.and_not(pc.xor(*fits.values()), pc.starts_with(text, NUMBER_CELL))
        if (position := first_true(is_telling)) is not None:
            self.decimal = "." if fits["."][position].as_py() else ","
            self.evidence = f"{text[position].as_py()!r} in the same column shows"

    def read(self, text: pa.Array) -> pa.Array:
        self.learn(text[:1000])
        if (clean := self._read_clean(text)) is not None:
            return clean
        self.learn(text)
        text = pc.utf8_trim_whitespace(text)
        text = pc.if_else(self._is_blank(text), None, text)
        parts = pc.extract_regex(text, _PARTS)
        refuse_any(pc.and_(pc.is_valid(text), pc.is_null(parts)), "is not a number. Correct it, or empty it.")
        before, digits, exponent, after = parts.flatten()
        sign, per_cent = self._affixes(pc.binary_join_element_wise(before, after, "#"))
        refuse_any(pc.and_(pc.not_equal(per_cent, ""), pc.not_equal(exponent, "")), "is not a number.")
        is_exact = pc.starts_with(before, NUMBER_CELL)
        digits = pc.if_else(is_exact, digits, self._plain_digits(pc.if_else(is_exact, None, digits)))
        return pc.cast(pc.binary_join_element_wise(sign, digits, exponent, per_cent, ""), pa.float64())

    def _read_clean(self, text: pa.Array) -> pa.Array | None:
        """The fast path, for a block in which every value is as a program would write it."""
        if self.decimal != "." and pc.any(pc.match_substring(text, ".")).as_py():
            return None
        try:
            numbers = pc.cast(pc.if_else(pc.equal(text, ""), None, text), pa.float64())
        except pa.ArrowInvalid:
            return None
        return numbers if pc.all(pc.is_finite(numbers), min_count=0).as_py() else None

    @staticmethod
    def _is_blank(text: pa.Array) -> pa.Array:
        # An accounting format puts its currency sign beside the dash.
        bare = pc.utf8_trim(pc.utf8_lower(text), "€£$¥ \u00a0\u202f")
        return pc.is_in(bare, pa.array(BLANKS))

    def _plain_digits(self, digits: pa.Array) -> pa.Array:
        fits = {mark: pc.match_substring_regex(digits, pattern) for mark, pattern in _WRITTEN_WITH.items()}
        refuse_any(
            pc.invert(pc.or_(*fits.values())), "is not a number: its digits are not grouped in threes."
        )
        if self.decimal is None:
            if (position := first_true(pc.match_substring_regex(digits, "[.,]"))) is not None:
                raise Ambiguous(
                    position,
                    "could have decimals or thousands, and no value in the column tells which. "
                    "Name the decimal mark: --decimal point or --decimal comma.",
                )
        else:
            refuse_any(
                pc.invert(fits[self.decimal]),
                f"is not written with a decimal {_MARK_NAMES[self.decimal]}, as {self.evidence} "
                "the numbers are. Write the whole column one way.",
            )
        ungrouped = pc.replace_substring_regex(digits, rf"[^\d{self.decimal or '.'}]", "")
        return pc.replace_substring(ungrouped, ",", ".")

    def _affixes(self, affixes: pa.Array) -> tuple[pa.Array, pa.Array]:
        """The sign and the exponent meant by what surrounds each value's digits, which stand as `#`."""
        encoded = pc.dictionary_encode(affixes)
        signs, exponents = [], []
        for affix in encoded.dictionary.to_pylist():
            bare = "".join(
                affix.removeprefix(NUMBER_CELL).replace("\u2212", "-").replace("\u2013", "-").split()
            )
            shape = re.sub(r"[^-+()#]", "", bare)
            unit = re.sub(r"[-+()#]", "", bare)
            if problem := self._problem(shape, unit):
                raise BadValue(pc.index(affixes, affix).as_py(), problem)
            signs.append(_SIGN_OF[shape])
            exponents.append("e-2" if unit == "%" else "")
        return (
            pa.array(signs, pa.string()).take(encoded.indices),
            pa.array(exponents, pa.string()).take(encoded.indices),
        )

    def _problem(self, shape: str, unit: str) -> str | None:
        if shape in _SIGN_OF:
            if not unit or means_currency(unit, self.currency):
                return None
            if unit == "%":
                return None if self.allows_per_cent else "is a percentage, not an amount. Map another column."
            if unit.upper() in _SIGNS or re.fullmatch("[A-Z]{3}", unit):
                return other_currency(self.currency)
        return "is not a number. Correct it, or empty it."


def other_currency(currency: str) -> str:
    return f"is not in the project's currency, {currency}. Convert it, or set `currency` in lossbook.toml."
