"""What a page is made of, beside its charts. All text is plain: whatever shows it escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from lossbook.reports.formats import Unit
from lossbook.warehouse.selection import Selection


@dataclass(frozen=True)
class Address:
    """A page, by the name of its module, with the choices to make on it."""

    page: str
    choices: tuple[tuple[str, str], ...] = ()


def to(page: str, **choices: Any) -> Address:
    return Address(page, tuple((name, str(value)) for name, value in choices.items() if pd.notna(value)))


@dataclass(frozen=True)
class Figure:
    """A headline figure. Figures that follow one another share a row."""

    label: str
    value: float | str | None
    unit: Unit = "money"
    note: str = ""
    previous: float | None = None  # at the previous close; the overview fills it in by label
    link: Address | None = None
    is_placeholder: bool = False
    carried_over: str = ""  # "as at" the annual close that it comes from; the overview fills it in


@dataclass(frozen=True)
class Column:
    name: str
    label: str = ""  # default: the name, in words
    unit: Unit = "auto"
    link: str | None = None  # a page, on which the cell's value is the choice that has the column's name
    link_with: Sequence[str] = ()  # other columns whose values are chosen first


Columns = Sequence[Column | str]


def money(name: str, label: str = "") -> Column:
    return Column(name, label, "money")


def percent(name: str, label: str = "") -> Column:
    return Column(name, label, "percent")


def ratio(name: str, label: str = "") -> Column:
    return Column(name, label, "ratio")


def code(name: str, label: str = "") -> Column:
    """A column of Lossbook's own names, such as chain_ladder, to be shown in words."""
    return Column(name, label, "code")


@dataclass(frozen=True)
class Table:
    """A table on a page, or a sheet of the workbook. The database searches and pages a Selection."""

    title: str  # unique on its page
    rows: pd.DataFrame | Selection
    columns: Columns = ()  # none for all
    note: str = ""
    total: Mapping[str, Any] | None = None  # a last row, by column
    page_size: int = 25
    wide: bool = True  # else half the page
    frozen_columns: int = 0  # in the workbook
    is_placeholder: bool = False  # needed only for results of a stage that the page does not declare


@dataclass(frozen=True)
class Note:
    text: str
    tone: Literal["plain", "warning"] = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Link:
    text: str
    address: Address


@dataclass(frozen=True)
class Attention:
    """Something that a person should look at before signing."""

    kind: str  # a kind of decision, "large move" or "quality"
    text: str
    lines: tuple[str, ...] = ()
    link: Address | None = None
    parts: tuple["Attention", ...] = ()  # the items that this one sums up, which a page unfolds


@dataclass(frozen=True)
class Findings:
    title: str
    items: Sequence[Attention]
    when_empty: str = "Nothing."
