import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from lossbook.methods.increases import fit_price_sensitivity, level_to_target, most_valuable, retention_at

GRID = np.linspace(0, 0.15, 4)


def test_a_known_sensitivity_is_recovered_only_with_what_set_the_increases():
    random = np.random.default_rng(1)
    is_captive = random.random(40_000) < 0.3
    increase = random.uniform(0, 0.1, 40_000) + 0.15 * is_captive
    lapsed = (random.random(40_000) < expit(-1.5 + 5 * np.log1p(increase) - 1.5 * is_captive)).astype(float)
    controls = pd.DataFrame({"risk_class": np.where(is_captive, "claimed", "clean")})

    adjusted, crude = (fit_price_sensitivity(increase, lapsed, each) for each in (controls, controls[[]]))

    assert adjusted.slope == pytest.approx(5, abs=2.5 * adjusted.std_error)
    assert adjusted.std_error < 0.6
    assert crude.slope < 0


def test_retention_is_the_observed_one_at_the_usual_increase_and_odds_follow_a_power_of_price():
    assert retention_at(np.array([0.02, 1.04]), 0.02, np.array(0.9), 2) == pytest.approx([0.9, 9 / 13])


@given(st.integers(0, 100), st.sampled_from([0, 0.01, 0.08, 0.15]))
def test_both_rules_meet_the_target_within_floor_and_cap(seed, target):
    random = np.random.default_rng(seed)
    premium = random.lognormal(0, 1, 1 + seed % 7)
    steps, values = random.normal(0, 0.05, len(premium)), random.normal(size=(len(premium), 4))

    for increase in (
        level_to_target(steps, premium, target, 0, 0.15),
        most_valuable(GRID, values, premium, target),
    ):
        assert np.average(increase, weights=premium) == pytest.approx(target, abs=1e-12)
        assert ((increase >= 0) & (increase <= 0.15)).all()


@pytest.mark.parametrize("seed", range(5))
def test_no_other_choice_with_the_same_mean_has_more_value(seed):
    values = np.random.default_rng(seed).normal(size=(5, 4)).cumsum(axis=1)
    values = np.sort(values)[:, ::-1].cumsum(axis=1)

    increase = most_valuable(GRID, values, np.ones(5), 0.07)

    rivals = [each for each in itertools.product(range(4), repeat=5) if sum(each) == 7]
    best = max(values[range(5), each].sum() for each in rivals)
    assert sum(np.interp(x, GRID, row) for x, row in zip(increase, values, strict=True)) == pytest.approx(
        best
    )
