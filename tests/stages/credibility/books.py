"""Synthetic books with known parameters, as the frames that the credibility stage reads."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lossbook.settings.project import Settings
from lossbook.stages.credibility import STAGE
from lossbook.stages.stage import Context

MEAN_CLAIM = 1000
CAP, THRESHOLD = 1500, 3000


@dataclass
class Book:
    frames: dict[str, pd.DataFrame]
    true_claims: pd.Series  # each contract's expected cost in a year

    def close(self, overrides=(), **defaults):
        signed = [{"line": "home", "author": "pricing", "reason": "a test"} | each for each in overrides]
        context = Context(
            "credibility", date(2020, 12, 31), Settings(defaults=defaults, overrides=signed), self.frames
        )
        tables = STAGE.run(context)
        return tables | {"decisions": pd.DataFrame(context.decisions)}

    def with_frames(self, **frames):
        return Book(self.frames | frames, self.true_claims)


def simulate(size=1500, years=5, power=1.0, by_exposure=False, risk_variance=0.5, relativity=1.0, seed=1):
    """Poisson claims of exponential size, at a gamma risk level times size to a power.

    Segment b has twice the claims of segment a. A fifth of the contracts have half of their first year.
    """
    rng = np.random.default_rng(seed)
    ids = pd.Series(np.arange(size)).astype(str).str.zfill(7)
    segment = rng.choice(["a", "b"], size)
    premium = rng.lognormal(7, 0.9, size)
    exposure = premium * rng.lognormal(0, 0.7, size)
    scale = relativity * ((exposure if by_exposure else premium) / 1000) ** power
    frequency = rng.gamma(1 / risk_variance, risk_variance, size) * scale * np.where(segment == "a", 0.5, 1)

    contract, years_back = np.divmod(np.arange(size * years), years)
    is_partial = (years_back == years - 1) & (contract % 5 == 0)
    presence = np.where(is_partial, 0.5, 1.0)
    cell = np.repeat(np.arange(size * years), rng.poisson(frequency[contract] * presence))
    terms = {
        "segment": segment,
        "product": "flat",
        "completed_years": years,
        "is_in_force": True,
        "client_id": None,
    }
    frames = {
        "contract_terms": {"contract_id": ids, "annual_premium": premium, "annual_exposure": exposure}
        | terms,
        "contract_years": {
            "contract_id": ids.array[contract],
            "years_back": years_back,
            "presence": presence,
            "premium": premium[contract] * presence,
            "exposure": exposure[contract] * presence if by_exposure else np.nan,
        },
        "contract_claims": {
            "contract_id": ids.array[contract[cell]],
            "occurred_on": np.datetime64("2020-10-01") - 365 * years_back[cell],
            "cause": rng.choice(["water", "storm"], len(cell), p=[0.8, 0.2]),
            "as_if": rng.exponential(MEAN_CLAIM, len(cell)),
        },
        "thresholds": {
            "segment": None,
            "purpose": ["credibility_cap", "large_loss"],
            "threshold": [CAP, THRESHOLD],
        },
        "contract_factors": {
            "contract_id": [],
            "factor": [],
            "category": [],
            "valid_from": pd.to_datetime([]),
        },
        "layer_movements": {"cause": []},
        "cost_levels": {"origin": []},
        "triangle_sources": {"source": [], "first_diagonal": []},
    }
    frames = {name: pd.DataFrame(columns).assign(line="home") for name, columns in frames.items()}
    return Book(frames, pd.Series(frequency * MEAN_CLAIM, index=ids))


def selected(tables, name):
    return tables[name][tables[name]["is_selected"]]


def reasons(tables, kind, subject):
    return tables["decisions"].query("kind == @kind and subject == @subject")["reason"].tolist()
