"""A million years of an excess-of-loss layer with annual terms, on claims like the Danish fire losses."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Figure, peer, timed
from lossbook.methods.compound.exact import Grid, by_fft
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import above, collective
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.streams import random_stream
from lossbook.methods.treaties.terms import Cover, Programme

YEARS = 1_000_000
FREQUENCY, THRESHOLD, SHAPE, SCALE = 10, 10, 0.5, 7
LAYER = {"retention": 20, "limit": 30, "annual_deductible": 10, "annual_limit": 90}
SEVERITY = Law("gpd", (SHAPE, SCALE), shift=THRESHOLD)


def with_lossbook(count: CountLaw, severity: Law, threads: int | None = None) -> float:
    streams = partial(random_stream, 1, "benchmark", "fire", "losses")
    source = collective(count, severity, streams)
    return simulate(source, YEARS, Programme((Cover("layer", **LAYER),)), threads).ceded.mean()


def with_numpy() -> float:
    random = np.random.default_rng(1)
    counts = random.poisson(FREQUENCY, YEARS)
    claims = THRESHOLD + SCALE / SHAPE * ((1 - random.random(counts.sum())) ** -SHAPE - 1)
    in_layer = np.clip(claims - LAYER["retention"], 0, LAYER["limit"])
    yearly = np.bincount(np.repeat(np.arange(YEARS), counts), in_layer, YEARS)
    return np.clip(yearly - LAYER["annual_deductible"], 0, LAYER["annual_limit"]).mean()


def run() -> Iterator[Figure]:
    claim = Grid.of_layer(SEVERITY, LAYER["retention"], LAYER["limit"], steps=3000)
    exact = by_fft(CountLaw(FREQUENCY), claim).layer(LAYER["annual_deductible"], LAYER["annual_limit"])

    def agreeing(mean: float, seconds: float) -> float:
        assert abs(mean - exact.mean) < 4 * exact.standard_deviation / np.sqrt(YEARS), (mean, exact.mean)
        return seconds

    def against(
        name: str, theirs: float, target: float, claims: str, laws: tuple[CountLaw, Law]
    ) -> Iterator[Figure]:
        """The others use one core, so the second figure says how much of the lead is not from threads."""
        measure = f"A million years of the Danish layer, drawing {claims}"
        for cores, threads, at_least in (("all cores", None, target), ("one core", 1, None)):
            ours = agreeing(*timed(partial(with_lossbook, *laws, threads), repeats=7))
            yield Figure(f"{measure}, on {cores}", ours, name, theirs, at_least=at_least)

    count = CountLaw(FREQUENCY)
    theirs = agreeing(*timed(with_numpy, repeats=7))
    yield from against("vectorised NumPy", theirs, 2, "every claim", (count, SEVERITY))

    # GEMAct draws only the claims above the retention, so this comparison does too.
    reaching = above(LAYER["retention"], count, SEVERITY)
    model = {"frequency": FREQUENCY, "threshold": THRESHOLD, "shape": SHAPE, "scale": SCALE}
    theirs = agreeing(*peer("gemact_layer", "gemact==1.3.0", years=YEARS, **model, **LAYER))
    yield from against("GEMAct's Monte Carlo", theirs, 40, "those that reach it", reaching)
