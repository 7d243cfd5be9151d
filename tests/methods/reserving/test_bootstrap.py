from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lossbook.methods.errors import NoFit
from lossbook.methods.reserving.over_dispersed_poisson import bootstrap, fit_poisson, prediction_error
from tests.reserving import mack_fit, mack_squares, reference_triangle, triangle, upper

stream = np.random.default_rng
ERRATIC = triangle([4, 60, 62, 61], [30, 34, 70], [1, 40], [5])


@pytest.mark.parametrize("name", ["raa", "taylor_ashe"])
def test_matches_r_chainladder(shared_data, reference, name):
    entry = reference[f"bootstrap.{name}"]

    draws = bootstrap(fit_poisson(reference_triangle(shared_data, entry)), 50_000, stream).reserves

    expected = entry["values"]
    assert draws.mean() == pytest.approx(expected["mean"], rel=0.01)
    found = [draws.std(), *np.quantile(draws, [0.75, 0.95, 0.995])]
    assert found == pytest.approx([expected[key] for key in ("sd", "q75", "q95", "q995")], rel=0.025)


def test_the_formula_matches_rs_generalised_linear_model(shared_data, reference):
    entry = reference["odp_glm.taylor_ashe"]

    fit = fit_poisson(reference_triangle(shared_data, entry))

    found = {
        "scale": fit.scale,
        "total_reserve": fit.means[~fit.is_known].sum(),
        "total_se": prediction_error(fit),
    }
    assert found == pytest.approx(entry["values"], rel=1e-6)


def test_the_kernel_draws_from_the_law_of_a_plain_version():
    fit, random = fit_poisson(ERRATIC), stream(5)
    noise = random.choice(fit.residuals, (20_000, 4, 4)) * np.sqrt(np.abs(fit.means))
    pseudo = upper((fit.means + noise).cumsum(axis=-1))
    volumes = np.nansum(np.where(np.isnan(pseudo[..., 1:]), np.nan, pseudo[..., :-1]), axis=1)
    factors = np.where(volumes > 0, np.nansum(pseudo[..., 1:], axis=1) / volumes, fit.factors)
    for step in range(3):
        forecast = pseudo[..., step] * factors[:, step, None]
        pseudo[..., step + 1] = np.where(fit.is_known[:, step + 1], pseudo[..., step + 1], forecast)
    means = np.diff(pseudo, prepend=0)[:, ~fit.is_known]
    plain = (np.sign(means) * random.gamma(np.abs(means) / fit.scale, fit.scale)).sum(axis=1)

    result = bootstrap(fit, 20_000, stream)

    assert stats.ks_2samp(result.reserves, plain).pvalue > 0.01
    assert result.with_no_volume == pytest.approx((volumes <= 0).any(axis=1).sum(), rel=0.1)
    assert result.with_negative_mean == pytest.approx((means < 0).any(axis=1).sum(), rel=0.03)
    assert result.with_no_volume > 500


def test_threads_change_no_draw():
    with ThreadPoolExecutor(3) as pool:
        threaded = bootstrap(fit_poisson(ERRATIC), 6_001, stream, mapper=pool.map)

    assert np.array_equal(threaded.reserves, bootstrap(fit_poisson(ERRATIC), 6_001, stream).reserves)
    assert len(set(threaded.reserves)) > 5_900


@given(st.integers(0, 10_000))
def test_no_draw_is_lost_or_infinite_on_ragged_triangles(seed):
    cells = upper(stream(seed).choice([0.0, 0, -3, 5, 40, 90], (6, 6)).cumsum(axis=-1) + 20)
    cells[0, :2] = cells[1, 0] = cells[2, 1] = np.nan

    draws = bootstrap(fit_poisson(cells), 200, stream).reserves

    assert np.isfinite(draws).sum() == 200


@pytest.mark.parametrize("shape", ["more origins than ages", "early diagonals missing"])
def test_irregular_shapes_centre_on_the_chain_ladder(shape):
    cells = upper(mack_squares(2, 1)[0])
    if shape == "early diagonals missing":
        cells[0, :2] = cells[1, 0] = np.nan
    else:
        cells = cells[:, :4]
    _, projection, _ = mack_fit(cells)

    draws = bootstrap(fit_poisson(cells), 5_000, stream).reserves

    assert draws.mean() == pytest.approx((projection.ultimate - projection.latest).sum(), rel=0.005)


def test_selected_factors_and_an_uncertain_tail_move_the_draws():
    fit = fit_poisson(triangle([100, 200, 300], [100, 200], [100]))

    draws = bootstrap(fit, 20_000, stream, selected=np.array([3, 1.5, 1.1]), tail_error=0.01).reserves

    assert draws.mean() == pytest.approx(1050 * 1.1 - 600, rel=0.001)
    assert draws.std() == pytest.approx(10.5, rel=0.03)


@pytest.mark.parametrize("rows", [([100, 150], [80]), ([0, 0, 0], [0, 0], [0]), ([5, -9, 1], [4, 2], [3])])
def test_a_triangle_that_the_model_cannot_fit_is_refused(rows):
    with pytest.raises(NoFit):
        fit_poisson(triangle(*rows))
