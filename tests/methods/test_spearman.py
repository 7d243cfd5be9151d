import numpy as np
import pytest
from scipy import stats

from lossbook.methods.errors import NoFit
from lossbook.methods.spearman import spearman_test

RANDOM = np.random.default_rng


def test_the_published_exact_test_of_cargo_frequency_against_cost():
    costs = [4_800_065, 2_927_489, 3_365_895, 2_904_814, 2_188_467, 1_644_974, 1_651_176]
    found = spearman_test(costs, [8.3051, 7.4909, 8.816, 10.93, 10.642, 8.1321, 13.042], RANDOM(1))

    assert (found.squared_differences, found.rho, found.p_value) == pytest.approx(
        (70, -0.25, 0.5948), abs=5e-5
    )
    assert found.verdict == "accepted"


@pytest.mark.parametrize("seed", range(3))
def test_ties_match_scipys_exhaustive_permutations(seed):
    x, y = RANDOM(seed).integers(0, 4, (2, 6))
    peer = stats.permutation_test(
        (stats.rankdata(x),), lambda ranks: ranks @ stats.rankdata(y), permutation_type="pairings"
    )
    found = spearman_test(x, y, RANDOM(1))

    assert (found.rho, found.p_value) == pytest.approx((stats.spearmanr(x, y).statistic, peer.pvalue))


def test_many_pairs_agree_with_the_t_approximation():
    x, noise = RANDOM(3).normal(size=(2, 40))
    y = 0.2 * x + noise

    assert spearman_test(x, y, RANDOM(1)).p_value == pytest.approx(stats.spearmanr(x, y).pvalue, abs=0.02)
    assert spearman_test(x, x, RANDOM(1)).verdict == "rejected"


@pytest.mark.parametrize(("x", "y"), [([1, 2, 3, 4], [2, 1, 4, 3]), ([1] * 6, range(6))])
def test_too_few_or_constant_pairs_have_no_test(x, y):
    with pytest.raises(NoFit, match="5 pairs that vary"):
        spearman_test(x, y, RANDOM(1))
