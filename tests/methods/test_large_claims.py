"""Published figures are from Laurent Mann, "Provisionnement et réassurance en RC Médicale" (ISFA)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods import gross_to_net
from lossbook.methods.errors import NoFit
from lossbook.methods.large_claims.counts import project_counts
from lossbook.methods.large_claims.patterns import delayed, future_shares, no_later_than, payment_rates
from lossbook.methods.large_claims.resampling import develop, donors_of, pools_of, sample_paths, states_of
from lossbook.methods.large_claims.uncertainty import correlated_errors, parameter_interval
from lossbook.methods.laws.counts import dispersion
from lossbook.methods.treaties.index_clause import index_on

nan = np.nan
# Changes in the number of large claims, for 2000 to 2012. The policy counts are inferred from printed rates.
CHANGES = [
    [2, 7, -1, 9, 5, 0, 1, 0, -1, 0, 1, 0, -1],
    [5, 3, 5, 3, 0, -1, -2, 1, 1, 0, 0, 2],
    [5, 7, 3, 6, 1, 0, -2, -1, 2, -1, -3],
    [2, 6, 10, -1, 2, -4, 2, 4, 1, -1],
    [5, 10, 2, -3, 4, 2, 1, -4, 7],
    [4, 5, 9, 9, 3, 2, 2, -1],
    [2, 5, 9, 7, 2, -1, 2],
    [1, 6, 10, 6, 5, 1],
    [3, 12, 10, 4, -1],
    [2, 5, 5, 8],
    [2, 7, 6],
    [2, 9],
    [0],
]
POLICIES = 100.0 * np.array([769, 769, 769, 798, 824, 833, 854, 868, 891, 941, 971, 1086, 1240])
ULTIMATE_COUNTS = [22.0, 17.0, 18.0, 21.3, 23.8, 34.9, 27.8, 31.4, 30.3, 25.1, 25.8, 30.9, 32.6]


def triangle(rows):
    return np.array([[*row, *[nan] * (len(rows[0]) - len(row))] for row in rows], dtype=float)


def test_ultimate_counts_match_the_published_ones_and_are_poisson():
    cumulative = triangle(CHANGES).cumsum(axis=1)
    spread = dispersion(ULTIMATE_COUNTS, POLICIES)

    assert project_counts(cumulative, POLICIES).ultimate == pytest.approx(ULTIMATE_COUNTS, abs=0.1)
    assert project_counts(cumulative, POLICIES, "chain_ladder").ultimate[-1] == 0
    assert (spread.index, spread.p_value) == pytest.approx((0.85, 0.60), abs=0.005)


@pytest.mark.parametrize("method", ["additive", "additive_weighted"])
def test_future_entrants_match_the_published_ones(method):
    rates = 1e-5 * np.array([3.2, 8.23, 8.3, 8.1, 5.17, 3.37, 3.0, 3.15, 3.71, 0.62, 0.44, 0, 0])
    entered = np.outer(POLICIES, rates.cumsum()) + 0 * triangle(CHANGES)
    sums_of_printed_cells = [0, 0, 0, 0.3, 0.9, 4.0, 6.8, 9.4, 12.8, 18.4, 26.8, 38.9, 54.6]

    assert project_counts(entered, POLICIES, method).future == pytest.approx(sums_of_printed_cells, abs=0.15)


def test_a_part_year_expects_only_the_claims_that_have_occurred():
    # A whole year has 40 claims; a quarter of it has 10, of which 2 are known after three months.
    counts = triangle([[2, 30, 40, 40], [2, 30, 40], [2, 30], [2]])
    assert project_counts(counts, np.ones(4), elapsed=0.25).ultimate == pytest.approx([40, 40, 40, 10])


def histories(amounts, is_open, very_large=np.inf):
    entry = np.zeros(len(amounts), dtype=int)
    return states_of(np.array(amounts), np.array(is_open, dtype=bool), entry, very_large, "current")


def test_the_published_toy_claims_develop_as_printed():
    toys = histories(
        1e3
        * triangle([[400, 800, 800], [500, 1600, 850], [1100, 1000, 1500], [200, 500], [300, 200], [150]]),
        [[1, 0, 0], [1, 1, 0], [1, 1, 0], [1, 1, 0], [1, 0, 0], [1, 0, 0]],
    )
    donors = donors_of(toys)
    pools, random = pools_of(donors, min_pool=1), np.random.default_rng(1)
    d, e = (develop(pools, toys[np.full(4000, claim), np.full(4000, 1)], random) for claim in (3, 4))

    assert donors.ratio[donors.before.age == 0] == pytest.approx([2.00, 3.20, 0.91, 2.50, 0.67], abs=0.005)
    assert donors.ratio[donors.before.age == 1] == pytest.approx([1.00, 0.53, 1.50], abs=0.005)
    assert (set(d), set(e)) == ({265_625, 750_000}, {200_000})
    assert (d == 750_000).mean() == pytest.approx(0.5, abs=0.03)


def random_histories(seed, claims=60, years=5):
    random = np.random.default_rng(seed)
    amounts = 100 * random.lognormal(0, 0.3, (claims, years)).cumprod(axis=1)
    return histories(amounts, random.random((claims, years)) < 0.7, very_large=130)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_simulated_mean_is_the_exact_one(weighted):
    states = histories(random_histories(1).amount, random_histories(1).is_open)
    donors, weights = donors_of(states), np.random.default_rng(2).exponential(size=60) ** weighted
    growth = np.ones(2)  # to ultimate, by status
    for age in (3, 2, 1, 0):
        onward = donors.ratio * growth[donors.is_open_after.astype(int)]
        pools = [(donors.before.age == age) & (donors.before.is_open == status) for status in (0, 1)]
        growth = np.array([np.average(onward[pool], weights=weights[donors.claim[pool]]) for pool in pools])
    pools = pools_of(donors, 1).reweighted(weights) if weighted else pools_of(donors, 1)
    start = states[np.zeros(100_000, dtype=int), np.zeros(100_000, dtype=int)]

    ultimates = develop(pools, start, np.random.default_rng(3))

    expected = start.amount[0] * growth[int(start.is_open[0])]
    assert ultimates.mean() == pytest.approx(expected, rel=0.015 if weighted else 0.007)


def test_a_claim_changes_class_with_its_amount_only_if_asked():
    # Small claims double and very large ones halve.
    donors = donors_of(histories([[60, 120, 60], [120, 60, 120]], np.ones((2, 3)), very_large=100))
    start = donors.before[np.array([0])]
    paths = [sample_paths(pools_of(donors, 1, each), start, np.random.default_rng(1)) for each in (100, nan)]
    assert [each.tolist() for each in paths] == [[[60, 120, 60]], [[60, 120, 240]]]


@given(st.integers(0, 1000), st.integers(1, 40))
def test_a_thin_pool_widens_to_enough_donors_and_never_mixes_statuses(seed, least):
    donors = donors_of(random_histories(seed, claims=12))
    pools = pools_of(donors, least)
    for pool in np.ndindex(pools.size.shape):
        members = pools.members[pools.start[pool] :][: pools.size[pool]]
        assert (donors.before.is_open[members] == pool[1]).all()
        assert len(members) >= min(least, (donors.before.is_open == pool[1]).sum())
        assert len(members) == pools.own_size[pool] or pools.own_size[pool] < least


def test_payments_follow_the_observed_pattern_and_are_collected_later():
    rates = payment_rates(triangle([[10, 50, 100], [20, 100], [30]]), np.array([100, 200, 300]))

    assert future_shares(rates, -1) == pytest.approx([0.1, 0.4, 0.5])
    assert future_shares(rates, 0) == pytest.approx([4 / 9, 5 / 9])
    assert future_shares(rates, 2).sum() == pytest.approx(1)
    assert delayed(np.array([100.0, 40.0]), 0.25) == pytest.approx([75, 55, 10])


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0, 1)), min_size=1, max_size=8))
def test_recoveries_keep_their_total_and_never_outlast_the_gross_flows(years):
    gross, shares = np.array(years).T
    slow = np.sort(gross * shares)

    recoveries = no_later_than(slow, gross)

    assert recoveries.sum() == pytest.approx(slow.sum())
    assert (recoveries[::-1].cumsum() <= gross[::-1].cumsum() + 1e-9).all()
    assert no_later_than(gross * shares, gross) == pytest.approx(gross * shares, abs=1e-9)


def test_an_index_is_its_latest_known_value_and_then_grows():
    dates = np.array(["2020-12-31", "2024-12-31"], dtype="datetime64[D]")
    days = ["2020-12-30", "2024-12-30", "2025-03-31", "2028-12-31"]
    values = index_on(dates, [100, 110], days, today=np.datetime64("2025-06-30"))
    assert values == pytest.approx([nan, 100, 110, 121], nan_ok=True)


def test_the_parameter_interval_leaves_out_the_noise_of_its_own_simulation():
    random = np.random.default_rng(1)
    outcomes = random.normal(random.normal(50, 2, (4000, 1)), 20, (4000, 100))
    assert parameter_interval(outcomes) == pytest.approx((50 - 3.92, 50 + 3.92), abs=0.3)


def test_errors_by_origin_have_the_spread_of_their_total():
    errors = correlated_errors(np.array([3.0, 4.0]), 6.0, np.random.default_rng(1).normal(size=(3, 50_000)))
    assert [*errors.std(axis=1), errors.sum(axis=0).std()] == pytest.approx([3, 4, 6], rel=0.015)


def test_cession_ratios_match_the_published_ones():
    gross = np.array([21214444, 16155427, 22105567, 16902360, 19597130, 18797333, 13228024])
    ceded = np.array([4053406, 0, 3514014, 206582, 562862, 0, 0])

    closed = gross_to_net.cession_rates(ceded, gross, np.zeros(7, bool))
    still_open = gross_to_net.cession_rates(ceded, gross, np.ones(7, bool))

    assert 100 * closed == pytest.approx([19, 0, 16, 1, 3, 0, 0], abs=0.5)
    assert still_open[-1] == pytest.approx(ceded[:4].sum() / gross[:4].sum())


def test_a_proxy_with_no_denominator_pools_the_years_on_the_same_terms():
    rates = gross_to_net.proxy_rates(
        np.array([2, 0, 0, 9.0]), np.array([10, 0, 0, 3.0]), np.array([0, 0, 1, 2])
    )
    np.testing.assert_equal(rates, [0.2, 0.2, np.nan, 1])


def test_net_and_ceded_triangles_project_a_quota_share_exactly():
    gross = triangle([[100, 150], [80]])
    assert gross_to_net.by_net_triangle(0.3 * gross, gross) == pytest.approx([45, 36])
    assert gross_to_net.by_ceded_triangle(0.3 * gross) == pytest.approx([45, 36])
    with pytest.raises(NoFit, match="33% of its cells"):
        gross_to_net.by_ceded_triangle(triangle([[0, 10], [0]]))
