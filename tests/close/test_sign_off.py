from datetime import date

import pytest

from lossbook.close.order import STAGE_NAMES
from lossbook.close.run import Close
from lossbook.errors import LockedError
from tests.support import assert_same_tables, store_triangle


@pytest.fixture
def closed(insurer):
    store_triangle(insurer)
    insurer.close("2023-12-31")
    return insurer


def runs(insurer, column):
    return insurer.table("runs").set_index("run_id")[column].to_dict()


def test_a_locked_close_takes_drafts_but_no_rerun_until_it_is_unlocked_with_a_reason(closed):
    closed.command("lock", "2023-12-31", "--by", "chief actuary")
    signed = closed.tables()
    store_triangle(closed, scale=2)
    for kind in ("annual", "monthly"):
        assert "chief actuary signed run 1" in closed.close("2023-12-31", kind, code=2).err
    closed.close("2023-12-31", "annual", "--draft")
    assert_same_tables(signed, closed.tables())

    closed.command("unlock", "2023-12-31", code=2)
    closed.command("unlock", "2023-12-31", "--reason", " ", code=2)
    closed.command("unlock", "2023-12-31", "--reason", "late bookings")
    closed.close("2023-12-31")
    assert runs(closed, "status") == {1: "superseded", 2: "draft", 3: "published"}
    closed.command("prune")
    kept = closed.query("SELECT run_id, locked_by, reason FROM reporting.sign_offs")
    assert kept.to_numpy().tolist() == [[1, "chief actuary", "late bookings"]]


def test_a_run_that_started_before_the_lock_cannot_publish(closed):
    late = Close.open(closed.engine, closed.project, "annual", date(2023, 12, 31))
    late.check()
    for name in STAGE_NAMES:
        late.run_stage(name)
    closed.command("lock", "2023-12-31")
    with pytest.raises(LockedError):
        late.publish()
    assert runs(closed, "is_current") == runs(closed, "is_locked") == {1: True, 2: False}


def test_only_a_published_close_is_locked_and_only_a_locked_one_unlocked(closed):
    assert "No close is published" in closed.command("lock", "2024-12-31", code=2).err
    assert "not locked" in closed.command("unlock", "2023-12-31", "--reason", "none", code=2).err


def test_a_restated_calibration_makes_later_closes_stale_and_is_kept_while_they_use_it(closed):
    closed.close("2024-12-31", "monthly")
    assert runs(closed, "is_stale") == {1: False, 2: False}
    closed.close("2023-12-31")
    assert runs(closed, "is_stale") == {1: False, 2: True, 3: False}
    before = closed.tables()
    assert "no run" in closed.command("prune", "--all").out
    assert_same_tables(before, closed.tables())

    closed.close("2024-12-31", "monthly")
    closed.command("check", "--as-of", "2024-12-31")
    before = closed.tables()
    closed.command("prune")
    assert runs(closed, "is_stale") == {3: False, 4: False, 5: False}
    closed.command("prune", "--all")
    assert set(closed.query("SELECT run_id FROM results.data_quality")["run_id"]) == {3, 4}
    assert_same_tables(before, closed.tables())


def test_a_close_goes_stale_when_an_earlier_year_is_backfilled_after_it(closed):
    closed.close("2022-12-31")
    assert runs(closed, "is_stale") == {1: True, 2: False}
