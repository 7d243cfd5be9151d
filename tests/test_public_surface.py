import json
import tomllib
from typing import Literal

import pytest
from pydantic import create_model

from lossbook.sample import settings_text
from lossbook.settings.project import Settings
from lossbook.settings.section import Section
from tests.public_surface import arguments, lost, pinned, settings, surface


def test_nothing_that_users_rely_on_is_lost_and_additions_are_pinned(insurer):
    current = surface(insurer.engine)
    assert lost(pinned(), current) == []
    assert current == pinned(), "run: .venv/bin/python -m tests.public_surface"


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a: 0, False),
        (lambda a, b=2: 0, False),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, b=1, *, c: 0, False),
    ],
)
def test_a_call_may_only_gain_options(later, is_compatible):
    assert (lost({"f": arguments(lambda a, b=1: 0)}, {"f": arguments(later)}) == []) == is_compatible


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        ({"law": (Literal["a", "b", "c"], "a"), "size": (int, 1)}, True),
        ({"law": (Literal["a"], "a")}, False),
        ({"law": (Literal["a", "b"], "b")}, False),
        ({"law": (Literal["a", "b"], "a"), "size": (int, ...)}, False),
    ],
)
def test_a_table_of_settings_may_only_gain_choices_and_keys_with_defaults(later, is_compatible):
    def pin(fields):
        table = create_model("Table", __base__=Section, **fields)
        return settings("settings", create_model("Top", __base__=Section, tables=(tuple[table, ...], ())))

    assert (lost(pin({"law": (Literal["a", "b"], "a")}), pin(later)) == []) == is_compatible


def test_a_runs_stored_settings_open_without_a_key_that_a_later_release_adds():
    stored = Settings.model_validate(tomllib.loads(settings_text())).model_dump_json()
    assert Settings.model_validate(json.loads(stored)).model_dump_json() == stored

    keys = [(None, key) for key in json.loads(stored)]
    keys += [(name, key) for name, table in Settings() if isinstance(table, Section) for key, _ in table]
    for name, key in keys:
        earlier = json.loads(Settings().model_dump_json())
        del (earlier if name is None else earlier[name])[key]
        assert Settings.model_validate(earlier) == Settings()
