"""A stored close grows with its results, not with the ledger."""

import numpy as np
import pandas as pd

TABLES = """
    SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
    WHERE schemaname NOT IN ('source', 'pg_catalog', 'information_schema')
"""


def stored_bytes(insurer):
    """The size of every row that the warehouse holds, apart from its inputs."""
    rows = " UNION ALL ".join(
        f"SELECT pg_column_size(t) FROM {name} t" for name in insurer.query(TABLES)["name"]
    )
    return insurer.query(f"SELECT sum(size) AS bytes FROM ({rows}) AS rows (size)")["bytes"][0]


def test_a_thousand_times_the_bookings_for_the_same_claims_store_no_more(insurer):
    random = np.random.default_rng(1)
    occurred_on = np.datetime64("2020-01-01") + random.integers(0, 1400, 40)
    claims = pd.DataFrame({"claim_id": np.arange(40).astype(str), "line": "fire", "occurred_on": occurred_on})
    insurer.store("claims", claims)
    payments = claims[["claim_id"]].assign(
        booked_on=occurred_on + np.timedelta64(60, "D"), paid=1000.0 * random.integers(1, 99, 40)
    )

    sizes = [stored_bytes(insurer)]
    for parts in (1, 1000):
        instalments = payments.loc[payments.index.repeat(parts)].eval(f"paid = paid / {parts}")
        insurer.store("claim_movements", instalments)
        insurer.close("2024-12-31")
        sizes.append(stored_bytes(insurer))

    first, second = np.diff(sizes)
    assert 0.95 * first < second < 1.05 * first
