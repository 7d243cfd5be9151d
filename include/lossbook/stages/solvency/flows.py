"""Every expected cash flow of each line: on past claims, on unexpired cover, and with reinsurers."""

import numpy as np
import pandas as pd

from lossbook.methods.periods import month_of
from lossbook.methods.solvency.counterparty import expected_default_share
from lossbook.stages.programmes import programme_of
from lossbook.stages.solvency.book import Book, Line
from lossbook.stages.solvency.ceded_premiums import is_quota_share, quota_share_cession
from lossbook.stages.solvency.reinsurers import panel_of, standings
from lossbook.stages.stage import Context

# Undiscounted. `premiums` come in; `recoverables` are net of premiums due; `default` is negative.
AMOUNTS = ["benefits", "expenses", "premiums", "recoverables", "default"]
RECENT_YEARS = 3
Columns = dict[str, np.ndarray]


class Flows:
    """`rows` has the AMOUNTS by line, provision, origin and `years_ahead`, with a `discount` factor."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.owed: dict[str, float] = {}  # by reinsurer: recoverables after the default adjustment
        self.premium_gaps: dict[str, str] = {}  # by line: what its premium provision lacks
        self._parts: list[Columns] = []
        for line in book.lines:
            self._past_claims(line)
            self._unexpired_cover(line)
        _remark_on_expenses(book)
        self._add("", "claims", np.array([]))  # so that the columns exist whatever the lines hold
        self.rows = pd.DataFrame(
            {name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]}
        )

    def present_values(self, *keys: str) -> pd.DataFrame:
        values = self.rows[AMOUNTS].mul(self.rows["discount"], axis="index")
        return values.groupby([self.rows[key] for key in keys]).sum()

    def _add(
        self,
        line: str,
        provision: str,
        years: np.ndarray,
        origins: pd.Series | None = None,
        **amounts: np.ndarray,
    ) -> None:
        size = len(years)
        keys = {
            "line": np.full(size, line, dtype=object),
            "provision": np.full(size, provision, dtype=object),
            "origin": np.full(size, "NaT", "M8[D]") if origins is None else self.book.year_starts(origins),
            "years_ahead": years,
            "discount": self.book.curve.discount(years),
        }
        self._parts.append(keys | {name: amounts.get(name, np.zeros(size)) for name in AMOUNTS})

    def _past_claims(self, line: Line) -> None:
        context = self.book.context
        gross = context.rows_of("reserve_cash_flows", line.name)
        benefits = gross["amount"].to_numpy()
        expenses = benefits * (line.settings.claims_expense_rate or 0)
        years = gross["years_ahead"].to_numpy()
        self._add(line.name, "claims", years, gross["origin"], benefits=benefits, expenses=expenses)

        ceded = context.rows_of("ceded_cash_flows", line.name)
        if len(ceded):
            years = ceded["future_year"].to_numpy() - 0.5
            due = (ceded["ceded"] - ceded["premium_due"]).to_numpy()
            default = self._default(_shares_by_origin(context, line.name, ceded["origin"]), years, due)
            self._add(line.name, "claims", years, ceded["origin"], recoverables=due, default=default)

    def _unexpired_cover(self, line: Line) -> None:
        book, premium = self.book, line.unexpired
        if np.isnan(premium).any():
            self.premium_gaps[line.name] = f"the unearned premium of {line.name}"
            return
        if receivable := book.figures.get("premium_receivable", line.name, 0.0):
            self._add(line.name, "premium", np.array([0.5]), premiums=np.array([receivable]))
        if not premium.any():
            return
        # The claims of a period with no premium on record would raise the ratio.
        recent = _recent(book.context, line.reserves[line.reserves["premium"] > 0])
        earned = recent["premium"].sum()
        automatic = max(recent["ultimate"].sum() / earned, 0.0) if earned > 0 else None
        rule = "selected ultimates over earned premium, in the last three years"
        loss_ratio = book.context.choose(line.name, "unexpired_loss_ratio", automatic, rule)
        if loss_ratio is None:
            self.premium_gaps[line.name] = f"the unexpired_loss_ratio of {line.name}"
            return

        benefits = loss_ratio * np.convolve(premium, _payment_shares(book, line))
        earning = np.pad(premium, (0, len(benefits) - len(premium)))
        expenses = benefits * (line.settings.claims_expense_rate or 0)
        expenses += earning * (line.settings.administration_expense_rate or 0)
        years = (np.arange(len(benefits)) + 0.5) * book.period_years
        amounts = {"benefits": benefits, "expenses": expenses}
        if line.programme.covers:
            # Treaties answer for the losses of their own year, so the premium for this cover is still due.
            due = _ceded_share(book.context, line, loss_ratio) * benefits - line.next_cost_rate * earning
            shares = pd.DataFrame([panel_of(book.context, line.name)] * len(years))
            amounts |= {"recoverables": due, "default": self._default(shares, years, due)}
        self._add(line.name, "premium", years, None, **amounts)

    def _default(self, shares: pd.DataFrame, years: np.ndarray, due: np.ndarray) -> np.ndarray:
        """Each flow bears the loss for its own modified duration, so the parts add up to Article 61's."""
        curve = self.book.curve
        probability = standings(self.book, list(shares.columns))["default_probability"].to_numpy()
        held = shares.to_numpy() * due[:, None]
        lost = held * expected_default_share(probability, (years / (1 + curve.spot(years)))[:, None])
        discount = curve.discount(years)
        lost *= (discount @ held > 0) & (discount @ lost > 0)
        for reinsurer, amount in zip(shares.columns, discount @ (held - lost), strict=True):
            # A balance that is due to a reinsurer is not set off against what it owes on other provisions.
            self.owed[reinsurer] = self.owed.get(reinsurer, 0.0) + max(amount, 0.0)
        return -lost.sum(axis=1)


def _recent(context: Context, rows: pd.DataFrame) -> pd.DataFrame:
    """The origin periods that reach into the last three years, so that January does not drop a whole year."""
    last_months = month_of(rows["origin"]) + context.settings.calendar.periods.months - 1
    return rows[last_months > month_of(context.valuation_date) - 12 * RECENT_YEARS]


def _payment_shares(book: Book, line: Line) -> np.ndarray:
    """The share of an origin period's claims that is paid in each period from its start."""
    pattern = book.context.rows_of("payment_patterns", line.name).sort_values("age_months")
    if pattern.empty:
        reason = "The line has no payment pattern, so claims on unexpired cover are paid as they occur."
        book.context.remark("placeholder", line.name, "payment_pattern", reason)
        return np.ones(1)
    months = book.context.settings.calendar.periods.months
    ages = np.arange(0, pattern["age_months"].max() + months, months)
    paid = np.interp(ages, np.append(0, pattern["age_months"]), np.append(0, pattern["paid_share"]))
    return np.diff(paid)


def _ceded_share(context: Context, line: Line, loss_ratio: float) -> float:
    automatic = cession = quota_share_cession(line.programme)
    if not all(map(is_quota_share, line.programme.covers)):
        # Past layers may have been lower or wider, and no reinsurer prices a cover to lose on it.
        paid_for = (line.next_ceded_rate - cession) / loss_ratio if loss_ratio > 0 else 0.0
        experience = _share_of_other_covers(context, line.name)
        automatic = min(cession + min(experience, paid_for), 1.0)
        if np.isclose(experience, 0) and line.settings.unexpired_ceded_share == "auto":
            reason = (
                "Quota shares apart, the treaties have taken nothing so far, so the premium provision bears "
                "their premium and expects no recovery. Set `unexpired_ceded_share` from their price."
            )
            context.remark("placeholder", line.name, "unexpired_ceded_share", reason)
    rule = "next year's quota shares, plus the other covers' share of past ultimates, up to their premium"
    return context.choose(line.name, "unexpired_ceded_share", automatic, rule)


def _share_of_other_covers(context: Context, line: str) -> float:
    """Of the ultimates of every year that had any: a layer is hit too seldom to judge it on the last few."""
    ultimates = context.rows_of("ceded_ultimates", line)
    gross = ceded = 0.0
    for year in ultimates[ultimates["is_selected"]].itertuples():
        programme = programme_of(context, line, year.origin.date()).programme
        if not all(map(is_quota_share, programme.covers)):
            gross += year.gross
            ceded += year.ceded - quota_share_cession(programme) * year.gross
    return max(ceded / gross, 0.0) if gross > 0 else 0.0


def _shares_by_origin(context: Context, line: str, origins: pd.Series) -> pd.DataFrame:
    """Reinsurers' shares, a row for each of the origins. One with no ceded reserve takes today's panel."""
    held = context.rows_of("reinsurer_recoverables", line)
    held = held.pivot(index="origin", columns="reinsurer", values="ceded_reserve").reindex(origins).fillna(0)
    panel = panel_of(context, line)
    shares = [row / row.sum() if abs(row.sum()) > 0.01 else panel for _, row in held.iterrows()]
    return pd.DataFrame(shares).fillna(0)


def _remark_on_expenses(book: Book) -> None:
    for line in book.lines:
        rates = [
            "claims_expense_rate",
            *(["administration_expense_rate"] if line.unexpired.sum() > 0 else []),
        ]
        if unset := [name for name in rates if getattr(line.settings, name) is None]:
            reason = f"The provisions hold no expenses for want of `{'` and `'.join(unset)}`."
            book.context.remark("placeholder", line.name, "expenses", reason)
