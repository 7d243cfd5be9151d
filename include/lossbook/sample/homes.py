"""A group of eleven regional entities that insure homes, with its catalogue, treaty and past storms.

At scale 175 there are 3.5 million homes worth about 600 billion, and the catalogue has its 14,900 storms, a
yearly loss of 111 million and a 200-year loss near 700 million. Smaller books have smaller amounts.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.streams import random_stream
from lossbook.sample import storms
from lossbook.sample.book import Book, identifiers
from lossbook.sample.dates import FIRST_DAY

FULL_SCALE = 175
FULL_HOMES = 3_500_000
LEAST_HOMES = 2_000
HOMES_AT_A_TIME = 500_000
FAULTY_SHARE = 0.08
COMMUNES = 6  # in a zone
CLASS_COSTS = {"A": 2000.0, "B": 1450.0, "C": 1100.0}
DECLARED_BIAS = np.array([1.0, 0.7, 1.05, 0.9, 1.4, 1.0, 0.95, 1.15, 0.85, 1.1, 1.0])  # by entity


def generate(scale: float, seed: int) -> Iterator[Book]:
    count = max(round(FULL_HOMES * scale / FULL_SCALE), LEAST_HOMES)
    size = count / FULL_HOMES
    random = random_stream(seed, "sample", "homes", "places")
    zones, communes = _places(random)
    costs = [
        (zone.zone, dwelling, quality, round(cost * zone.prices * factor))
        for zone in zones.itertuples()
        for dwelling, factor in (("house", 1.0), ("flat", 1.08))
        for quality, cost in CLASS_COSTS.items()
    ]
    mixes = communes.melt(["zone", "commune", "dwellings"], list(CLASS_COSTS), "quality", "share")
    catalogue = storms.catalogue(int(np.clip(1_490 * scale, 300, storms.FULL_STORMS)), seed, size)
    dated = {
        "zones": zones[["zone", "area_per_room"]],
        "zone_boundaries": zones[["zone", "boundary"]],
        "rebuild_costs": pd.DataFrame(costs, columns=["zone", "dwelling", "quality", "cost_per_m2"]),
        "quality_mixes": mixes,
        # Below what even the smallest entity insures.
        "event_losses": catalogue.assign(exposure=0.8 * catalogue["exposure"]),
    }
    yield Book({name: rows.assign(valid_from=FIRST_DAY) for name, rows in dated.items()})
    yield Book({"treaties": storms.treaties(size), "storm_claims": storms.past_claims(catalogue, seed)})
    places = communes.merge(zones, on="zone")
    for block, first in enumerate(range(0, count, HOMES_AT_A_TIME)):
        numbers = np.arange(first, min(first + HOMES_AT_A_TIME, count))
        yield Book(
            {"insured_risks": _homes(numbers, places, random_stream(seed, "sample", "homes", "risks", block))}
        )


def _places(random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each entity's rectangle is cut into nine zones. Coordinates are kilometres."""
    width, height = storms.STEPS / 3
    rows: list[tuple[str, int, str]] = []
    for number, (x, y) in enumerate(storms.CENTRES):
        for across, up in np.ndindex(3, 3):
            left, bottom = x + (across - 1.5) * width, y + (up - 1.5) * height
            corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
            points = ", ".join(f"{left + a * width:.1f} {bottom + b * height:.1f}" for a, b in corners)
            rows.append((f"Z{len(rows) + 1:02}", number, f"POLYGON (({points}))"))
    zones = pd.DataFrame(rows, columns=["zone", "number", "boundary"])
    zones["prices"] = random.lognormal(0.1, 0.12, len(zones))
    zones["area_per_room"] = random.normal(24, 1.5, len(zones)).round(1)
    zones["urban"] = random.uniform(-0.15, 0.15, len(zones))
    communes = pd.DataFrame(random.dirichlet([4, 8, 4], COMMUNES * len(zones)), columns=list(CLASS_COSTS))
    communes["zone"] = np.repeat(zones["zone"].to_numpy(), COMMUNES)
    communes["commune"] = communes["zone"] + "-" + (communes.index % COMMUNES + 1).astype("str")
    communes["dwellings"] = random.lognormal(6.5, 1.2, len(communes)).round()
    return zones, communes


def _homes(numbers: np.ndarray, places: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    count = len(numbers)
    place = places.iloc[random.integers(len(places), size=count)].reset_index(drop=True)
    is_house = random.random(count) < 0.75 - place["urban"]
    tenure = random.random(count) / (np.where(is_house, 0.8, 0.4) - place["urban"] / 2)
    occupancy = np.select([tenure < 0.03, tenure < 1], [0, 1], 2)
    rooms = np.minimum(1 + random.poisson(3.2, count), 20)
    area = rooms * place["area_per_room"] * random.lognormal(0, 0.15, count)
    contents = 12_000 * rooms * random.lognormal(0, 0.3, count) * (occupancy > 0)
    cost = place[list(CLASS_COSTS)].to_numpy() @ list(CLASS_COSTS.values()) * place["prices"]
    value = area * cost * np.where(is_house, 1.0, 1.08) * (occupancy < 2) + contents
    homes = pd.DataFrame(
        {
            "risk_id": identifiers("HOM", numbers),
            "entity": storms.ENTITIES[place["number"]],
            "zone": place["zone"],
            "commune": place["commune"],
            "occupancy": pd.Index(["owner_non_occupier", "owner_occupier", "tenant"])[occupancy],
            "dwelling": pd.Index(["flat", "house"])[is_house.astype(int)],
            "rooms": rooms.astype(float),
            "area": area.round().where(random.random(count) < 0.4),
            "contents_value": contents.round(-2),
            "deductible": 250.0,
            "sum_insured": (value * DECLARED_BIAS[place["number"]]).round(-2),
            "valid_from": FIRST_DAY,
        }
    )
    fault = np.floor(random.random(count) / FAULTY_SHARE * 5)
    homes.loc[np.isin(fault, (0, 2)), "occupancy"] = None
    homes.loc[np.isin(fault, (1, 2)), "dwelling"] = None
    homes.loc[fault == 3, ["rooms", "area"]] = 99.0, np.nan
    homes.loc[fault == 4, "contents_value"] = -1.0
    return homes
