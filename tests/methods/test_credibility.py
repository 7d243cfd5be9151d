import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.credibility import (
    buhlmann_straub,
    credibility_factor,
    jewell,
    own_share,
    smoothing_threshold,
    summarise,
)
from lossbook.methods.errors import NoFit

ESTIMATORS = ["iterative", "unbiased", "ohlsson"]


@pytest.fixture(scope="module")
def hachemeister(shared_data):
    table = pd.read_csv(shared_data / "hachemeister.csv").pivot(index="state", columns="quarter")
    return table["ratio"].to_numpy(float), table["weight"].to_numpy(float)


def random_panel(seed, risks=40, periods=4):
    """Amounts and weights with gaps, risks seen once or never, and a varying amount of signal."""
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, 1, (risks, periods)) * (rng.random((risks, periods)) < 0.7)
    shape = rng.choice([1, 10, 1e6])
    return rng.poisson(weights * rng.gamma(shape, 3 / shape, (risks, 1))).astype(float), weights


def test_buhlmann_on_hachemeister(hachemeister):
    ratios, _ = hachemeister
    fit = buhlmann_straub(summarise(ratios, np.ones_like(ratios)))

    assert (fit.within_variance, fit.between_variance) == pytest.approx((46_040.471, 72_310.025), rel=1e-6)
    assert fit.collective == pytest.approx(1_671.0167, rel=1e-6)
    assert fit.rate == pytest.approx([2044.041, 1518.588, 1814.234, 1375.987, 1602.233], rel=1e-6)


def assert_matches_actuar(fit, values):
    shown = len(values["ids"])
    assert fit.collective == pytest.approx(values["collective_mean"], rel=1e-8)
    assert fit.within_variance == pytest.approx(values["within_variance"], rel=1e-8)
    assert fit.between_variance == pytest.approx(values["between_variance"], rel=1e-7)
    assert fit.z[:shown] == pytest.approx(values["z"], rel=1e-7)
    assert fit.rate[:shown] == pytest.approx(values["premium"], rel=1e-8)


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
def test_buhlmann_straub_matches_actuar(hachemeister, reference, estimator):
    ratios, weights = hachemeister
    fit = buhlmann_straub(summarise(ratios * weights, weights), estimator)

    assert_matches_actuar(fit, reference[f"buhlmann_straub.hachemeister.{estimator}"]["values"])


def test_an_unbalanced_panel_matches_actuar(shared_data, reference):
    panel = pd.read_csv(shared_data / "lgpif_policies.csv")
    counts, cover = (
        panel.pivot(index="PolicyNum", columns="Year", values=name).fillna(0).to_numpy(float)
        for name in ("Freq", "BCcov")
    )
    fit = buhlmann_straub(summarise(counts, cover / 1e6), "unbiased")

    assert_matches_actuar(fit, reference["buhlmann_straub.lgpif.unbiased"]["values"])


@pytest.mark.parametrize(
    ("estimator", "entry"),
    [("iterative", "iterative"), ("unbiased", "buhlmann-gisler"), ("ohlsson", "ohlsson")],
)
def test_jewell_matches_actuar(hachemeister, reference, estimator, entry):
    ratios, weights = hachemeister
    values = reference[f"hierarchical.hachemeister.{entry}"]["values"]
    order = np.array(values["ids"]) - 1

    fit = jewell(summarise(ratios * weights, weights), np.array([0, 1, 0, 1, 1]), 2, estimator)

    assert fit.collective == pytest.approx(values["collective_mean"], rel=1e-8)
    assert fit.within_variance == pytest.approx(values["variance_within_units"], rel=1e-8)
    assert fit.between_variance == pytest.approx(values["variance_within_groups"], rel=1e-7)
    assert fit.group_variance == pytest.approx(values["variance_between_groups"], rel=1e-7)
    assert fit.group_z == pytest.approx(values["group_z"], rel=1e-7)
    assert fit.group_rate == pytest.approx(values["group_premium"], rel=1e-8)
    assert fit.z[order] == pytest.approx(values["unit_z"], rel=1e-7)
    assert fit.rate[order] == pytest.approx(values["unit_premium"], rel=1e-8)


def test_credibility_factors_of_thuillier_2021():
    """Three buildings of the smallest surface band, in Thuillier's thesis on contract value (ENSAE, 2021)."""
    z = credibility_factor(np.array([114.7, 213.8, 61.9]), within=50_636, between=23)

    assert z == pytest.approx([0.050, 0.089, 0.027], abs=0.001)
    assert z * np.array([22.9, 0, 1.7]) + (1 - z) * 10.30 == pytest.approx([10.925, 9.39, 10.1], abs=0.05)


@given(st.integers(0, 10_000), st.sampled_from(ESTIMATORS))
def test_credible_rates_give_back_the_claims_in_any_currency(seed, estimator):
    amounts, weights = random_panel(seed)
    records = summarise(amounts, weights)
    rescaled = summarise(amounts * 1e6, weights * 1e3)
    groups = np.arange(len(amounts)) % 3

    for model in (buhlmann_straub, lambda records, estimator: jewell(records, groups, 3, estimator)):
        fit = model(records, estimator)
        assert (records.weight * fit.rate).sum() == pytest.approx(amounts.sum())
        assert model(rescaled, estimator).z == pytest.approx(fit.z, abs=1e-8)
        assert ((fit.z >= 0) & (fit.z < 1)).all()


@given(st.integers(0, 10_000))
def test_the_iterative_estimate_is_a_fixed_point_and_exists_when_the_unbiased_one_does(seed):
    records = summarise(*random_panel(seed))
    fit, seen = buhlmann_straub(records), records.weight > 0

    assert fit.between_variance == pytest.approx(
        (fit.z * (records.rate - fit.collective) ** 2).sum() / (seen.sum() - 1)
    )
    assert (fit.between_variance > 0) == (buhlmann_straub(records, "unbiased").between_variance > 0)
    assert fit.rate[seen].mean() == pytest.approx(fit.collective)


@given(st.integers(0, 10_000), st.sampled_from(ESTIMATORS))
def test_a_hierarchy_of_one_group_is_buhlmann_straub(seed, estimator):
    records = summarise(*random_panel(seed))
    flat = buhlmann_straub(records, estimator)

    fit = jewell(records, np.zeros(40, dtype=int), 2, estimator)

    assert fit.rate == pytest.approx(flat.rate)
    assert fit.group_rate[1] == pytest.approx(flat.collective)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_known_variances_are_recovered(estimator):
    rng = np.random.default_rng(1)
    groups = np.repeat(np.arange(400), 50)
    true_rate = rng.normal(rng.normal(100, 10, 400)[groups], 5)
    weights = rng.uniform(0.5, 4, (len(groups), 5))
    amounts = weights * rng.normal(true_rate[:, None], 20 / np.sqrt(weights))
    records = summarise(amounts, weights)

    fit = jewell(records, groups, 400, estimator)

    assert fit.within_variance == pytest.approx(400, rel=0.02)
    assert fit.between_variance == pytest.approx(25, rel=0.07)
    assert fit.group_variance == pytest.approx(100, rel=0.2)
    # The error of a credible rate is (1 - Z) times the between variance, and a little for the group's mean.
    assert np.mean((fit.rate - true_rate) ** 2) == pytest.approx(np.mean(1 - fit.z) * 25, rel=0.07)


def test_risks_that_do_not_differ_leave_the_groups_as_the_risks():
    amounts = np.array([[0.0, 2], [2, 0], [4, 6], [6, 4]])

    fit = jewell(summarise(amounts, np.ones((4, 2))), np.array([0, 0, 1, 1]), 2)

    # The within variance is 2. Group means of 1 and 5, each of weight 4, give 8 - 2/4 between groups.
    assert (fit.between_variance, fit.group_variance) == pytest.approx((0, 7.5))
    assert fit.rate == pytest.approx([1.125, 1.125, 4.875, 4.875])


def test_one_period_gives_no_credibility_to_a_risk_but_some_to_its_group():
    records = summarise(np.array([[0.0], [2], [4], [6]]), np.ones((4, 1)))

    assert buhlmann_straub(records).rate == pytest.approx([3] * 4)
    assert jewell(records, np.array([0, 0, 1, 1]), 2).rate == pytest.approx([1.25, 1.25, 4.75, 4.75])


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("amounts", "z", "rate"),
    [([[0, 0], [0, 0]], [0, 0], [0, 0]), ([[1, 1], [3, 3]], [1, 1], [1, 3]), ([[1, 3]], [0], [2])],
    ids=["no claims", "no noise", "one risk"],
)
def test_degenerate_books_have_plain_answers(amounts, z, rate, estimator):
    amounts = np.array(amounts, dtype=float)
    fit = buhlmann_straub(summarise(amounts, np.ones_like(amounts)), estimator)

    assert fit.z == pytest.approx(z)
    assert fit.rate == pytest.approx(rate)


def test_a_given_collective_rate_replaces_the_estimate():
    fit = buhlmann_straub(summarise(np.array([[0.0, 2], [4, 6]]), np.ones((2, 2))), collective=9)

    assert fit.rate == pytest.approx([7 / 8 * 1 + 9 / 8, 7 / 8 * 5 + 9 / 8])


def test_bad_panels_are_refused():
    with pytest.raises(ValueError, match="no weight"):
        summarise(np.ones((1, 2)), np.array([[1.0, 0]]))
    with pytest.raises(ValueError, match="finite"):
        summarise(np.array([[np.nan]]), np.ones((1, 1)))
    with pytest.raises(NoFit, match="any weight"):
        buhlmann_straub(summarise(np.zeros((2, 2)), np.zeros((2, 2))))


def test_smoothing_thresholds_of_thuillier_2021():
    """The thesis prints 8,000 for 7,674, against its own rounding elsewhere."""
    percentiles = [6563, 6422, 6463, 6892, 6788, 7674, 8197]

    rounded = [smoothing_threshold(np.linspace(0, each / 0.95, 50), 0.95, step=500) for each in percentiles]

    assert rounded == [6500, 6500, 6500, 7000, 7000, 7500, 8000]


@pytest.mark.parametrize("group_size", [1, 4])
def test_own_share_restates_the_hierarchy_and_is_one_level_credibility_for_lone_risks(group_size):
    random = np.random.default_rng(1)
    groups = np.arange(200) // group_size
    weights = random.uniform(1, 5, (200, 4))
    risk = random.gamma(4, 0.25, 200)[groups] * random.gamma(4, 0.25, 200)
    records = summarise(random.poisson(weights * risk[:, None]).astype(float), weights)
    found = jewell(records, groups, 200)

    z, others = own_share(found, records, groups)

    assert z * records.rate + (1 - z) * others == pytest.approx(found.rate)
    assert np.allclose(z, buhlmann_straub(records).z) == (group_size == 1)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("has_other_years", [True, False])
def test_a_claim_in_a_few_days_on_risk_counts_for_its_risk_but_not_in_the_variances(
    estimator, has_other_years
):
    random = np.random.default_rng(1)
    weights, groups = np.ones((100, 4)), np.arange(100) % 5
    weights[0] = [0.01, *[has_other_years] * 3]
    calm = random.poisson(weights * random.gamma(2, 1, (100, 1)) * (1 + groups[:, None])).astype(float)
    struck = calm.copy()
    struck[0, 0] += 5
    records = [summarise(amounts, weights, weights >= 0.5) for amounts in (calm, struck)]

    for fit in (
        lambda each: buhlmann_straub(each, estimator),
        lambda each: jewell(each, groups, 5, estimator),
    ):
        before, after = map(fit, records)
        assert after.z.tolist() == before.z.tolist()
        assert after.rate[0] > before.rate[0]
        assert after.rate @ weights.sum(axis=1) == pytest.approx(struck.sum())


@given(st.integers(0, 1000), st.sampled_from(ESTIMATORS))
def test_rates_that_differ_only_by_rounding_earn_no_credibility(seed, estimator):
    weights = np.random.default_rng(seed).lognormal(5, 1, (30, 3))
    records = summarise(0.6 * weights, weights)

    for fit in (buhlmann_straub(records, estimator), jewell(records, np.arange(30) % 3, 3, estimator)):
        assert not fit.z.any()
        assert fit.rate == pytest.approx(0.6)
