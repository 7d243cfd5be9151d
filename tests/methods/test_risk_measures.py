import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.errors import NoFit
from lossbook.methods.risk_measures import (
    allocate_tail_value_at_risk,
    allocate_value_at_risk,
    risk_measures,
    var_rank,
)


def test_the_rank_is_exact_for_every_level_in_thousandths():
    for years in (100, 1000, 1001, 10_000, 2_000_000):
        for thousandths in range(1, 1000):
            assert var_rank(thousandths / 1000, years) == -(-thousandths * years // 1000)


def test_the_measures_of_consecutive_numbers():
    [measures] = risk_measures(np.arange(10_000, 0, -1), 0.995)

    assert (measures.value_at_risk, measures.capital) == (9950, 4949.5)
    assert measures.tail_value_at_risk == pytest.approx(np.mean(np.arange(9951, 10_001)))


def test_the_tail_measure_counts_the_nil_years_that_fall_in_the_tail():
    [measures] = risk_measures([0] * 995 + [100] * 5, 0.99)

    assert (measures.value_at_risk, measures.tail_value_at_risk) == (0, pytest.approx(50))


def test_the_intervals_cover_the_truth_as_often_as_they_say():
    runs = [risk_measures(row, 0.98)[0] for row in np.random.default_rng(1).exponential(size=(600, 5000))]
    truth = np.log(50)

    assert np.mean([run.lower <= truth <= run.upper for run in runs]) == pytest.approx(0.955, abs=0.025)
    covered = [abs(run.tail_value_at_risk - truth - 1) < 1.96 * run.tail_std_error for run in runs]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


@given(st.integers(0, 999), st.floats(0.05, 0.97), st.floats(0.1, 1e6), st.floats(-100, 100))
def test_coherence_and_allocation_with_ties(seed, level, factor, addend):
    parts = np.floor(np.random.default_rng(seed).pareto(2, (400, 2)))
    total = parts.sum(axis=1)
    first, second, both, moved = (
        risk_measures(losses, level)[0] for losses in (*parts.T, total, factor * total + addend)
    )

    assert moved.value_at_risk == factor * both.value_at_risk + addend
    assert moved.tail_value_at_risk == pytest.approx(factor * both.tail_value_at_risk + addend)
    assert first.value_at_risk <= both.value_at_risk <= both.tail_value_at_risk
    assert both.mean - 1e-9 <= both.tail_value_at_risk
    assert both.tail_value_at_risk <= first.tail_value_at_risk + second.tail_value_at_risk + 1e-9
    assert allocate_tail_value_at_risk(parts, level).sum() == pytest.approx(both.tail_value_at_risk)
    assert allocate_value_at_risk(parts, level).sum() == pytest.approx(both.value_at_risk)


@pytest.mark.parametrize("allocate", [allocate_tail_value_at_risk, allocate_value_at_risk])
def test_independent_normal_parts_share_by_variance(allocate):
    shares = allocate(np.random.default_rng(1).normal(0, [1, 2], (200_000, 2)), 0.99)

    assert shares / shares.sum() == pytest.approx([0.2, 0.8], abs=0.03)


def test_a_level_needs_ten_years_beyond_it():
    assert risk_measures(np.arange(2000), 0.995)[0].value_at_risk == 1989
    with pytest.raises(NoFit, match="needs 2,000 years and has 1,999"):
        risk_measures(np.arange(1999), 0.995)
