"""The records that an insurer would hold of its claims on the day of the extract."""

import numpy as np
import pandas as pd

from lossbook.methods.periods import last_day, month_of
from lossbook.sample.book import identifiers
from lossbook.sample.dates import FIRST_DAY, LAST_DAY, if_known
from lossbook.sample.settlement import BALANCE, RECOVERY, REPORT, Bookings


def claim_records(
    line: str, prefix: str, claims: pd.DataFrame, bookings: Bookings
) -> dict[str, pd.DataFrame]:
    """The inputs `claims`, `claim_movements` and `control_totals`, from claims and their bookings."""
    days = bookings.booked_on
    claim_ids = identifiers(prefix, np.arange(len(claims)))
    closed_on = np.where(bookings.recovered[:, RECOVERY] > 0, days[:, RECOVERY], days[:, BALANCE])
    listed = claims.assign(
        claim_id=claim_ids, line=line, reported_on=days[:, REPORT], closed_on=if_known(closed_on)
    )
    has_amount = (bookings.paid != 0) | (bookings.recovered != 0) | (bookings.reserve_change != 0)
    is_booked = has_amount & (days <= LAST_DAY)
    movements = pd.DataFrame(
        {
            "claim_id": claim_ids.take(is_booked.nonzero()[0]),
            "booked_on": days[is_booked],
            "paid": bookings.paid[is_booked] / 100,
            "recovered": bookings.recovered[is_booked] / 100,
            "reserve_change": bookings.reserve_change[is_booked] / 100,
        }
    )
    return {
        "claims": listed[days[:, REPORT] <= LAST_DAY].reset_index(drop=True),
        "claim_movements": movements,
        "control_totals": _control_totals(line, bookings),
    }


def all_payments(claims: pd.DataFrame, bookings: Bookings) -> pd.DataFrame:
    """Net payments by month of occurrence and of booking, with those that no record shows yet."""
    net = bookings.paid - bookings.recovered
    claim, step = net.nonzero()
    occurred, booked = month_of(claims["occurred_on"])[claim], month_of(bookings.booked_on[claim, step])
    cents = pd.Series(net[claim, step]).groupby([occurred, booked]).sum()
    return pd.DataFrame(
        {
            "occurred": last_day(cents.index.get_level_values(0)),
            "booked": last_day(cents.index.get_level_values(1)),
            "paid": cents.to_numpy() / 100,
        }
    )


def _control_totals(line: str, bookings: Bookings) -> pd.DataFrame:
    months = np.arange(int(month_of(FIRST_DAY)), int(month_of(LAST_DAY)) + 1)
    position = (month_of(bookings.booked_on) - months[0]).ravel()
    changes = {"paid": bookings.paid - bookings.recovered, "case_reserve": bookings.reserve_change}
    totals = pd.DataFrame({"valued_on": last_day(months), "line": line})
    for name, cents in changes.items():
        by_month = np.bincount(position, cents.ravel(), minlength=len(months))
        totals[name] = by_month[: len(months)].cumsum() / 100
    # Before the first booking there is nothing to tie to.
    return totals[totals["valued_on"] >= bookings.booked_on.min()].reset_index(drop=True)
