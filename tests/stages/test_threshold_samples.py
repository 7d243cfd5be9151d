import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from lossbook.stages.thresholds.sample import Sample


@given(st.lists(st.tuples(st.integers(-1, 4), st.integers(0, 5)), max_size=30))
def test_claims_in_any_order_are_sorted_by_falling_amount_and_then_by_date(claims):
    amounts, days = np.array(claims, dtype=int).reshape(-1, 2).T
    frame = pd.DataFrame({"ultimate": amounts, "occurred_on": days.astype("datetime64[D]")})

    sample = Sample.of(frame, "fire", None, "large_loss", years=1)

    found = zip(-sample.amounts, sample.occurred_on.astype(int), strict=True)
    assert list(found) == sorted((-amount, day) for amount, day in claims if amount > 0)
