import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.extremes.block_maxima import block_maxima
from lossbook.methods.periods import Periods
from lossbook.stages.thresholds.sample import Sample

CLAIMS = st.lists(st.tuples(st.integers(-1, 4), st.integers(-400, 400)), max_size=30).map(
    lambda rest: [(2, 0), *rest]
)


def sample_of(claims):
    amounts, days = np.array(claims).T
    frame = pd.DataFrame({"ultimate": amounts, "occurred_on": days.astype("datetime64[D]")})
    return Sample.of(frame, "fire", None, "large_loss", years=1)


@given(CLAIMS, st.integers(1, 40))
def test_claims_in_any_order_are_sorted_by_falling_amount_and_then_by_date(claims, count):
    sample = sample_of(claims)

    found = zip(-sample.amounts[:count], sample.days_of_largest(count), strict=True)
    assert list(found) == sorted((-amount, day) for amount, day in claims if amount > 0)[:count]


@given(CLAIMS)
def test_block_maxima_are_those_of_the_insurers_quarters(claims):
    sample = sample_of(claims)
    costs = pd.Series(sample.costs, sample.occurred_on)

    maxima = block_maxima(sample.costs, sample.occurred_on, Periods(3, year_end_month=1))

    assert list(maxima) == list(costs[costs > 0].resample("QE-JAN").max().dropna())
