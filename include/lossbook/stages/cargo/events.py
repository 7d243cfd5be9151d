"""A line's past events: at 100% of the risk and for the insurer's share, at next year's prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.stages.cargo.line import LineRun
from lossbook.stages.cargo.years import Prices, Years, observed_years

WHOLE_LINE = "all"  # the one sector of a line that names none
_AT_LIMIT = 0.005  # a loss this close to its limit was stopped by it


@dataclass(frozen=True)
class Events:
    """`rows` holds `amount` at 100% and `own`, both developed. Histories are as booked at year ends."""

    rows: pd.DataFrame
    amount_history: np.ndarray
    own_history: np.ndarray
    years: Years
    has_sectors: bool

    @property
    def man_made(self) -> pd.DataFrame:
        return self.rows[~self.rows["is_natural"]]

    def man_made_without(self, cargoes: list[list[str]]) -> pd.DataFrame:
        """Less the events on several sectors that one fleet, carrying one of these lists, can account for."""
        touched = self.man_made["sectors"].dropna()
        aboard = [event for event, sectors in touched.items() if any(map(sectors.issubset, cargoes))]
        return self.man_made.drop(aboard)


def is_natural(run: LineRun, causes: pd.Series) -> np.ndarray:
    natural = {cause.casefold() for cause in run.settings.natural_causes}
    return np.array([cause.casefold() in natural for cause in causes.fillna("")], dtype=bool)


def past_events(run: LineRun, prices: Prices) -> Events:
    claims = run.frame("exposure_claims")
    if run.settings.first_origin:
        first = run.context.settings.calendar.periods.start(
            np.datetime64(run.settings.first_origin, "M").astype(int)
        )
        claims = claims[claims["origin"] >= np.datetime64(int(first), "M")].reset_index(drop=True)
    if claims.empty:
        raise NoFit("no claim has a share or an insured value; give them on `claims` or on `contracts`")
    years = observed_years(run, claims)
    has_sectors = bool(claims["sector"].notna().any())
    if not has_sectors:
        claims["sector"] = WHOLE_LINE
    if unshared := int(claims["share"].isna().sum()):
        reason = f"{unshared:,} claims have no share, and are taken as written at 100%."
        if is_at_odds := (run.frame("exposure_contracts")["share"] < 1).any():
            reason += " Today's shares then cut them a second time. Give their `share` or `contract_id`."
        run.remark("warning" if is_at_odds else "fallback", "share", reason)
    claims["share"] = claims["share"].fillna(1.0)

    share, deductible = claims[["share"]].to_numpy(), claims[["deductible"]].to_numpy()
    factor = prices.factors(claims["sector"], claims["occurred_on"])

    def ground_up(own: np.ndarray) -> np.ndarray:
        return np.where(own > 0, own / share + deductible, 0.0)

    booked, own_limit = claims["incurred"].clip(lower=0), claims["insured_value"] * claims["share"]
    # Development does not take a claim past its limit.
    developed = (booked * claims["to_ultimate"]).clip(upper=np.maximum(own_limit, booked))
    claims = claims.assign(
        ground_up=ground_up(booked.to_numpy()[:, None])[:, 0],
        amount=ground_up(developed.to_numpy()[:, None])[:, 0] * factor,
        own=developed * factor,
        as_if_value=claims["insured_value"] * factor,
        is_censored=_is_at(booked, own_limit) | _is_at(developed, own_limit),
    )
    if beyond := int(((booked > own_limit * (1 + _AT_LIMIT)) & ~claims["is_open"]).sum()):
        reason = (
            f"{beyond:,} settled claims cost more than their limit. Check their shares and insured values."
        )
        run.remark("warning", "insured_value", reason)

    event = pd.factorize(("event " + claims["event_id"]).fillna("claim " + claims["claim_id"]))[0]
    own_history = _year_ends(run, claims, years)
    histories = [
        pd.DataFrame(history * factor[:, None]).groupby(event).sum().to_numpy()
        for history in (ground_up(own_history), own_history)
    ]
    rows = _by_event(claims.assign(event=event))
    rows = rows.assign(year=years.of(rows["occurred_on"]), is_natural=is_natural(run, rows["cause"]))
    if not rows["is_natural"].any() and run.settings.natural_causes:
        reason = (
            f"No event has the cause {' or '.join(run.settings.natural_causes)}, so any natural catastrophe "
            "is modelled as man-made. Name their causes in `natural_causes`."
        )
        run.remark("note", "natural_causes", reason)
    return Events(rows, histories[0], histories[1], years, has_sectors)


def _is_at(own: pd.Series, own_limit: pd.Series) -> pd.Series:
    return (own / own_limit - 1).abs() <= _AT_LIMIT


def _year_ends(run: LineRun, claims: pd.DataFrame, years: Years) -> np.ndarray:
    bookings = run.frame("exposure_bookings")
    if backdated := int(bookings["is_backdated"].sum()):
        reason = (
            f"{backdated:,} claims are older than the first snapshot, and are counted from their report at "
            "its amounts. Those that grew large late are not seen as late; `late_count_ratios` can add them."
        )
        run.remark("fallback", "late_count_ratios", reason)
    claim = pd.Index(claims["claim_id"]).get_indexer(bookings["claim_id"])
    year = np.maximum(
        years.count - 1 - bookings["years_back"].to_numpy(), years.of(claims["occurred_on"])[claim]
    )
    changes = np.zeros((len(claims), years.count))
    np.add.at(changes, (claim[claim >= 0], year[claim >= 0]), bookings["change"].to_numpy()[claim >= 0])
    return changes.cumsum(axis=1)


def _sectors_touched(claims: pd.DataFrame) -> pd.Series:
    """The set of an event's sectors, where it has several."""
    named = claims.dropna(subset="sector").drop_duplicates(["event", "sector"])
    shared = named[named.duplicated("event", keep=False)]
    sets = {event: frozenset(rows["sector"]) for event, rows in shared.groupby("event")}
    return pd.Series(sets, dtype=object)


def _by_event(claims: pd.DataFrame) -> pd.DataFrame:
    """An event takes the sector that it cost most, and the name and cause of its largest claim there."""
    in_sector = claims.groupby(["event", "sector"])["amount"].transform("sum")
    ranked = claims.assign(in_sector=in_sector).sort_values(["in_sector", "amount"], ascending=False)
    leading = ranked.drop_duplicates("event").set_index("event").sort_index()
    events = claims.groupby("event")
    rows = leading[["event_id", "claim_id", "sector", "cause"]].join(
        events[["ground_up", "amount", "own"]].sum()
    )
    return rows.join(events[["insured_value", "as_if_value"]].sum(skipna=False)).assign(
        occurred_on=events["occurred_on"].min(),
        is_censored=events["is_censored"].any(),
        sectors=_sectors_touched(claims),
        is_single=events.size() == 1,
        destruction_rate=lambda rows: rows["ground_up"] / rows["insured_value"],
    )
