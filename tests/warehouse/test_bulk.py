import pyarrow as pa
import pytest
from sqlalchemy import text

from lossbook.warehouse import bulk
from lossbook.warehouse.results import tables_behind


@pytest.fixture(scope="module")
def engine(new_insurer):
    return new_insurer().engine


@pytest.mark.parametrize("count", [0, 1, 3, 4, 9, 10])
def test_rows_copied_in_parts_all_arrive_once(engine, monkeypatch, count):
    monkeypatch.setattr(bulk, "ROWS_PER_COPY", 3)
    rows = pa.table({"number": pa.array(range(count), pa.int64())})
    with engine.connect() as connection:
        connection.execute(text("CREATE TABLE numbers (number bigint)"))
        bulk.copy_in(connection, "numbers", rows)
        assert bulk.read_table(connection, "SELECT * FROM numbers ORDER BY number").equals(rows)


def test_a_frame_rests_on_the_results_behind_the_frames_that_it_reads():
    assert tables_behind("large_claim_costs") == {"thresholds", *tables_behind("claim_costs")}
    assert "claim_ultimate_totals" in tables_behind("claim_amounts")
