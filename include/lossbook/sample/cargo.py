"""The marine cargo book: small shares of large limits in eleven trade sectors.

Its sectors, limits, shares, fleet and losses follow figures in Aminat Toutakova, "Modélisation par exposition
des sinistres extrêmes pour la branche Marine Cargo" (2014), with amounts at a tenth of that book's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.laws.continuous import Law
from lossbook.methods.streams import random_stream
from lossbook.sample.book import Book, Truth, identifiers
from lossbook.sample.dates import DAY, FIRST_DAY, LAST_DAY, days_within
from lossbook.sample.ledger import all_payments, claim_records
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement

LINE = "marine_cargo"
THRESHOLD = 50_000
LARGE_LOSS = Law("lognormal", (11.19, 1.34), shift=THRESHOLD)  # at 100%, before the limit
SMALL_LOSS = Law("lognormal", (9.6, 0.9), lower=2_000, upper=THRESHOLD)
LARGE_SHARE = 0.2  # of the claims
DEDUCTIBLE = 1_000
CAUSES = ("theft", "contamination", "handling", "fire", "vessel_accident", "natcat")
SETTLEMENT = Settlement((0.35, 0.3, 0.5, 0.5), 0.5, 0.4, 0.0, reserve_adequacy=1.0, reserve_noise=0.2)
YEARS = np.arange(2014, 2027)


@dataclass(frozen=True)
class Sector:
    large_a_year: float  # above the threshold, in 2025, at scale 1
    premium: float  # in 2025
    median_limit: float
    causes: tuple[float, ...]  # weights
    controlling_class: int
    underwriting_group: int
    inflation: float = 0.02
    growth: float = 0.01
    box_share: float | None = None


SECTORS = {
    "automotive": Sector(5, 2_300_000, 3e6, (1, 1, 1, 1, 1, 6), 1, 1, box_share=0.0003),
    "high_tech": Sector(6, 700_000, 1.2e6, (8, 1, 1, 1, 1, 1), 3, 2, -0.03, 0.09, box_share=0.0004),
    "industrial": Sector(14, 2_500_000, 2e6, (1, 1, 7, 2, 2, 1), 3, 3, box_share=0.0006),
    "oil": Sector(5, 1_000_000, 5e6, (0, 4, 1, 2, 5, 1), 1, 4, 0.05),
    "commodities": Sector(7, 2_400_000, 3e6, (3, 4, 1, 3, 3, 1), 3, 5, 0.04),
    "luxury": Sector(1, 400_000, 5e5, (9, 1, 0, 1, 0, 0), 1, 6),
    "pharma": Sector(7, 900_000, 2.5e6, (3, 7, 1, 1, 0, 1), 1, 6),
    "logistics": Sector(3.5, 800_000, 4e5, (4, 1, 3, 3, 0, 1), 2, 7),
    "removals": Sector(0.6, 150_000, 2e5, (3, 0, 4, 3, 0, 0), 2, 7),
    "prelaunch": Sector(0.5, 250_000, 7e6, (0, 1, 8, 0, 1, 0), 1, 8),
    "project": Sector(1.1, 350_000, 1e7, (0, 0, 6, 1, 3, 0), 1, 8),
}
# Container ships by size band: their number, and their capacity in all.
FLEET = {
    "100-499": (222, 71_134),
    "500-999": (774, 576_324),
    "1000-1499": (683, 799_639),
    "1500-1999": (565, 962_650),
    "2000-2999": (671, 1_708_860),
    "3000-3999": (275, 946_502),
    "4000-5099": (758, 3_428_711),
    "5100-7499": (482, 2_964_138),
    "7500-9999": (355, 3_082_735),
    "10000-18500": (183, 2_357_532),
}
# The number of boxes of each value, among a thousand.
HIGH_TECH_BOXES = {50_000: 550, 100_000: 330, 200_000: 95, 500_000: 20, 1_000_000: 4, 2_000_000: 1}
ANCHORS = {
    "luxury": (10_300_000, "A jewellery theft"),
    "high_tech": (11_000_000, "The loss of a consignment of radar equipment"),
    "commodities": (9_000_000, "A diverted cargo of grain"),
    "oil": (12_000_000, "The total loss of a laden tanker"),
    "industrial": (12_000_000, "A fire in a port warehouse"),
    "project": (6_000_000, "A turbine dropped while it is loaded"),
}
# Retention, limit, premium and the number of reinstatements, each at 100% of the premium.
LAYERS = (
    (300_000, 700_000, 480_000, 5),
    (1_000_000, 2_000_000, 330_000, 2),
    (3_000_000, 3_000_000, 60_000, 1),
)


def generate(scale: float, seed: int) -> Iterator[Book]:
    """A book of large risks stays small, so the scale counts only from a quarter to one."""
    scale, random = float(np.clip(scale, 0.25, 1)), random_stream(seed, "sample", LINE, "book")
    contracts = pd.concat([_contracts(random, name, scale) for name in SECTORS], ignore_index=True)
    contracts["contract_id"] = identifiers("CGO", np.arange(len(contracts)))
    by_sector = dict(iter(contracts.groupby("sector")))
    claims = pd.concat([_claims(random, name, by_sector[name], scale) for name in SECTORS], ignore_index=True)
    claims = claims.sort_values("occurred_on", kind="stable", ignore_index=True)
    # A cargo claim is settled at the value of the goods on the day of the loss.
    days, cost = claims["occurred_on"].to_numpy("datetime64[D]"), claims.pop("cost").to_numpy()
    bookings = SETTLEMENT.settle(random, days, cost, Prices(0))

    premiums = contracts.merge(pd.DataFrame({"year": YEARS}), how="cross")
    trend = {name: (1 + each.growth) * (1 + each.inflation) for name, each in SECTORS.items()}
    premiums["premium"] = (
        premiums["premium"] * premiums["sector"].map(trend) ** (premiums["year"] - 2025)
    ).round(2)
    premiums["period_start"] = pd.to_datetime(premiums["year"].astype(str), format="%Y")
    inputs = {
        "contracts": contracts.drop(columns="premium"),
        "premiums": premiums[["contract_id", "period_start", "premium"]],
        **claim_records(LINE, "CGC", claims, bookings),
        "market_losses": _market_losses(random),
        "treaties": _treaties(scale),
        **_expert_inputs(),
    }
    yield Book(inputs, {LINE: Truth(Prices(0.02), SETTLEMENT, {}, all_payments(claims, bookings))})


def _contracts(random: np.random.Generator, name: str, scale: float) -> pd.DataFrame:
    """The larger the limit, the smaller the share."""
    count, sector = round(48 * scale), SECTORS[name]
    limits = np.maximum(random.lognormal(np.log(sector.median_limit), 1.1, count).round(-5), 100_000)
    shares = np.clip((limits / 250_000) ** -0.35 * random.lognormal(0, 0.3, count), 0.05, 1)
    shares = (20 * shares).round() / 20
    weights = shares * limits**0.6
    return pd.DataFrame(
        {
            "line": LINE,
            "start_date": FIRST_DAY,
            "sector": name,
            "claim_limit": limits,
            "share": shares,
            "deductible": float(DEDUCTIBLE),
            "premium": scale * sector.premium * weights / weights.sum(),
        }
    )


def _claims(random: np.random.Generator, name: str, contracts: pd.DataFrame, scale: float) -> pd.DataFrame:
    sector = SECTORS[name]
    rates = scale * sector.large_a_year / LARGE_SHARE * (1 + sector.growth) ** (YEARS - 2025.0)
    first_days = (
        np.repeat(YEARS - 1970, random.poisson(rates)).astype("datetime64[Y]").astype("datetime64[D]")
    )
    days = first_days + random.integers(0, 365, len(first_days)) * DAY
    days = days[days <= LAST_DAY]
    count = len(days)
    is_large = random.random(count) < LARGE_SHARE
    losses = np.where(is_large, LARGE_LOSS.sample(random, count), SMALL_LOSS.sample(random, count))
    losses *= Prices(sector.inflation).level(days)

    # A loss falls on a limit above it, in proportion to premium. The largest limit takes what is left.
    limits = contracts["claim_limit"].to_numpy()
    odds = contracts["premium"].to_numpy() * (limits >= np.minimum(losses, limits.max())[:, None])
    hit = contracts.iloc[(odds / random.exponential(size=odds.shape)).argmax(axis=1)]
    return pd.DataFrame(
        {
            "contract_id": hit["contract_id"].array,
            "occurred_on": days,
            "cause": random.choice(CAUSES, count, p=np.divide(sector.causes, sum(sector.causes))),
            "insured_value": hit["claim_limit"].to_numpy(),
            "share": hit["share"].to_numpy(),
            "cost": (hit["share"] * np.clip(losses - DEDUCTIBLE, 1, hit["claim_limit"])).to_numpy(),
        }
    )


def _market_losses(random: np.random.Generator) -> pd.DataFrame:
    """Mostly thefts, and a fifth with no sector, so that they should not be pooled with the insurer's."""
    count = 400
    sectors = pd.Series(random.choice(list(SECTORS), count)).where(random.random(count) > 0.2)
    return pd.DataFrame(
        {
            "line": LINE,
            "occurred_on": days_within(random, FIRST_DAY, LAST_DAY, count),
            "sector": sectors,
            "cause": random.choice(CAUSES, count, p=(0.5, 0.15, 0.0, 0.15, 0.1, 0.1)),
            "amount": (THRESHOLD + random.lognormal(10.8, 1.0, count)).round(),
        }
    )


def _treaties(scale: float) -> pd.DataFrame:
    rows = pd.DataFrame(LAYERS, columns=["retention", "layer_limit", "premium", "reinstatements"])
    rows = rows.assign(line=LINE, layer=[f"Cargo layer {number}" for number in (1, 2, 3)], unit="event")
    rows = rows.astype({"retention": float, "layer_limit": float}).assign(premium=rows["premium"] * scale)
    starts = pd.DataFrame({"start_date": pd.to_datetime(YEARS.astype(str), format="%Y")})
    return rows.assign(reinstatement_rates="100%").merge(starts, how="cross")


def _expert_inputs() -> dict[str, pd.DataFrame]:
    views, indices = [], []
    for name, sector in SECTORS.items():
        view: dict[str, object] = {"line": LINE, "sector": name}
        view |= {
            "controlling_class": str(sector.controlling_class),
            "underwriting_group": str(sector.underwriting_group),
        }
        if sector.inflation != Sector.inflation:
            view["index_name"] = f"{name}_prices"
            indices.append(Prices(sector.inflation).index(f"{name}_prices"))
        if sector.box_share:
            view |= {"fleet": "container_ships", "box_share": sector.box_share, "client_share": 0.35}
        if sector.box_share and name != "high_tech":
            view |= {"box_minimum": 50_000, "box_mean": 100_000, "box_maximum": 2_000_000}
        views.append(view)
    fleet = pd.DataFrame(
        [(band, *sizes) for band, sizes in FLEET.items()], columns=["size_band", "ships", "boxes"]
    )
    anchors = pd.DataFrame(
        [(name, *each) for name, each in ANCHORS.items()], columns=["sector", "amount", "reason"]
    )
    return {
        "sectors": pd.DataFrame(views),
        "box_values": pd.DataFrame(HIGH_TECH_BOXES.items(), columns=["amount", "weight"]).assign(
            line=LINE, sector="high_tech"
        ),
        "indices": pd.concat(indices, ignore_index=True),
        "fleets": fleet.assign(fleet="container_ships", loss_rate=0.0015),
        "tail_anchors": anchors.assign(line=LINE, return_period=200, author="underwriting"),
    }
