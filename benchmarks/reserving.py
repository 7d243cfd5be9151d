"""Mack's error on every Schedule P triangle, and the bootstrap of Taylor and Ashe's."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.harness import PUBLIC_DATA, Figure, peer, timed
from lossbook.methods import chain_ladder, mack
from lossbook.methods.reserving.over_dispersed_poisson import bootstrap, fit_poisson

PEER = "chainladder==0.10.1"
DRAWS = 10_000


def run() -> Iterator[Figure]:
    """Each side starts from its own form of triangle, already in memory."""
    if not PUBLIC_DATA.is_dir():
        raise SystemExit(f"The reserving benchmark needs Schedule P and Taylor-Ashe in {PUBLIC_DATA}.")
    yield _mack()
    yield _bootstrap()


def _mack() -> Figure:
    rows = pd.read_csv(PUBLIC_DATA / "schedule_p_1988_1997.csv.gz").query("development_year <= 1997")
    rows["name"] = rows["line"] + "_" + rows["group_code"].astype(str)
    table = rows.pivot(index=["name", "accident_year"], columns="dev", values="paid")
    triangles = table.to_numpy(float).reshape(-1, 10, 10)

    def work() -> np.ndarray:
        links = chain_ladder.links_of(triangles)
        development = mack.estimate_development(links, chain_ladder.volume_weighted_factors(links))
        return mack.mack_errors(chain_ladder.project(triangles, development.factors), development).total

    ours, seconds = timed(work)
    cells = rows[["name", "accident_year", "development_year", "paid"]].to_numpy().tolist()
    theirs, peer_seconds = peer("chainladder_reserves", PEER, cells=cells, draws=0)
    # The peer reads a zero as unknown, so the two can agree only where every cell is positive.
    is_positive = ~(triangles <= 0).any(axis=(1, 2))
    np.testing.assert_allclose(ours[is_positive], np.nan_to_num(theirs)[is_positive], rtol=1e-6, atol=1e-6)
    return Figure(f"Mack, {len(triangles)} triangles", seconds, "chainladder", peer_seconds, at_least=10)


def _bootstrap() -> Figure:
    rows = pd.read_csv(PUBLIC_DATA / "triangle_taylor_ashe.csv")
    triangle = rows.pivot(index="origin", columns="dev", values="cumulative").to_numpy(float)

    def work() -> np.ndarray:
        with ThreadPoolExecutor() as pool:
            return bootstrap(fit_poisson(triangle), DRAWS, np.random.default_rng, mapper=pool.map).reserves

    ours, seconds = timed(work)
    cells = [
        ["all", 2000 + origin, 1999 + origin + dev, paid] for origin, dev, paid in rows.to_numpy().tolist()
    ]
    theirs, peer_seconds = peer("chainladder_reserves", PEER, cells=cells, draws=DRAWS)
    np.testing.assert_allclose(ours.mean(), np.mean(theirs), rtol=0.02)
    np.testing.assert_allclose(ours.std(), np.std(theirs), rtol=0.05)
    return Figure(f"Bootstrap, {DRAWS:,} draws", seconds, "chainladder", peer_seconds, at_least=20)
