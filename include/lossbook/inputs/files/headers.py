"""Finds the header row of a file, and the column of each field."""

import difflib
import re
import shlex
from collections.abc import Sequence

from lossbook.errors import UsageError, suggest
from lossbook.inputs.files.ages_across import ages_across
from lossbook.inputs.files.aliases import aliases
from lossbook.inputs.files.cells import plain, unaccented
from lossbook.inputs.files.numbers import means_currency
from lossbook.inputs.files.options import Options
from lossbook.inputs.model import Input

_SMALL_WORDS = {"of", "the", "de", "du", "des", "d", "la", "le", "l", "a", "en", "in"}


class Headers:
    """Matches headers to the fields of one input, whatever their case, accents, spacing and word order."""

    def __init__(self, wanted: Input, options: Options) -> None:
        self.input = wanted
        self.options = options
        for field in (*options.columns, *options.constants):
            if field not in wanted.fields:
                raise UsageError(f"{wanted.name} has no field {field!r}. {suggest(field, wanted.fields)}")
            if options.columns.get(field) and field in options.constants:
                raise UsageError(f"{field} has both a --map and a --set. Keep one.")
        self.names = {field: aliases(wanted, field) for field in wanted.fields}
        if options.triangle.is_loss_run and "origin" in self.names:
            self.names["origin"] += aliases(wanted, "occurred_on")
        self.keys = {field: self._keys(*names) for field, names in self.names.items()}
        self.known = self._keys(*wanted.fields, *options.columns.values()).union(*self.keys.values())

    def _keys(self, *headers: str) -> set[str]:
        """Forms for comparison: the words run together as written, and in alphabetical order."""
        keys = set()
        for header in headers:
            spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).replace("#", " no ")
            words = re.findall(r"[^\W_]+|[€£$¥%]", unaccented(spaced))
            currency = self.options.conventions.currency
            words = [word for word in words if not means_currency(word, currency)]
            keys |= {"".join(words), " ".join(sorted(set(words) - _SMALL_WORDS))}
        return keys - {""}

    def find(self, rows: Sequence[Sequence[str]]) -> tuple[int, int]:
        """The first row with the most recognised headers, and their number; with none, the first widest."""
        if not rows:
            return 0, 0
        scores = [self._score(row) for row in rows]
        if max(scores) > 0:
            return scores.index(max(scores)), max(scores)
        widths = [sum(bool(plain(cell)) for cell in row) for row in rows]
        return next(position for position, width in enumerate(widths) if 2 * width >= max(widths)), 0

    def _score(self, row: Sequence[str]) -> int:
        recognised = {cell for cell in row if cell and self._keys(plain(cell)) & self.known}
        ages = ages_across(row) if self.input.name == "triangles" else {}
        # A row of amounts can look like ages by chance, but not with more names than a header has.
        is_header = bool(ages) and not re.match(r"\d", next(filter(None, map(plain, row[: min(ages)])), ""))
        return len(recognised) + 2 * is_header

    def match(self, header: list[str]) -> dict[str, int]:
        """Each field's column: the one that --map names, else the one of its name, else of a usual name."""
        named = {
            field: self._named(field, name, header) for field, name in self.options.columns.items() if name
        }
        free = [
            field for field in self.input.fields if field not in self.options.columns | self.options.constants
        ]
        keys = [self._keys(cell) for cell in header]
        for by_own_name in (True, False):
            taken = set() if by_own_name else set(named.values())
            for field in (field for field in free if field not in named):
                wanted = self._keys(field) if by_own_name else self.keys[field]
                found = [
                    position for position, key in enumerate(keys) if key & wanted and position not in taken
                ]
                if found:
                    named[field] = _only(field, found, header)
        return {field: named[field] for field in self.input.fields if field in named}

    def _named(self, field: str, name: str, header: list[str]) -> int:
        found = [position for position, cell in enumerate(header) if cell == " ".join(name.split())]
        found = found or [
            position for position, cell in enumerate(header) if self._keys(cell) & self._keys(name)
        ]
        if not found and "+" in name:
            raise UsageError(f"it has no column {name!r}, and --map does not add columns. Name one column.")
        if not found:
            raise UsageError(f"it has no column {name!r}. {self._advice(field, [name], header)}")
        return _only(field, found, header)

    def check_needs(self, given: set[str], unused: list[str]) -> None:
        """Refuse a file that lacks a field which its input needs, offering the nearest unused header."""
        problems = []
        for group in self.input.needs:
            if not given.intersection(group):
                field = max(group, key=lambda field: _nearest([field, *self.names[field]], unused)[0] > 0.7)
                advice = self._advice(field, [field, *self.names[field]], unused)
                problems.append(f"no column gives {' or '.join(group)}. {advice}")
        if problems:
            raise UsageError("\nAlso, ".join(problems))

    def near_misses(self, given: set[str], unused: list[str]) -> list[str]:
        """A warning for each field that is left empty while an unused header looks like it."""
        warnings = []
        for field in self.input.fields:
            if field not in given and field not in self.options.columns:
                likeness, nearest = _nearest([field, *self.names[field]], unused)
                if likeness > 0.85:
                    option = map_option(field, nearest)
                    warnings.append(f"Warning: {field} is empty. If {nearest!r} gives it, add {option}")
        return warnings

    def _advice(self, field: str, names: list[str], headers: list[str]) -> str:
        likeness, nearest = _nearest(names, headers)
        constant = f"If it is the same for every row, add --set {field}=VALUE."
        if not nearest:
            return constant
        if likeness > 0.6:
            return f"The nearest header is {nearest!r}: if that is it, add {map_option(field, nearest)}"
        # A far-fetched option, ready to paste, would load years as premiums.
        choices = ", ".join(repr(header[:40]) for header in headers[:30] if header)
        return f"If one of {choices} gives it, add --map {field}=COLUMN. {constant}"


def map_option(field: str, header: str) -> str:
    return f"--map {shlex.quote(f'{field}={header}')}"


def _nearest(names: list[str], headers: list[str]) -> tuple[float, str]:
    pairs = [
        (difflib.SequenceMatcher(None, unaccented(header), unaccented(name)).ratio(), header[:200])
        for header in (header[:200] for header in headers if header)
        for name in names
    ]
    return max(pairs, default=(0.0, ""))


def _only(field: str, found: list[int], header: list[str]) -> int:
    names = [header[position] for position in found]
    if len(set(names)) > 1:
        choices = " or ".join(map_option(field, name) for name in names)
        raise UsageError(f"more than one column could give {field}. Choose with {choices}.")
    if len(names) > 1:
        raise UsageError(f"{len(names)} columns are headed {names[0]!r}. Rename or remove all but one.")
    return found[0]
