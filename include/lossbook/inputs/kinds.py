"""How an input is declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

BASIC_CHECKS = ("required_values", "amounts_in_range", "currency")


class Kind(Enum):
    """What a field holds. The kind of a date says how a bare year, quarter or month is read."""

    TEXT = auto()
    AMOUNT = auto()
    NUMBER = auto()
    INTEGER = auto()
    FIRST_DAY = auto()
    MIDDLE_DAY = auto()
    LAST_DAY = auto()

    @property
    def is_date(self) -> bool:
        return self in (Kind.FIRST_DAY, Kind.MIDDLE_DAY, Kind.LAST_DAY)


@dataclass(frozen=True)
class Input:
    name: str
    fields: dict[str, Kind]  # in the order of the columns of the table `source.<name>`
    needs: tuple[tuple[str, ...], ...]  # at least one field of each group
    key: tuple[str, ...]  # columns of the staged table that no two rows may share
    row_checks: tuple[str, ...]  # the faults that `sql/extract/<name>.sql` can find in a row
    is_reference: bool = False  # if so, having no row yet at a valuation date is not an empty extract
    may_start_late: bool = False  # if so, a close dated before all of its rows goes on without it
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # usual headers, by field

    @property
    def amounts(self) -> list[str]:
        return [name for name, kind in self.fields.items() if kind is Kind.AMOUNT]
