"""The storms of the synthetic home book: a catalogue, a catastrophe treaty, and twelve years of claims."""

import numpy as np
import pandas as pd
from scipy import special

from lossbook.methods.streams import random_stream
from lossbook.sample.book import identifiers
from lossbook.sample.building.parameters import PRICES
from lossbook.sample.dates import DAY, FIRST_DAY, LAST_DAY, PRICE_DAY, years_between

FULL_STORMS = 14_900
STORMS_A_YEAR = 10.59
EXPOSURE = 55e9  # of an entity
STEPS = np.array([300.0, 250.0])  # kilometres between entities, on a grid with one corner removed
CENTRES = np.array(list(np.ndindex(3, 4))[:-1]) * STEPS
ENTITIES = pd.Index([f"region_{number:02}" for number in range(1, len(CENTRES) + 1)])
GROWTH = 0.01
CLAIMS_PER_ENTITY = 3


def catalogue(count: int, seed: int, size: float = 1.0) -> pd.DataFrame:
    """Rows of `event_losses`. `size` scales every amount.

    Storms are log-spaced from 20,000 to 4 billion, at rates that follow a lognormal law. Each is shared among
    the entities by their distance from a random centre, and a larger storm reaches further.
    """
    random = random_stream(seed, "sample", "homes", "catalogue")
    edges = np.geomspace(20e3, 4e9, count + 1)
    means = np.sqrt(edges[:-1] * edges[1:])
    masses = np.diff(special.ndtr(np.log(edges / 3e6) / 1.58))
    centres = random.uniform(-100, CENTRES.max(axis=0) + 100, (count, 2))
    radii = np.clip(120 * (means / 1e6) ** 0.15, 80, 400)
    shares = special.softmax(
        -((centres[:, None] - CENTRES) ** 2).sum(axis=2) / (2 * radii[:, None] ** 2), axis=1
    )
    shares[shares < 0.01] = 0
    event, entity = np.nonzero(shares)
    losses = means[event] * shares[event, entity] / shares.sum(axis=1)[event]
    deviations = losses * np.clip(0.9 * (losses / 1e6) ** -0.12, 0.4, 1.5)
    return pd.DataFrame(
        {
            "event_id": identifiers("STM", event),
            "entity": ENTITIES[entity],
            "rate": STORMS_A_YEAR * masses[event] / masses.sum(),
            "mean_loss": size * losses,
            "sd_independent": 0.85 * size * deviations,
            "sd_correlated": 0.15 * size * deviations,
            "exposure": size * EXPOSURE,
        }
    )


def treaties(size: float) -> pd.DataFrame:
    """Two catastrophe layers, each with one paid reinstatement, renewed every year."""
    layers = {"cat_1": (100e6, 200e6, 24e6), "cat_2": (300e6, 500e6, 14e6)}
    amounts = (size * np.array(list(layers.values()))).round(-2)
    rows = pd.DataFrame(amounts, columns=["retention", "layer_limit", "premium"])
    period = {"start_date": FIRST_DAY, "end_date": np.datetime64("2026-12-31")}
    return rows.assign(
        line="windstorm", layer=list(layers), reinstatements=1, reinstatement_rates="100%", **period
    )


def past_claims(events: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Rows of `storm_claims`: Poisson storms from the catalogue, each over a day and a half.

    Amounts are in the prices and exposure of their time, and valued after a month, at 1 / 1.1 of ultimate.
    """
    random = random_stream(seed, "sample", "homes", "claims")
    rates = events.groupby("event_id")["rate"].first()
    days = int((LAST_DAY - FIRST_DAY) / DAY) - 35
    drawn = random.choice(rates.index, random.poisson(rates.sum() * days / 365.25), p=rates / rates.sum())
    past = pd.DataFrame({"event_id": drawn, "start": random.integers(days * 1440, size=len(drawn))}).merge(
        events
    )
    shape = (past["mean_loss"] / (past["sd_independent"] + past["sd_correlated"])) ** 2
    past["loss"] = random.gamma(shape, past["mean_loss"] / shape)
    claims = past.loc[past.index.repeat(CLAIMS_PER_ENTITY)].reset_index(drop=True)
    minutes = claims["start"].to_numpy() + random.integers(36 * 60, size=len(claims))
    day = FIRST_DAY + minutes // 1440 * DAY
    level = PRICES.level(day) * (1 + GROWTH) ** years_between(PRICE_DAY, day)
    return pd.DataFrame(
        {
            "claim_id": identifiers("STC", np.arange(len(claims))),
            "entity": claims["entity"],
            "occurred_on": day,
            "time_of_day": [f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in minutes],
            "incurred": (claims["loss"] / CLAIMS_PER_ENTITY * level / 1.1).round(2),
            "valued_on": day + 30 * DAY,
        }
    )
