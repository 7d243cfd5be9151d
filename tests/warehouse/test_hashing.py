import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import text

from lossbook.warehouse.hashing import may_repeat

HEADER = "claim_id,line,occurred_on,paid,incurred\n"
CLAIMS = "1,fire,2020-01-01,5,7\n2,hail,2020-02-01,6,8"


def fingerprint(insurer, rows):
    insurer.store("claims", HEADER + rows)
    insurer.command("check", "--as-of", "2020-12-31")
    return insurer.table("runs")["input_fingerprints"][0]["claims"]


def test_a_fingerprint_changes_with_any_value_and_not_with_order_or_trailing_zeros(insurer):
    original = fingerprint(insurer, CLAIMS)
    assert fingerprint(insurer, "2,hail,2020-02-01,6.00,8\n1,fire,2020-01-01,5,7") == original
    changes = [
        (",5,7", ",-5,7"),
        (",5,7", ",-5,-7"),
        (",5,7", ",50000,70000"),
        (",5,7", ",7,5"),
        (",5,7", ",,7"),
        (",5,7", ",0,7"),
        ("01-01", "01-02"),
        ("fire", "Fire"),
        ("5,7\n2,hail,2020-02-01,6", "6,7\n2,hail,2020-02-01,5"),
    ]
    digests = [fingerprint(insurer, CLAIMS.replace(*change))["digest"] for change in changes]
    assert len({original["digest"], *digests}) == len(changes) + 1


@pytest.mark.parametrize(("sql_type", "type_id"), [("text", 25), ("numeric", 1700), ("integer", 23)])
@given(keys=st.lists(st.tuples(st.none() | st.integers(-2, 2), st.integers(-2, 2)), max_size=6))
def test_the_screen_of_keys_agrees_with_a_set(insurer, sql_type, type_id, keys):
    with insurer.engine.connect() as connection:
        connection.execute(text(f"CREATE TEMPORARY TABLE keyed (a {sql_type}, b {sql_type})"))
        for a, b in keys:
            connection.execute(text("INSERT INTO keyed VALUES (:a, :b)"), {"a": a, "b": b})
        found = may_repeat(connection, "keyed", [("a", type_id), ("b", type_id)])
    assert found == (len(set(keys)) < len(keys))
