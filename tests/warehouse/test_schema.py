from datetime import date

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import text

from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.inputs.model import INPUTS
from lossbook.warehouse.bulk import copy_in, read_table
from lossbook.warehouse.load import store
from tests.support import Insurer


def columns(insurer, schema):
    found = insurer.query(f"""
        SELECT table_name, column_name,
            col_description(format('%I.%I', table_schema, table_name)::regclass, ordinal_position) AS meaning
        FROM information_schema.columns WHERE table_schema = '{schema}' ORDER BY ordinal_position
    """)
    return dict(list(found.groupby("table_name")))


def test_source_tables_have_the_fields_of_their_inputs(insurer):
    stored = {name: set(table["column_name"]) for name, table in columns(insurer, "source").items()}
    assert stored == {name: set(input.fields) for name, input in INPUTS.items()}


def test_every_reporting_column_has_a_comment_and_every_comment_a_column(insurer):
    views = columns(insurer, "reporting")
    for name, view in views.items():
        assert list(view["column_name"][:2]) == ["valuation_date", "run_id"]
        assert list(view["column_name"][view["meaning"].isna()]) == [], name
    used = {column for view in views.values() for column in view["column_name"]}
    assert set(insurer.query("SELECT * FROM lossbook.glossary")["column_name"]) - used == set()


def test_every_result_table_has_a_writer(insurer):
    written = {table for name in STAGE_NAMES for table in stage_named(name).writes}
    assert set(columns(insurer, "results")) == written | {"data_quality", "quarantine", "decisions"}


def test_a_bare_database_is_migrated_on_first_use(new_database, tmp_path):
    assert "decisions" in Insurer(tmp_path, new_database(bare=True)).command("show").out


def test_a_warehouse_of_a_newer_version_is_refused(insurer):
    with insurer.engine.begin() as connection:
        connection.execute(text("INSERT INTO lossbook.migrations VALUES ('9999_later')"))
    assert "newer version" in insurer.command("show", code=1).err


def test_a_failed_load_leaves_the_earlier_rows(insurer):
    def batches():
        yield pa.table({"name": ["new"]})
        raise OSError("the file ends here")

    insurer.store("indices", "name,date,value\nold,2020-12-31,1")
    with pytest.raises(OSError, match="ends here"):
        store(insurer.engine, INPUTS["indices"], batches(), "broken")
    assert list(insurer.query("SELECT name FROM source.indices")["name"]) == ["old"]


awkward_text = st.sampled_from(["", "NA", "007", "\\.", "\\N", '"', "a\r\nb", "%s", ":run_id", " "])
any_text = st.text(st.characters(codec="utf-8", exclude_characters="\0"))
values = st.tuples(
    st.none() | awkward_text | any_text,
    st.none() | st.floats(allow_nan=False),
    st.none() | st.dates(date(1900, 1, 1)),
    st.none() | st.booleans(),
)


@given(st.lists(values, max_size=8))
def test_copy_returns_exactly_what_it_was_given(insurer, rows):
    schema = pa.schema({"a": pa.string(), "b": pa.float64(), "c": pa.date32(), "d": pa.bool_()})
    table = pa.Table.from_pylist([dict(zip("abcd", row, strict=True)) for row in rows], schema)
    with insurer.engine.connect() as connection:
        connection.execute(text("CREATE TEMPORARY TABLE trip (a text, b float, c date, d boolean)"))
        copy_in(connection, "trip", table)
        assert read_table(connection, "SELECT * FROM trip").equals(table)
