"""Drawing from copulas in ten dimensions, and choosing one for each pair of fifteen lines."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from benchmarks.harness import Figure, peer, timed
from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.families import make_copula
from lossbook.methods.copulas.selection import select_copula

DRAWS, DIMENSION, FREEDOM, CHECKED = 1_000_000, 10, 4.5, 10_000


def sampling(family: str, parameter: float, target: float) -> Figure:
    copula = make_copula(family, parameter, DIMENSION, FREEDOM)
    ours, seconds = timed(partial(copula.sample, DRAWS, np.random.default_rng(1)))
    shape = {"family": family, "parameter": parameter, "degrees_of_freedom": FREEDOM, "dimension": DIMENSION}
    theirs, their_seconds = peer(
        "statsmodels_copula", "statsmodels==0.15.0", draws=DRAWS, kept=CHECKED, **shape
    )
    for sample in ours[:CHECKED], np.array(theirs):
        assert abs(ranks.mean_off_diagonal(ranks.kendall_matrix(sample)) - copula.tau) < 0.015
    measure = f"A million draws of a {family.title()} copula in ten dimensions"
    return Figure(measure, seconds, "statsmodels", their_seconds, at_least=target)


def selection() -> Figure:
    random = np.random.default_rng(1)
    uniforms = ranks.pseudo_observations(make_copula("gumbel", 1.6, 15).sample(3000, random))

    def work() -> list[str]:
        return [
            select_copula(uniforms[:, pair], random, resamples=0).family
            for pair in combinations(range(15), 2)
        ]

    families, seconds = timed(work, repeats=1)
    assert families.count("gumbel") >= 100, families
    return Figure(
        "Six copulas fitted and ranked for each of 105 pairs, on 3,000 points, with no bootstrap", seconds
    )


def run() -> Iterator[Figure]:
    yield sampling("student", 0.5, target=3)
    yield sampling("gumbel", 2.5, target=2)
    yield selection()
