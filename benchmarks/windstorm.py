"""The full synthetic catalogue against plain NumPy and SciPy, a million years, and 3.5 million homes."""

import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.harness import Figure, peak_memory_gb, timed
from lossbook.close.run import run_close
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import Losses, Source
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.families import make_copula
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.streams import random_stream
from lossbook.methods.windstorm.catalogue import Catalogue, LossMoments
from lossbook.project import Project
from lossbook.sample import homes, storms
from lossbook.sample.book import Book
from lossbook.sample.load import load_books
from lossbook.warehouse.connection import open_warehouse

YEARS = 200_000
PARAMETERS = {"independence": np.nan, "gaussian": 0.75, "clayton": 2.63903, "frank": 2.41072, "gumbel": 2.5}
COPULAS = [make_copula(family, parameter, len(storms.ENTITIES)) for family, parameter in PARAMETERS.items()]
STREAMS = partial(random_stream, 1, "windstorm", "")


def _catalogue(events: pd.DataFrame) -> Catalogue:
    event, entity = (pd.factorize(events[name], sort=True)[0] for name in ("event_id", "entity"))
    moments = LossMoments(*events[["mean_loss", "sd_independent", "sd_correlated", "exposure"]].to_numpy().T)
    return Catalogue(events["rate"].groupby(event).first().to_numpy(), event, entity, moments)


def _ours(catalogue: Catalogue, copula: Copula) -> Source:
    return catalogue.source(CountLaw(catalogue.frequency), copula.sample, STREAMS)


def _plain(catalogue: Catalogue, copula: Copula) -> Source:
    """The same random numbers, with SciPy's Beta quantile wherever an entity is hit."""
    count, laws = CountLaw(catalogue.frequency), catalogue.losses

    def draw(block: int, years: int) -> Losses:
        random = STREAMS("storms", block)
        counts = count.sample(random, years)
        events = np.searchsorted(np.cumsum(catalogue.rates) / count.mean, 1 - random.random(counts.sum()))
        uniforms, rows = copula.sample(len(events), STREAMS("damage", block)), catalogue.rows[events]
        amounts, hit = np.zeros(rows.shape), rows[rows >= 0]
        amounts[rows >= 0] = laws.exposure[hit] * special.betaincinv(
            laws.alpha[hit], laws.beta[hit], uniforms[rows >= 0]
        )
        return Losses(counts, amounts)

    return Source(draw, count.mean)


def _tails(events: pd.DataFrame, source, threads: int | None) -> np.ndarray:
    catalogue = _catalogue(events)  # anew, so that building the table of quantiles is timed
    losses = (simulate(source(catalogue, copula), YEARS, threads=threads).gross for copula in COPULAS)
    measures = [risk_measures(each, 0.995)[0] for each in losses]
    return np.array([(each.value_at_risk, each.tail_value_at_risk) for each in measures])


def _close_of_homes(scale: float) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        project = Project.create(Path(folder))
        with open_warehouse(project) as engine:
            wanted = {"zones", "rebuild_costs", "quality_mixes", "insured_risks"}
            books = homes.generate(scale, seed=1)
            load_books(
                engine,
                (Book({name: each.inputs[name] for name in wanted & set(each.inputs)}) for each in books),
            )
            _, seconds = timed(lambda: run_close(engine, project, "annual", date(2025, 12, 31)), repeats=1)
    return Figure("A close of 3.5 million homes: check, impute, rebuild and publish", seconds)


def run() -> Iterator[Figure]:
    events = storms.catalogue(storms.FULL_STORMS, seed=1)
    ours, seconds = timed(lambda: _tails(events, _ours, None), repeats=2)
    plain, plain_seconds = timed(lambda: _tails(events, _plain, 1), repeats=1)
    np.testing.assert_allclose(ours, plain, rtol=0.001)
    measure = f"Windstorm: 14,900 storms, 11 entities, 5 copulas, {YEARS:,} years"
    yield Figure(measure, seconds, "NumPy and SciPy", plain_seconds, at_least=10)

    _, seconds = timed(lambda: simulate(_ours(_catalogue(events), COPULAS[-1]), 1_000_000), repeats=1)
    assert peak_memory_gb() < 2
    yield Figure("Windstorm: a million years under one copula", seconds)
    yield _close_of_homes(homes.FULL_SCALE)
