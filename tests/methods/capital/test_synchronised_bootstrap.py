import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.methods.capital.synchronised_bootstrap import synchronised_bootstrap
from lossbook.methods.errors import NoFit

IS_KNOWN = np.add.outer(np.arange(14), np.arange(14)) < 14


def cumulative(levels, noise):
    means = 1e4 * levels[:, None] * 0.75 ** np.arange(14)
    return np.where(IS_KNOWN, np.cumsum(means + noise * np.sqrt(means), axis=-1), np.nan)


def tau_of(triangles, random):
    totals = synchronised_bootstrap(triangles, random, 300).ultimates.sum(axis=-1)
    return stats.kendalltau(*totals.T).statistic


def test_it_sees_shared_development_noise_and_is_blind_to_shared_year_levels():
    random = np.random.default_rng(1)
    levels, noise = random.lognormal(0, 0.3, 14), random.normal(size=(2, 14, 14))
    shared_noise = np.stack([noise[0], 0.8 * noise[0] + 0.6 * noise[1]])

    assert tau_of(cumulative(levels, shared_noise), random) == pytest.approx(
        2 / np.pi * np.arcsin(0.8), abs=0.1
    )
    assert tau_of(cumulative(levels, noise), random) == pytest.approx(0, abs=0.15)


def test_replicates_centre_on_the_published_reserve_of_taylor_ashe(shared_data):
    """Mack (1993) prints 18,681 thousand."""
    cells = pd.read_csv(shared_data / "triangle_taylor_ashe.csv").pivot_table("cumulative", "origin", "dev")
    totals = synchronised_bootstrap(cells.to_numpy()[None], np.random.default_rng(2), 1500).ultimates.sum(
        axis=-1
    )

    assert totals.mean() - cells.max(axis="columns").sum() == pytest.approx(18.68e6, rel=0.02)


@pytest.mark.parametrize("fault", ["late history", "other cells", "no residual"])
def test_unfit_triangles_are_refused(fault):
    triangles = cumulative(np.ones(14), np.zeros((2, 14, 14)))
    if fault == "no residual":
        triangles = triangles[:, :1]
    else:
        triangles[: 2 if fault == "late history" else 1, 0, 0] = np.nan
    with pytest.raises(NoFit):
        synchronised_bootstrap(triangles, np.random.default_rng(3), 10)
