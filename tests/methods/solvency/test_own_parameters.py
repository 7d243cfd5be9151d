import numpy as np
import pytest
from scipy import integrate, stats

from lossbook.methods.errors import NoFit
from lossbook.methods.solvency.own_parameters import credibility, excess_of_loss_factor, lognormal_sigma
from lossbook.methods.solvency.rules import RULES


def test_credibility_depends_on_the_segment_and_needs_five_years():
    rules = RULES["2022"]
    assert [credibility(rules, 1, years) for years in (5, 10, 40)] == [0.34, 0.74, 1]
    assert [credibility(rules, 4, years) for years in (5, 7, 10)] == [0.34, 0.67, 1]
    with pytest.raises(NoFit):
        credibility(rules, 4, 4)


def test_with_equal_volumes_the_fit_is_the_lognormals_maximum_likelihood():
    losses = np.array([71.0, 64, 80, 69, 92, 75])
    shape, _, scale = stats.lognorm.fit(losses / 100, floc=0)
    expected = stats.lognorm(shape, scale=scale).std() * np.sqrt(7 / 5)
    assert lognormal_sigma(np.full(6, 100.0), losses) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("mixing", [0, 0.5, 1])
def test_the_fit_recovers_a_known_sigma(mixing):
    random = np.random.default_rng(1)
    volumes = random.uniform(20, 300, 4000)
    variance = np.log1p((0.1 / 0.7) ** 2 * ((1 - mixing) * volumes.mean() / volumes + mixing))
    losses = 0.7 * volumes * random.lognormal(-variance / 2, np.sqrt(variance))
    assert lognormal_sigma(volumes, losses) == pytest.approx(0.1, rel=0.04)


@pytest.mark.parametrize("top", [8, np.inf])
def test_the_excess_of_loss_factor_is_that_of_the_retained_claims(top):
    law = stats.lognorm(0.9)

    def retained_square(claim):
        return (min(claim, 3) + max(claim - top, 0)) ** 2 * law.pdf(claim)

    net = sum(integrate.quad(retained_square, *bounds)[0] for bounds in ((0, 3), (3, 8), (8, np.inf)))
    assert excess_of_loss_factor(law.mean(), law.moment(2), 3, top) == pytest.approx(
        np.sqrt(net / law.moment(2))
    )
