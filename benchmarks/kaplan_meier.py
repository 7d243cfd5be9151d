"""Kaplan-Meier with delayed entry and its 95% band, on a million contracts."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure, peer, timed
from lossbook.methods.kaplan_meier import kaplan_meier, log_log_band

CONTRACTS = 1_000_000


def run() -> Iterator[Figure]:
    random = np.random.default_rng(1)
    entries = np.floor(random.uniform(-3000, 3000, CONTRACTS)).clip(0)
    lives, followed = np.ceil(random.exponential(4000, CONTRACTS)), random.integers(1, 3650, CONTRACTS)
    exits, has_lapsed = entries + np.minimum(lives, followed), lives <= followed
    days = np.arange(1, 16) * 365.0

    def work() -> list[np.ndarray]:
        curve = kaplan_meier(exits, has_lapsed, entries)
        lower, _ = log_log_band(curve.survival, curve.std_error)
        steps = np.searchsorted(curve.times, days, side="right") - 1
        return [curve.survival[steps], lower[steps]]

    answer, ours = timed(work)
    lists = {"exits": exits.tolist(), "events": has_lapsed.tolist(), "entries": entries.tolist()}
    expected, theirs = peer("lifelines_kaplan_meier", "lifelines==0.30.0", days=days.tolist(), **lists)

    np.testing.assert_allclose(answer, expected, rtol=1e-9)
    yield Figure(
        "Kaplan-Meier on a million contracts, with delayed entry", ours, "lifelines", theirs, at_least=5
    )
