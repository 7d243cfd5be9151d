import numpy as np
import pytest
from scipy import stats

from lossbook.methods.copulas.families import FITTED, matching
from lossbook.methods.copulas.margins import fit_jointly, fit_margins, fit_two_stage
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.fitting import Candidate, fit_law


@pytest.mark.parametrize("family", FITTED)
def test_both_likelihoods_recover_planted_margins_and_copula(family):
    uniforms = matching(family, 0.45).sample(600, np.random.default_rng(1))
    sample = np.column_stack(
        [stats.lognorm.ppf(uniforms[:, 0], 0.8, scale=1e6), stats.weibull_min.ppf(uniforms[:, 1], 3)]
    )
    margins = fit_margins(sample)
    two_stage, full = fit_two_stage(family, sample, margins), fit_jointly(family, sample, margins)

    def whole_likelihood(joint):
        marginal = sum(
            law.log_density(column).sum() for law, column in zip(joint.margins, sample.T, strict=True)
        )
        return joint.fit.log_likelihood + marginal

    assert [law.family for law in margins] == ["lognormal", "weibull"]
    assert full.is_converged
    assert whole_likelihood(full) > whole_likelihood(two_stage)
    for joint in two_stage, full:
        error = joint.fit.copula.parameters[0] - matching(family, 0.45).parameters[0]
        assert abs(error) < 3 * joint.std_errors[0] < 1.2


@pytest.mark.parametrize("fit_with", [fit_two_stage, fit_jointly])
def test_a_bivariate_lognormal_gives_the_sample_correlation_and_its_textbook_error(fit_with):
    logs = np.random.default_rng(2).multivariate_normal([12, 0], [[1, 0.6], [0.6, 1]], 2000)
    sample, correlation = np.exp(logs), np.corrcoef(logs.T)[0, 1]

    joint = fit_with(
        "gaussian", sample, tuple(fit_law(each, Candidate("lognormal")).law for each in sample.T)
    )

    assert joint.fit.copula.parameters[0] == pytest.approx(correlation, abs=1e-5)
    assert joint.std_errors[0] == pytest.approx((1 - correlation**2) / np.sqrt(2000), rel=0.06)


def test_margins_refuse_a_zero():
    with pytest.raises(NoFit, match="positive amounts"):
        fit_margins(np.arange(12.0).reshape(6, 2))


@pytest.mark.parametrize("spread", [1e-5, 5e-4, 4])
def test_a_family_with_no_fit_leaves_the_margin_to_the_others(spread):
    sample = np.random.default_rng(3).lognormal(3, spread, (5, 2))
    for law, column in zip(fit_margins(sample), sample.T, strict=True):
        assert column.min() < law.quantile(0.5) < column.max()
