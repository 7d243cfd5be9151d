"""Trends, from a record whose claims are exactly as expected."""

import numpy as np
import pandas as pd
import pytest

from lossbook.methods.contract_value import Basis, Contracts, project
from lossbook.stages.renewal.record import Record
from lossbook.stages.renewal.trends import frequency_trends, price_trend

YEARS = 6
COMPLETED_YEARS = np.arange(1, 9).repeat(40)
EVERY_CONTRACT = np.ones(len(COMPLETED_YEARS), bool)


def record_with(frequency):
    """Contracts that renew on the day after the valuation date, at 3% more. `frequency` is by policy year."""
    policy_year = COMPLETED_YEARS[:, None] - np.arange(YEARS)
    presence = (policy_year > 0).astype(float)
    contract, years_back = np.nonzero(presence)
    counts = 1e6 * frequency(policy_year[contract, years_back])
    claims = pd.DataFrame({"contract": contract, "months_back": 12 * years_back, "count_to_ultimate": counts})
    terms = pd.DataFrame({"completed_years": COMPLETED_YEARS})
    earned = presence * 1000 / 1.03 ** np.arange(YEARS)
    return Record(terms, presence, earned, np.ones(YEARS, bool), claims, YEARS, 1.0)


@pytest.mark.parametrize("falls_in", [2, 3, 6])
def test_claims_are_projected_to_fall_in_the_policy_year_in_which_they_were_seen_to(falls_in):
    def frequency(policy_year):
        return np.where(policy_year >= falls_in, 0.92, 1.0)

    trends = frequency_trends(record_with(frequency), EVERY_CONTRACT, breaks_back=[])

    completed, ones = np.arange(8), np.ones(8)
    basis = Basis(np.ones(1), trends["frequency_trend"].to_numpy(), horizon=5)
    claims = project(Contracts(ones, frequency(completed + 1), ones, completed), basis).expected_claims
    assert claims == pytest.approx(frequency(completed[:, None] + np.arange(1, 6)), abs=1e-4)


def test_a_contract_that_renews_in_mid_year_is_projected_as_its_elders_fared():
    def frequency(policy_year):
        """Of the twelve months from the middle of a policy year. It falls in the fourth."""
        return np.interp(policy_year, [2, 4], [1, 0.92])

    trends = frequency_trends(record_with(frequency), EVERY_CONTRACT, breaks_back=[])

    # At a year and a half, the coming twelve months are half of the second policy year and half of the third.
    basis = Basis(np.ones(1), trends["frequency_trend"].to_numpy(), horizon=4)
    claims = project(Contracts(*np.ones((3, 1)), np.array([1])), basis).expected_claims
    assert claims[0] == pytest.approx([1, 0.96, 0.92, 0.92], abs=1e-4)


def test_break_years_and_unsupplied_ones_are_left_out_and_price_rises_are_no_fall_in_frequency():
    record = record_with(np.ones_like)
    record.is_supplied[-1] = False
    record.claims.loc[record.claims["months_back"] == 60, "count_to_ultimate"] /= 2
    record.claims.loc[record.claims["months_back"] == 24, "count_to_ultimate"] *= 2

    trends = frequency_trends(record, EVERY_CONTRACT, breaks_back=[2])

    assert price_trend(record) == pytest.approx(0.03)
    assert trends["observed_trend"].dropna().tolist() == pytest.approx([0] * 7)
