"""The inputs of a close: their fields, keys and checks."""

from dataclasses import dataclass
from enum import Enum, auto

from lossbook.errors import UsageError, suggest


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

    @property
    def amounts(self) -> list[str]:
        return [name for name, kind in self.fields.items() if kind is Kind.AMOUNT]


_BASIC_CHECKS = ("required_values", "amounts_in_range", "currency")

# In the order of extraction: each is checked against those before it.
_INPUTS = (
    Input(
        "contracts",
        {
            "contract_id": Kind.TEXT,
            "line": Kind.TEXT,
            "start_date": Kind.FIRST_DAY,
            "end_date": Kind.LAST_DAY,
            "observed_from": Kind.FIRST_DAY,
            "product": Kind.TEXT,
            "segment": Kind.TEXT,
            "client_id": Kind.TEXT,
            "distributor_id": Kind.TEXT,
            "channel": Kind.TEXT,
            "sector": Kind.TEXT,
            "claim_limit": Kind.AMOUNT,
            "annual_limit": Kind.AMOUNT,
            "share": Kind.NUMBER,
            "currency": Kind.TEXT,
        },
        needs=(("contract_id",), ("line",), ("start_date",)),
        key=("contract_id",),
        row_checks=(*_BASIC_CHECKS, "dates_in_order"),
    ),
    Input(
        "premiums",
        {
            "contract_id": Kind.TEXT,
            "line": Kind.TEXT,
            "period_start": Kind.FIRST_DAY,
            "period_end": Kind.LAST_DAY,
            "premium": Kind.AMOUNT,
            "earned_premium": Kind.AMOUNT,
            "exposure": Kind.NUMBER,
            "segment": Kind.TEXT,
            "client_id": Kind.TEXT,
            "currency": Kind.TEXT,
        },
        needs=(("period_start",), ("premium",), ("contract_id", "line")),
        key=("contract_id", "line", "segment", "period_start"),
        row_checks=(*_BASIC_CHECKS, "dates_in_order", "orphans"),
    ),
    Input(
        "claims",
        {
            "claim_id": Kind.TEXT,
            "line": Kind.TEXT,
            "contract_id": Kind.TEXT,
            "occurred_on": Kind.MIDDLE_DAY,
            "reported_on": Kind.MIDDLE_DAY,
            "closed_on": Kind.LAST_DAY,
            "event_id": Kind.TEXT,
            "cause": Kind.TEXT,
            "paid": Kind.AMOUNT,
            "incurred": Kind.AMOUNT,
            "currency": Kind.TEXT,
        },
        needs=(("occurred_on",), ("line", "contract_id")),
        key=("claim_id",),
        row_checks=(*_BASIC_CHECKS, "dates_in_order", "orphans", "outside_cover"),
    ),
    Input(
        "claim_movements",
        {
            "movement_id": Kind.TEXT,
            "claim_id": Kind.TEXT,
            "booked_on": Kind.LAST_DAY,
            "paid": Kind.AMOUNT,
            "recovered": Kind.AMOUNT,
            "reserve_change": Kind.AMOUNT,
            "currency": Kind.TEXT,
        },
        needs=(("claim_id",), ("booked_on",), ("paid", "recovered", "reserve_change")),
        key=("movement_id",),
        row_checks=(*_BASIC_CHECKS, "dates_in_order", "orphans"),
    ),
    Input(
        "claim_snapshots",
        {
            "claim_id": Kind.TEXT,
            "valued_on": Kind.LAST_DAY,
            "paid": Kind.AMOUNT,
            "recovered": Kind.AMOUNT,
            "case_reserve": Kind.AMOUNT,
            "incurred": Kind.AMOUNT,
            "status": Kind.TEXT,
            "currency": Kind.TEXT,
        },
        needs=(("claim_id",), ("valued_on",), ("paid", "case_reserve", "incurred")),
        key=("claim_id", "valued_on"),
        row_checks=(*_BASIC_CHECKS, "dates_in_order", "orphans"),
    ),
    Input(
        "triangles",
        {
            "line": Kind.TEXT,
            "origin": Kind.FIRST_DAY,
            "dev": Kind.INTEGER,
            "valued_on": Kind.LAST_DAY,
            "paid": Kind.AMOUNT,
            "incurred": Kind.AMOUNT,
            "claim_count": Kind.NUMBER,
            "premium": Kind.AMOUNT,
            "currency": Kind.TEXT,
        },
        needs=(("line",), ("origin",), ("dev", "valued_on"), ("paid", "incurred", "claim_count")),
        key=("line", "origin", "valued_on"),
        row_checks=(*_BASIC_CHECKS, "dates_in_order"),
    ),
    Input(
        "indices",
        {"name": Kind.TEXT, "date": Kind.LAST_DAY, "value": Kind.NUMBER},
        needs=(("name",), ("date",), ("value",)),
        key=("name", "date"),
        row_checks=("required_values", "amounts_in_range"),
        is_reference=True,
    ),
    Input(
        "control_totals",
        {"valued_on": Kind.LAST_DAY, "line": Kind.TEXT, "paid": Kind.AMOUNT, "case_reserve": Kind.AMOUNT},
        needs=(("valued_on",), ("paid", "case_reserve")),
        key=("valued_on", "line"),
        row_checks=("required_values",),
        is_reference=True,
    ),
)

INPUTS = {each.name: each for each in _INPUTS}


def input_named(name: str) -> Input:
    if name not in INPUTS:
        raise UsageError(f"{name!r} is not an input. {suggest(name, INPUTS)}")
    return INPUTS[name]
