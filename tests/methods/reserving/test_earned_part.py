"""A yearly origin valued in March, against simulated claims whose outcome is known."""

import numpy as np
import pytest

from lossbook.methods import mack
from lossbook.methods.reserving.earned_part import EarnedPart, earned_part
from tests.reserving import mack_fit, triangle

YEARS = 3000


@pytest.mark.parametrize("spread", [0.02, 0.5], ids=["known at once", "slow to emerge"])
def test_the_share_and_the_error_are_those_of_the_claims_that_have_occurred(spread):
    random = np.random.default_rng(1)
    in_march = random.gamma(400, 0.25, YEARS)
    early = 1.5 * in_march + spread * 10 * np.sqrt(in_march) * random.gamma(9, 1 / 3, YEARS)
    whole = early + random.gamma(900, 1.0, YEARS)
    cells = [np.vstack([np.column_stack([in_march, later]), [100, np.nan]]) for later in (whole, early)]

    part = earned_part(*cells)

    development, projection, _ = mack_fit(cells[0])
    earned = development.scaled(np.array([part.share]), np.array([part.error_share]))
    assert 100 * earned.factors[0] == pytest.approx(150 + 300 * spread, rel=0.01)
    assert mack.mack_errors(projection, earned).total == pytest.approx(100 * spread, rel=0.1)


def test_with_one_link_or_none_there_is_no_error_to_measure():
    assert earned_part(triangle([10, 80], [9]), triangle([10, 20], [9])) == EarnedPart(0.25, 0.25)
    assert earned_part(triangle([10]), triangle([10])) == EarnedPart(1, 1)
