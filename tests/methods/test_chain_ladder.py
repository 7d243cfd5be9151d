import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lossbook.methods import mack
from tests.reserving import mack_fit, mack_squares, reference_triangle, triangle, upper


@pytest.mark.parametrize("rule", ["mack", "log-linear"])
@pytest.mark.parametrize(
    "name", ["raa", "taylor_ashe", "merz_wuthrich_2008", "schedule_p_medmal_669", "schedule_p_ppauto_1767"]
)
def test_matches_r_chainladder(shared_data, reference, name, rule):
    entry = reference[f"mack.{name}.{rule}"]
    cells = reference_triangle(shared_data, entry)

    development, projection, errors = mack_fit(cells, rule.replace("-", "_"))

    found = {
        "factors": development.factors,
        "sigma": development.sigma,
        "ultimate": projection.ultimate,
        "reserve": projection.ultimate - projection.latest,
        "se": errors.by_origin,
        "total_reserve": (projection.ultimate - projection.latest).sum(),
        "total_se": errors.total,
        "total_process_se": errors.total_process,
        "total_parameter_se": errors.total_parameter,
    }
    for key, expected in entry["values"].items():
        assert found[key] == pytest.approx(expected, rel=1e-8), key


def test_zero_is_an_amount_but_has_no_link_ratio():
    development, projection, _ = mack_fit(triangle([0, 60], [100, 150], [80]))

    assert development.factors == pytest.approx([2.1])
    assert projection.ultimate[-1] == pytest.approx(168)
    assert development.link_ratios.tolist() == [1]


def test_an_unknown_cell_is_in_no_factor():
    development, _, _ = mack_fit(triangle([np.nan, 500, 560], [100, 150], [80]))

    assert development.factors == pytest.approx([1.5, 1.12])


def test_recoveries_are_not_clipped():
    development, projection, _ = mack_fit(triangle([100, 140, 133], [120, 168], [90]))

    assert development.factors == pytest.approx([1.4, 0.95])
    assert projection.ultimate - projection.latest == pytest.approx([0, -8.4, 29.7])


@pytest.mark.parametrize("rule", ["mack", "log_linear"])
def test_no_variation_gives_no_error(rule):
    _, projection, errors = mack_fit(triangle([100, 150, 150, 150], [200, 300, 300], [50, 75], [80]), rule)

    assert (projection.ultimate - projection.latest).sum() == pytest.approx(40)
    assert errors.total == 0


@pytest.mark.parametrize("before", [(0, 0), (-5, 2), (0.1 + 0.2, -0.3)])
def test_a_step_without_volume_takes_one(before):
    development, _, _ = mack_fit(triangle([before[0], 60], [before[1], 10], [80]))

    assert development.factors.tolist() == [1]


def test_one_link_ratio_gives_an_unknown_error_and_not_zero():
    _, _, errors = mack_fit(triangle([100, 150], [80]))

    assert errors.by_origin[0] == 0
    assert np.isnan(errors.by_origin[1])
    assert np.isnan(errors.total)


def test_more_origins_than_ages():
    _, projection, errors = mack_fit(triangle([100, 160], [100, 140], [200, 300], [50]))

    # sigma^2 = (1 + 1 + 0) / 2, and the error is sigma^2 (C + C^2 / volume).
    assert projection.ultimate == pytest.approx([160, 140, 300, 75])
    assert errors.total**2 == pytest.approx(50 + 50**2 / 400)


def test_the_error_is_that_of_triangles_simulated_from_the_model():
    squares = mack_squares(1, 20_000)

    _, projection, errors = mack_fit(upper(squares))

    misses = (projection.ultimate - squares[..., -1]).sum(axis=1)
    assert np.sqrt(np.mean(errors.total**2)) == pytest.approx(misses.std(), rel=0.03)


@given(st.integers(0, 10_000), st.sampled_from(["mack", "log_linear"]))
def test_a_stack_of_ragged_triangles_equals_each_alone_and_scales(seed, rule):
    random = np.random.default_rng(seed)
    cells = upper(random.choice([0.0, 0, -3, 5, 40, 90], (4, 5, 5)).cumsum(axis=-1))
    cells[0, 0, :2] = np.nan

    _, projection, errors = mack_fit(cells, rule)

    assert np.isfinite(projection.ultimate).all()
    assert not np.isinf(errors.total).any()
    for position, each in enumerate(cells):
        _, alone, alone_errors = mack_fit(each * 4, rule)
        assert alone.ultimate == pytest.approx(projection.ultimate[position] * 4)
        assert alone_errors.total == pytest.approx(errors.total[position] * 4, nan_ok=True)


def test_quantiles_are_lognormal_with_the_given_moments_or_else_normal():
    law, levels = stats.lognorm(0.4, scale=100), np.array([0.005, 0.5, 0.9])

    quantiles = mack.reserve_quantiles(np.array([law.mean(), -5, 7]), np.array([law.std(), 2, 0]), levels)

    assert quantiles == pytest.approx(np.array([law.ppf(levels), stats.norm(-5, 2).ppf(levels), [7, 7, 7]]))
