"""The columns of a triangle that has its origins down and its ages across."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from lossbook.errors import UsageError
from lossbook.inputs.files.cells import plain, unaccented

_AGE = re.compile(r"(?:[a-z]{1,13}[ _+.]*){0,2}(\d{1,4})(?:\.0)? ?(?:m|mo|mths?|months?|mois|y|years?|ans?)?")
_FIGURE = re.compile(r"\D{0,4}\d[\d\W]*\D{0,4}")


def ages_across(row: Sequence[str]) -> dict[int, int]:
    """The age or the valuation year that heads each column, if the row heads a triangle with ages across."""
    headers = [unaccented(plain(cell)[:40]) for cell in row]
    found = {}
    for position, (header, following) in enumerate(pairwise([*headers, ""])):
        if match := _AGE.fullmatch(header):
            found[position] = int(match[1])
        elif header and re.fullmatch(rf"{re.escape(header)} ?\+ ?1", following):  # N, before N+1
            found[position] = 0
    steps = {later - earlier for earlier, later in pairwise(found.values())}
    return found if len(steps) == 1 and steps <= {1, 3, 6, 12} and 0 not in found else {}


def refuse_lost_ages(rows: pa.Table, header: list[str], ages: dict[int, int], used: Collection[int]) -> None:
    """Refuse an unused column whose figures continue the triangle: it is an age with an unreadable header."""

    def has_figure(position: int) -> np.ndarray:
        cells = rows[str(position)].to_pylist()
        return np.array([bool(_FIGURE.fullmatch(plain(cell)[:40])) for cell in cells])

    first, last = min(ages), max(ages)
    first_age, second_age = list(ages.values())[:2]
    has_an_age = np.any([has_figure(position) for position in ages], axis=0)
    for position in range(first - 1, min(last + 2, len(header))):
        if position in used or position in ages or not (is_filled := has_figure(position)).any():
            continue
        if position < first:
            has_room = first_age > second_age - first_age
            is_an_age = has_room or (is_filled & ~has_an_age).any()
        elif position > last:
            # A total or an ultimate is given for young origins too.
            is_an_age = not (is_filled & ~has_figure(last)).any() and (has_an_age & ~is_filled).any()
        else:
            is_an_age = True
        if is_an_age:
            raise UsageError(
                f"column {header[position] or position + 1!r} looks like part of the triangle, but its "
                f"header is not an age like {header[last]!r}. Head it with its age, or remove it."
            )
