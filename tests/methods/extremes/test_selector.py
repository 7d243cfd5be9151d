import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import genpareto

from lossbook.methods.errors import NoFit
from lossbook.methods.extremes.gpd import excesses_over, fit_gpd
from lossbook.methods.extremes.selector import Target, select_threshold
from tests.spliced_claims import spliced_claims

LARGE_LOSS = Target(0.01)


@pytest.mark.parametrize(
    "tail",
    [
        {"share": 0.01, "shape": 0.9, "scale_ratio": 0.9},
        {"share": 0.01, "shape": 0.3, "scale_ratio": 1.5},
        {"share": 0.012, "shape": 0.5, "scale_ratio": 1.0},
    ],
)
def test_a_threshold_where_the_density_drops_is_recovered_whatever_the_target(tail):
    books = [spliced_claims(seed, **tail) for seed in range(9)]

    # Alone, this target would put the threshold about 30% too low.
    ratios = [select_threshold(claims, Target(0.025, 5)).threshold / truth for claims, truth in books]

    # Too high a threshold costs only precision, whereas too low a one biases the fit.
    assert 0.85 < np.median(ratios) < 1.3


def test_a_tail_that_joins_the_body_smoothly_is_fitted_well_from_too_low_a_threshold():
    ratios = []
    for seed in range(9):
        claims, truth = spliced_claims(seed, share=0.01, shape=0.5, scale_ratio=0.6)
        threshold = select_threshold(claims, Target(0.025, 5)).threshold
        excesses = excesses_over(claims, threshold, 30)
        fit = fit_gpd(excesses)
        one_in_1000 = genpareto.isf(0.001 * len(claims) / len(excesses), fit.shape, threshold, fit.scale)
        ratios.append(one_in_1000 / genpareto.isf(0.1, 0.5, truth, 0.6 * truth))

    assert np.median(ratios) == pytest.approx(1, abs=0.1)


def test_the_target_bounds_the_share_of_claims():
    claims = 1000 * (1 + np.random.default_rng(1).pareto(1.5, 50_000))

    selection = select_threshold(claims, LARGE_LOSS)

    assert 0.005 < np.mean(claims > selection.threshold) < 0.02 * 1.15
    assert selection.diagnostics.is_heavy_tailed


def test_a_rejected_fit_outranks_the_target_of_a_large_loss_but_not_of_a_cap():
    claims, truth = spliced_claims(1, claims=50_000, share=0.002, shape=0.3, scale_ratio=3)

    large_loss = select_threshold(claims, Target(0.01, 1.2))
    cap = select_threshold(claims, Target(0.01, 1.2, must_fit=False))

    assert large_loss.threshold > 0.9 * truth
    assert "raised until" in large_loss.rule
    assert np.mean(claims > cap.threshold) == pytest.approx(0.01, rel=0.3)


def test_the_choice_follows_the_unit_and_ignores_order_and_nil_claims():
    claims, _ = spliced_claims(1)
    restated = np.concatenate([claims[::-1] * 1000, np.zeros(5000), [-70.0]])

    assert (
        select_threshold(restated, LARGE_LOSS).threshold
        == 1000 * select_threshold(claims, LARGE_LOSS).threshold
    )


@pytest.mark.parametrize(
    ("multiple", "share_kept"),
    [(1.3, 0.95), (0.8, 0), (4, 0), (1000, 0)],
    ids=["in the tail", "enough claims but no fit", "too few claims", "no claim"],
)
def test_a_previous_threshold_is_kept_only_while_it_holds(multiple, share_kept):
    """The fit test rejects a true law one time in twenty."""
    books = [spliced_claims(seed, share=0.01, shape=0.3, scale_ratio=1.5) for seed in range(12)]

    kept = [
        select_threshold(claims, LARGE_LOSS, multiple * u).threshold == multiple * u for claims, u in books
    ]

    assert np.mean(kept) == pytest.approx(share_kept, abs=0.15)


@pytest.mark.parametrize("law", ["exponential", "uniform"])
def test_a_light_tail_gets_a_threshold_without_hill(law):
    claims = 1000 * getattr(np.random.default_rng(1), law)(size=10_000)

    selection = select_threshold(claims, LARGE_LOSS)

    assert not selection.diagnostics.is_heavy_tailed
    assert not {"hill", "amse"} & set(selection.diagnostics.proposals)
    assert 30 <= np.sum(claims > selection.threshold) <= 230


@pytest.mark.parametrize(
    ("claims", "message"),
    [(np.arange(120.0), "needs 120 claims .* there are 119"), (np.full(5000, 1200.0), "are equal")],
)
def test_thin_or_flat_claims_say_why_they_have_no_threshold(claims, message):
    with pytest.raises(NoFit, match=message):
        select_threshold(claims, LARGE_LOSS)


@given(
    seed=st.integers(0, 999),
    size=st.integers(120, 4000),
    step=st.sampled_from([0.01, 500, 5000]),
    limit=st.sampled_from([3000, 10_000, np.inf]),
    share=st.sampled_from([0.001, 0.02, 0.25]),
    must_fit=st.booleans(),
)
def test_round_and_capped_claims_leave_enough_exceedances_or_no_threshold(
    seed, size, step, limit, share, must_fit
):
    claims = np.minimum(np.ceil(spliced_claims(seed, size)[0] / step) * step, limit)

    with contextlib.suppress(NoFit):
        threshold = select_threshold(claims, Target(share, must_fit=must_fit)).threshold
        assert 30 <= np.sum(claims > threshold) <= 0.6 * size
