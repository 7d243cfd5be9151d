"""Years whose claims are missing from the extract, on synthetic claims."""

import numpy as np
import pandas as pd
import pytest

from lossbook.stages.supplied_years import unsupplied_years

EARNED = pd.DataFrame({"years_back": range(4), "premium": 1e6, "presence": 1.0})
MONTHS_BACK = np.random.default_rng(1).integers(48, size=2000)


@pytest.mark.parametrize("months_supplied", range(13, 49))
def test_every_year_that_the_claims_do_not_span_is_found(months_supplied):
    missing = unsupplied_years(EARNED, MONTHS_BACK[months_supplied > MONTHS_BACK])

    assert missing.tolist() == [year for year in (3, 2, 1) if 12 * (year + 1) > months_supplied]


@pytest.mark.parametrize("season", [[0], [5], [11], [3, 4, 5]])
def test_claims_that_fall_in_a_season_are_all_there(season):
    assert not len(unsupplied_years(EARNED, MONTHS_BACK[np.isin(MONTHS_BACK % 12, season)]))


def test_a_book_that_began_in_mid_year_or_has_few_claims_lacks_none():
    began = EARNED.assign(presence=[1, 1, 1, 0.5])

    assert not len(unsupplied_years(began, MONTHS_BACK[MONTHS_BACK < 42]))
    assert not len(unsupplied_years(EARNED, np.array([3, 11, 14])))
