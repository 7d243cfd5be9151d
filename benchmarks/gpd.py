"""Generalised Pareto fits above 100 thresholds, as a stability plot needs them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import genpareto

from benchmarks.harness import PUBLIC_DATA, Figure, timed
from lossbook.methods.extremes.gpd import fit_gpd_path


def run() -> Iterator[Figure]:
    yield _compare("20,000 synthetic claims", np.random.default_rng(1).lognormal(7, 1.5, 20_000))
    if (danish := PUBLIC_DATA / "danish_fire.csv").exists():
        yield _compare("the Danish fire losses", pd.read_csv(danish)["Loss"].to_numpy())


def _compare(name: str, claims: np.ndarray) -> Figure:
    """The thresholds leave from 30 claims to half of them, evenly spaced in the logarithm."""
    thresholds = np.quantile(claims, 1 - np.geomspace(30 / len(claims), 0.5, 100))
    samples = [claims[claims > threshold] - threshold for threshold in thresholds]

    (shapes, scales), ours = timed(lambda: fit_gpd_path(claims, thresholds), repeats=7)
    fits, theirs = timed(lambda: [genpareto.fit(sample, floc=0) for sample in samples])

    for sample, shape, scale, fit in zip(samples, shapes, scales, fits, strict=True):
        gain = genpareto.logpdf(sample, shape, 0, scale).sum() - genpareto.logpdf(sample, *fit).sum()
        assert gain > -1e-8, f"SciPy's log-likelihood is higher by {-gain}"
    return Figure(f"GPD fits at 100 thresholds, {name}", ours, "a loop on SciPy's fit", theirs, at_least=50)
