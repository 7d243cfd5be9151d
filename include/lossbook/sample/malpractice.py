"""The medical malpractice book: most large claims start small and jump, under treaties that keep changing.

Cover is claims-made, so a claim is dated at its report. Amounts are drawn in the money of the price day's
year and then brought to their own year's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Dates, Floats
from lossbook.methods.periods import last_day, month_of
from lossbook.methods.streams import random_stream
from lossbook.sample.book import Book, identifiers
from lossbook.sample.dates import DAY, DAYS_A_YEAR, FIRST_DAY, LAST_DAY, if_known
from lossbook.sample.prices import Prices

YEARS = np.arange(2014, 2027)
POLICIES = np.geomspace(77_000, 124_000, len(YEARS)).round(-2)
INFLATION = 0.045
WAGES = Prices(0.023)
ORDINARY_RATE, SERIOUS_RATE = 0.008, 0.00047  # claims per policy and year
JUMP_WEIGHTS = np.array([3.2, 8.2, 8.3, 8.1, 5.2, 3.4, 3.0, 3.2, 3.7, 0.6, 0.4])  # by review, from the report
THRESHOLD, ALPHA, CAP = 120_000, 1.3, 15_000_000  # of a serious claim's estimate once it has jumped
REVIEWS = 26  # about a year apart; the last one settles whatever is still open
INDEX_TRIGGER = 0.1

_TERMS = [
    "layer",
    "first",
    "last",
    "retention",
    "layer_limit",
    "annual_deductible",
    "annual_limit",
    "premium_rate",
]
LAYERS = pd.DataFrame(
    [
        ("First layer", 2014, 2015, 400e3, 4.6e6, 0.5e6, 9e6, 0.19),
        ("First layer", 2016, 2018, 750e3, 5.25e6, 0.5e6, 10e6, 0.14),
        ("First layer", 2019, 2022, 1.1e6, 5.9e6, 0, 12e6, 0.13),
        ("First layer", 2023, 2024, 1.6e6, 7.4e6, 0, 15e6, 0.12),
        ("First layer", 2025, 2026, 2e6, 4e6, 0, 12e6, 0.08),
        ("Second layer", 2025, 2026, 6e6, 8e6, 0, 16e6, 0.03),
    ],
    columns=_TERMS,
)


@dataclass(frozen=True)
class Malpractice:
    inputs: dict[str, pd.DataFrame]
    true_ceded: pd.Series  # what each year's treaties will pay in the end, by year


def generate(scale: float, seed: int) -> Iterator[Book]:
    yield Book(market())
    yield Book(simulate(scale, seed).inputs)


def market() -> dict[str, pd.DataFrame]:
    """The index of the stability clause, and the standing of the reinsurers."""
    reinsurers = pd.DataFrame(
        {
            "reinsurer": ["Reinsurer A", "Reinsurer B", "Reinsurer C", "Reinsurer D"],
            "credit_quality_step": [1, 2, 2, 3],
            "collateral": [0.0, 0.0, 0.0, 500_000.0],
        }
    )
    return {"indices": WAGES.index("wages"), "reinsurers": reinsurers}


def simulate(scale: float, seed: int, line: str = "malpractice", ordinary: float = 1.0) -> Malpractice:
    """One book. `ordinary` thins the claims that stay small, which a study of cessions does not need."""
    random = random_stream(seed, "sample", line, "claims")
    starts = (YEARS - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    year = np.repeat(
        np.arange(len(YEARS)), random.poisson(scale * POLICIES * (ordinary * ORDINARY_RATE + SERIOUS_RATE))
    )
    reported_on = starts[year] + random.integers(365, size=len(year)) * DAY
    year, reported_on = year[reported_on <= LAST_DAY], reported_on[reported_on <= LAST_DAY]
    is_serious = random.random(len(year)) < SERIOUS_RATE / (ordinary * ORDINARY_RATE + SERIOUS_RATE)

    prices = (1 + INFLATION) ** (YEARS - 2025)
    paid, reserve = (
        np.rint(100 * each * prices[year, None]) for each in _develop(random, is_serious, YEARS[year])
    )
    waits = random.uniform(0.6, 1.4, paid.shape) * (np.arange(REVIEWS) > 0)
    days = reported_on[:, None] + (waits.cumsum(axis=1) * DAYS_A_YEAR).astype(int) * DAY
    premiums = pd.DataFrame(
        {
            "line": line,
            "period_start": starts,
            "premium": (scale * POLICIES * 330 * prices).round(2),
            "exposure": scale * POLICIES,
        }
    )
    inputs = _records(line, days, paid, reserve) | _treaties(line) | {"premiums": premiums}
    return Malpractice(inputs, _true_ceded(YEARS[year], days, paid / 100))


def _develop(random: np.random.Generator, is_serious: np.ndarray, years: np.ndarray) -> tuple[Floats, Floats]:
    """Cumulative payments and the case reserve of each claim after each review."""
    count = len(is_serious)
    jumps_at = np.where(
        is_serious, random.choice(len(JUMP_WEIGHTS), count, p=JUMP_WEIGHTS / JUMP_WEIGHTS.sum()), -1
    )
    small_cost = random.lognormal(np.log(4_300), 1.05, count).clip(max=0.8 * THRESHOLD)
    large_cost = THRESHOLD * (1 + random.pareto(ALPHA, count))
    incurred = np.where(years < 2020, 5_000.0, 7_000.0)  # the flat opening reserve, which was raised
    so_far, is_open = np.zeros(count), np.ones(count, dtype=bool)
    paid, reserve = np.empty((2, count, REVIEWS))
    for review in range(REVIEWS):
        is_large = is_serious & (review > jumps_at)
        reopens = is_large & ~is_open & (random.random(count) < 0.01)
        closes = is_open & (random.random(count) < np.where(is_serious, 0.17 * is_large, 0.4 * (review > 0)))
        closes |= is_open & (review == REVIEWS - 1)
        # Estimates drift up while a claim is open, and are released in part when it settles.
        mean, spread = np.where(closes, 0.85, 1.06), np.where(closes, 0.45, 0.3)
        moved = incurred * mean * random.lognormal(-(spread**2) / 2, spread)
        incurred = np.select(
            [review == jumps_at, is_large & is_open, reopens & (review < REVIEWS - 1), closes],
            [large_cost, moved, 1.2 * incurred, small_cost],
            incurred,
        ).clip(so_far, CAP)
        is_open = (is_open & ~closes) | (reopens & (review < REVIEWS - 1))
        so_far = np.where(is_open, so_far + 0.05 * (review > 0) * (incurred - so_far), incurred)
        paid[:, review], reserve[:, review] = so_far, incurred - so_far
    return paid, reserve


def _records(line: str, days: Dates, paid: Floats, reserve: Floats) -> dict[str, pd.DataFrame]:
    """The claims and movements that the extract holds, from balances in cents."""
    payments, changes = np.diff(paid, prepend=0), np.diff(reserve, prepend=0)
    is_booked = ((payments != 0) | (changes != 0)) & (days <= LAST_DAY)
    claim_ids = identifiers(line.upper().replace("MALPRACTICE", "MED"), np.arange(len(days)))
    last = np.arange(len(days)), (is_booked * np.arange(REVIEWS)).argmax(axis=1)
    claims = {
        "claim_id": claim_ids,
        "line": line,
        "occurred_on": days[:, 0],
        "reported_on": days[:, 0],
        "closed_on": if_known(np.where(reserve[last] == 0, days[last], LAST_DAY + DAY)),
    }
    movements = {
        "claim_id": claim_ids.take(is_booked.nonzero()[0]),
        "booked_on": days[is_booked],
        "paid": payments[is_booked] / 100,
        "recovered": 0.0,
        "reserve_change": changes[is_booked] / 100,
    }
    return {"claims": pd.DataFrame(claims), "claim_movements": pd.DataFrame(movements)}


def _treaties(line: str) -> dict[str, pd.DataFrame]:
    treaties = LAYERS.drop(columns=["first", "last"]).assign(
        line=line,
        start_date=pd.to_datetime(LAYERS["first"].astype(str) + "-01-01"),
        end_date=pd.to_datetime(LAYERS["last"].astype(str) + "-12-31"),
        reinstatement_rates=LAYERS["layer"].map({"Second layer": "100%"}),
        index_name="wages",
        index_trigger=INDEX_TRIGGER,
    )
    panels = {True: {"A": 0.5, "B": 0.3, "D": 0.2}, False: {"A": 0.4, "B": 0.25, "C": 0.25, "D": 0.1}}
    shares = [
        (line, start, f"Reinsurer {letter}", share)
        for start in treaties["start_date"].unique()
        for letter, share in panels[start.year < 2019].items()
    ]
    columns = ["line", "start_date", "reinsurer", "share"]
    return {"treaties": treaties, "treaty_shares": pd.DataFrame(shares, columns=columns)}


def _true_ceded(years: np.ndarray, days: Dates, paid: Floats) -> pd.Series:
    """The treaties' wording applied to every payment, past and future, without the treaty engine."""
    months = month_of(days + DAY) - month_of(FIRST_DAY)
    published_on = last_day(month_of(FIRST_DAY) + months // 3 * 3 - 1)
    base_on = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]") - DAY
    rise = WAGES.level(published_on) / WAGES.level(base_on)[:, None]
    stabilised = (np.diff(paid, prepend=0) / np.where(rise > 1 + INDEX_TRIGGER, rise, 1)).sum(axis=1)
    cost, factor = paid[:, -1], paid[:, -1] / stabilised
    ceded = pd.Series(0.0, YEARS)
    for layer in LAYERS.itertuples():
        taken = np.clip(cost - factor * layer.retention, 0, factor * layer.layer_limit)
        for year in range(layer.first, layer.last + 1):
            ceded[year] += np.clip(
                taken[years == year].sum() - layer.annual_deductible, 0, layer.annual_limit
            )
    return ceded
