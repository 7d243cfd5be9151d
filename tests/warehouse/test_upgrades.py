"""What users stored with a release must open, whole, in every later one."""

import hashlib
import shutil
from pathlib import Path

from lossbook.warehouse import migrations
from lossbook.warehouse.sql import SQL
from tests.support import assert_same_tables, store_triangle

RELEASED = Path(__file__).with_name("released_migrations.sha256")


def test_no_released_migration_has_changed():
    """A warehouse never runs one again, so an edit would reach new warehouses only. Add a migration."""
    for line in RELEASED.read_text().splitlines():
        digest, name = line.split()
        assert hashlib.sha256((SQL / "migrations" / name).read_bytes()).hexdigest() == digest, name


def test_a_later_migration_keeps_a_signed_close_and_reaches_the_views(insurer, tmp_path, monkeypatch):
    store_triangle(insurer)
    insurer.close("2023-12-31")
    insurer.command("lock", "2023-12-31")
    before = insurer.tables()

    later = shutil.copytree(SQL, tmp_path / "sql")
    (later / "migrations" / "9999_later.sql").write_text("ALTER TABLE results.reserves ADD COLUMN added text")
    monkeypatch.setattr(migrations, "SQL", later)
    insurer.close("2024-01-31", "monthly")

    after = insurer.tables("2023-12-31")
    assert after["reserves"].pop("added").isna().all()
    assert_same_tables(before, after)
    assert insurer.table("runs", "2023-12-31")["is_locked"].all()
